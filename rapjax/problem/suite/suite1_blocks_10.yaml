# Two bridges in series, with 10 subsystems. Generated from the seed 1014.
name: suite1_blocks_10
limits: {cost: 40, weight: 40}
structure: {series: [{paths: [[b0_0, b0_1], [b0_2, b0_3], [b0_0, b0_4, b0_3], [b0_2, b0_4, b0_1]]}, {paths: [[b1_0, b1_1], [b1_2, b1_3], [b1_0, b1_4, b1_3], [b1_2, b1_4, b1_1]]}]}
subsystems:
  - {name: b0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 2.31, weight: 2.76}}, {name: B, reliability: 0.66, uses: {cost: 3.98, weight: 2.53}}]}
  - {name: b0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 3.53, weight: 2.94}}, {name: B, reliability: 0.72, uses: {cost: 2.7, weight: 3.28}}]}
  - {name: b0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 2.02, weight: 2.58}}, {name: B, reliability: 0.84, uses: {cost: 1.55, weight: 2.6}}]}
  - {name: b0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 2.57, weight: 2.31}}, {name: B, reliability: 0.68, uses: {cost: 1.88, weight: 3.13}}]}
  - {name: b0_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.6, uses: {cost: 3.9, weight: 2.86}}, {name: B, reliability: 0.67, uses: {cost: 1.61, weight: 1.6}}]}
  - {name: b1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.71, uses: {cost: 2.33, weight: 2.83}}, {name: B, reliability: 0.68, uses: {cost: 1.34, weight: 3.14}}]}
  - {name: b1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 3.9, weight: 3.6}}, {name: B, reliability: 0.84, uses: {cost: 2.41, weight: 2.44}}]}
  - {name: b1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 2.67, weight: 1.65}}, {name: B, reliability: 0.73, uses: {cost: 3.65, weight: 1.43}}]}
  - {name: b1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.68, uses: {cost: 3.87, weight: 3.24}}, {name: B, reliability: 0.83, uses: {cost: 1.39, weight: 3.14}}]}
  - {name: b1_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 3.6, weight: 3.14}}, {name: B, reliability: 0.66, uses: {cost: 1.74, weight: 3.1}}]}
