# Six bridges in series, with 30 subsystems. Generated from the seed 1017.
name: suite1_blocks_30
limits: {cost: 120, weight: 120}
structure: {series: [{paths: [[b0_0, b0_1], [b0_2, b0_3], [b0_0, b0_4, b0_3], [b0_2, b0_4, b0_1]]}, {paths: [[b1_0, b1_1], [b1_2, b1_3], [b1_0, b1_4, b1_3], [b1_2, b1_4, b1_1]]}, {paths: [[b2_0, b2_1], [b2_2, b2_3], [b2_0, b2_4, b2_3], [b2_2, b2_4, b2_1]]}, {paths: [[b3_0, b3_1], [b3_2, b3_3], [b3_0, b3_4, b3_3], [b3_2, b3_4, b3_1]]}, {paths: [[b4_0, b4_1], [b4_2, b4_3], [b4_0, b4_4, b4_3], [b4_2, b4_4, b4_1]]}, {paths: [[b5_0, b5_1], [b5_2, b5_3], [b5_0, b5_4, b5_3], [b5_2, b5_4, b5_1]]}]}
subsystems:
  - {name: b0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 3.76, weight: 3.46}}, {name: B, reliability: 0.7, uses: {cost: 2.8, weight: 1.21}}]}
  - {name: b0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.68, uses: {cost: 2.84, weight: 2.41}}, {name: B, reliability: 0.82, uses: {cost: 1.45, weight: 1.91}}]}
  - {name: b0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 3.42, weight: 1.98}}, {name: B, reliability: 0.62, uses: {cost: 2.64, weight: 3.01}}]}
  - {name: b0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 1.19, weight: 1.71}}, {name: B, reliability: 0.68, uses: {cost: 1.83, weight: 1.11}}]}
  - {name: b0_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 2.65, weight: 2.22}}, {name: B, reliability: 0.72, uses: {cost: 1.25, weight: 3.89}}]}
  - {name: b1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.63, uses: {cost: 2.73, weight: 1.82}}, {name: B, reliability: 0.63, uses: {cost: 2.18, weight: 3.2}}]}
  - {name: b1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 1.24, weight: 3.33}}, {name: B, reliability: 0.82, uses: {cost: 3.13, weight: 2.08}}]}
  - {name: b1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 3.4, weight: 1.28}}, {name: B, reliability: 0.82, uses: {cost: 3.06, weight: 3.19}}]}
  - {name: b1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.78, uses: {cost: 3.14, weight: 1.22}}, {name: B, reliability: 0.79, uses: {cost: 2.5, weight: 1.3}}]}
  - {name: b1_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 3.08, weight: 3.96}}, {name: B, reliability: 0.83, uses: {cost: 1.52, weight: 3.62}}]}
  - {name: b2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.78, uses: {cost: 3.61, weight: 2.25}}, {name: B, reliability: 0.84, uses: {cost: 1.44, weight: 3.72}}]}
  - {name: b2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 1.17, weight: 2.55}}, {name: B, reliability: 0.63, uses: {cost: 2.98, weight: 3.82}}]}
  - {name: b2_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.66, uses: {cost: 3.59, weight: 1.92}}, {name: B, reliability: 0.82, uses: {cost: 2.99, weight: 2.94}}]}
  - {name: b2_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.81, uses: {cost: 3.12, weight: 1.98}}, {name: B, reliability: 0.66, uses: {cost: 1.21, weight: 3.86}}]}
  - {name: b2_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 2.31, weight: 1.78}}, {name: B, reliability: 0.85, uses: {cost: 3.32, weight: 1.03}}]}
  - {name: b3_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 2.63, weight: 1.83}}, {name: B, reliability: 0.77, uses: {cost: 1.78, weight: 2.89}}]}
  - {name: b3_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.7, uses: {cost: 1.76, weight: 1.04}}, {name: B, reliability: 0.78, uses: {cost: 1.12, weight: 3.3}}]}
  - {name: b3_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 1.18, weight: 1.78}}, {name: B, reliability: 0.79, uses: {cost: 1.08, weight: 3.85}}]}
  - {name: b3_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.76, uses: {cost: 3.15, weight: 2.55}}, {name: B, reliability: 0.84, uses: {cost: 1.7, weight: 3.86}}]}
  - {name: b3_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 3.81, weight: 1.68}}, {name: B, reliability: 0.65, uses: {cost: 3.22, weight: 2.88}}]}
  - {name: b4_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 1.64, weight: 1.18}}, {name: B, reliability: 0.8, uses: {cost: 1.22, weight: 2.52}}]}
  - {name: b4_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.76, uses: {cost: 1.61, weight: 1.44}}, {name: B, reliability: 0.71, uses: {cost: 2.59, weight: 3.56}}]}
  - {name: b4_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 2.05, weight: 2.74}}, {name: B, reliability: 0.83, uses: {cost: 3.3, weight: 3.45}}]}
  - {name: b4_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.72, uses: {cost: 3.86, weight: 3.46}}, {name: B, reliability: 0.8, uses: {cost: 1.07, weight: 2.41}}]}
  - {name: b4_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 3.08, weight: 3.9}}, {name: B, reliability: 0.84, uses: {cost: 2.16, weight: 1.62}}]}
  - {name: b5_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 2.96, weight: 2.87}}, {name: B, reliability: 0.82, uses: {cost: 2.4, weight: 3.43}}]}
  - {name: b5_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.63, uses: {cost: 2.71, weight: 1.75}}, {name: B, reliability: 0.73, uses: {cost: 3.44, weight: 2.25}}]}
  - {name: b5_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 2.17, weight: 2.07}}, {name: B, reliability: 0.71, uses: {cost: 2.78, weight: 2.88}}]}
  - {name: b5_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 4.0, weight: 1.7}}, {name: B, reliability: 0.78, uses: {cost: 2.12, weight: 2.38}}]}
  - {name: b5_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 3.93, weight: 1.93}}, {name: B, reliability: 0.66, uses: {cost: 1.17, weight: 1.3}}]}
