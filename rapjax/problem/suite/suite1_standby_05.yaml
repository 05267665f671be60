# k-out-of-n subsystems with a choice of active or standby, with 5 subsystems. Generated from the seed 1027.
name: suite1_standby_05
mission_time: 100
limits: {cost: 32.5, weight: 35}
subsystems:
  - {name: s0, required: 1, units: {max: 6}, redundancy: [active, cold], switch: 0.995, parts: [{name: A, life: {distribution: gamma, shape: 2, scale: 91.8}, uses: {cost: 0.98, weight: 2.7}}, {name: B, life: {distribution: gamma, shape: 2, scale: 84.8}, uses: {cost: 1.06, weight: 3.98}}, {name: C, life: {distribution: gamma, shape: 2, scale: 231.0}, uses: {cost: 1.66, weight: 1.12}}]}
  - {name: s1, required: 1, units: {max: 6}, redundancy: [active, warm], dormancy: 0.2, switch: 0.995, parts: [{name: A, mtbf: 2178.0, uses: {cost: 3.34, weight: 3.02}}, {name: B, mtbf: 1484.0, uses: {cost: 2.86, weight: 1.71}}, {name: C, mtbf: 1543.0, uses: {cost: 2.86, weight: 3.2}}]}
  - {name: s2, required: 1, units: {max: 6}, redundancy: [active, cold], switch: 0.995, parts: [{name: A, life: {distribution: gamma, shape: 2, scale: 474.8}, uses: {cost: 4.19, weight: 1.51}}, {name: B, life: {distribution: gamma, shape: 2, scale: 171.2}, uses: {cost: 1.26, weight: 2.11}}, {name: C, life: {distribution: gamma, shape: 2, scale: 101.0}, uses: {cost: 0.81, weight: 2.47}}]}
  - {name: s3, required: 2, units: {max: 6}, redundancy: [active, warm], dormancy: 0.2, switch: 0.995, parts: [{name: A, mtbf: 2047.0, uses: {cost: 2.48, weight: 3.84}}, {name: B, mtbf: 1007.0, uses: {cost: 1.62, weight: 3.6}}, {name: C, mtbf: 873.0, uses: {cost: 1.62, weight: 3.38}}]}
  - {name: s4, required: 1, units: {max: 6}, redundancy: [active, cold], switch: 0.995, parts: [{name: A, life: {distribution: gamma, shape: 2, scale: 389.2}, uses: {cost: 2.58, weight: 1.47}}, {name: B, life: {distribution: gamma, shape: 2, scale: 430.4}, uses: {cost: 3.92, weight: 3.68}}, {name: C, life: {distribution: gamma, shape: 2, scale: 433.0}, uses: {cost: 3.79, weight: 2.9}}]}
