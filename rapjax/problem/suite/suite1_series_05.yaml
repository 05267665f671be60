# A series-parallel system with component mixing, with 5 subsystems. Generated from the seed 1000.
name: suite1_series_05
limits: {cost: 30, weight: 32.5}
subsystems:
  - {name: s0, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 2.56, weight: 2.81}}, {name: B, reliability: 0.79, uses: {cost: 1.61, weight: 2.59}}, {name: C, reliability: 0.87, uses: {cost: 1.84, weight: 3.26}}]}
  - {name: s1, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 3.59, weight: 3.42}}, {name: B, reliability: 0.9, uses: {cost: 1.57, weight: 3.95}}, {name: C, reliability: 0.89, uses: {cost: 1.84, weight: 1.61}}]}
  - {name: s2, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.96, uses: {cost: 2.96, weight: 3.7}}, {name: B, reliability: 0.85, uses: {cost: 1.46, weight: 3.1}}, {name: C, reliability: 0.83, uses: {cost: 1.05, weight: 1.87}}]}
  - {name: s3, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 1.96, weight: 3.83}}, {name: B, reliability: 0.93, uses: {cost: 1.41, weight: 2.03}}, {name: C, reliability: 0.82, uses: {cost: 1.45, weight: 1.18}}]}
  - {name: s4, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 2.26, weight: 3.42}}, {name: B, reliability: 0.75, uses: {cost: 2.36, weight: 2.68}}, {name: C, reliability: 0.87, uses: {cost: 1.89, weight: 1.16}}]}
