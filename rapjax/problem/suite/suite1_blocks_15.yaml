# Two out of three trains, with 15 subsystems. Generated from the seed 1015.
name: suite1_blocks_15
limits: {cost: 60, weight: 60}
structure: {at_least: 2, of: [{series: [t0_0, t0_1, t0_2, t0_3, t0_4]}, {series: [t1_0, t1_1, t1_2, t1_3, t1_4]}, {series: [t2_0, t2_1, t2_2, t2_3, t2_4]}]}
subsystems:
  - {name: t0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 2.08, weight: 2.82}}, {name: B, reliability: 0.82, uses: {cost: 1.28, weight: 1.09}}]}
  - {name: t0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 2.05, weight: 3.08}}, {name: B, reliability: 0.82, uses: {cost: 1.97, weight: 1.77}}]}
  - {name: t0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 3.83, weight: 3.16}}, {name: B, reliability: 0.82, uses: {cost: 3.06, weight: 2.79}}]}
  - {name: t0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.89, uses: {cost: 3.46, weight: 3.53}}, {name: B, reliability: 0.93, uses: {cost: 1.63, weight: 2.96}}]}
  - {name: t0_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 3.91, weight: 1.78}}, {name: B, reliability: 0.89, uses: {cost: 1.93, weight: 3.39}}]}
  - {name: t1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.95, uses: {cost: 3.66, weight: 3.97}}, {name: B, reliability: 0.92, uses: {cost: 1.85, weight: 1.77}}]}
  - {name: t1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 3.41, weight: 3.29}}, {name: B, reliability: 0.83, uses: {cost: 1.12, weight: 2.97}}]}
  - {name: t1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 1.55, weight: 1.44}}, {name: B, reliability: 0.88, uses: {cost: 3.67, weight: 2.33}}]}
  - {name: t1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 3.73, weight: 3.44}}, {name: B, reliability: 0.9, uses: {cost: 1.23, weight: 3.98}}]}
  - {name: t1_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.88, uses: {cost: 1.46, weight: 2.53}}, {name: B, reliability: 0.9, uses: {cost: 1.36, weight: 3.85}}]}
  - {name: t2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 3.87, weight: 2.68}}, {name: B, reliability: 0.82, uses: {cost: 2.18, weight: 3.7}}]}
  - {name: t2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.81, uses: {cost: 3.94, weight: 3.06}}, {name: B, reliability: 0.8, uses: {cost: 2.16, weight: 2.8}}]}
  - {name: t2_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 2.24, weight: 3.2}}, {name: B, reliability: 0.92, uses: {cost: 3.98, weight: 1.69}}]}
  - {name: t2_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.88, uses: {cost: 2.07, weight: 2.58}}, {name: B, reliability: 0.91, uses: {cost: 2.31, weight: 2.89}}]}
  - {name: t2_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.86, uses: {cost: 2.36, weight: 3.06}}, {name: B, reliability: 0.87, uses: {cost: 2.33, weight: 3.43}}]}
