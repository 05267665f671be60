# Seven pairs of redundant trains, with 42 subsystems. Generated from the seed 1018.
name: suite1_blocks_42
limits: {cost: 168, weight: 168}
structure: {series: [{parallel: [{series: [b0_0_0, b0_0_1, b0_0_2]}, {series: [b0_1_0, b0_1_1, b0_1_2]}]}, {parallel: [{series: [b1_0_0, b1_0_1, b1_0_2]}, {series: [b1_1_0, b1_1_1, b1_1_2]}]}, {parallel: [{series: [b2_0_0, b2_0_1, b2_0_2]}, {series: [b2_1_0, b2_1_1, b2_1_2]}]}, {parallel: [{series: [b3_0_0, b3_0_1, b3_0_2]}, {series: [b3_1_0, b3_1_1, b3_1_2]}]}, {parallel: [{series: [b4_0_0, b4_0_1, b4_0_2]}, {series: [b4_1_0, b4_1_1, b4_1_2]}]}, {parallel: [{series: [b5_0_0, b5_0_1, b5_0_2]}, {series: [b5_1_0, b5_1_1, b5_1_2]}]}, {parallel: [{series: [b6_0_0, b6_0_1, b6_0_2]}, {series: [b6_1_0, b6_1_1, b6_1_2]}]}]}
subsystems:
  - {name: b0_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.93, uses: {cost: 2.78, weight: 2.36}}, {name: B, reliability: 0.9, uses: {cost: 3.44, weight: 2.58}}]}
  - {name: b0_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.87, uses: {cost: 1.87, weight: 2.8}}, {name: B, reliability: 0.9, uses: {cost: 2.95, weight: 3.41}}]}
  - {name: b0_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 1.25, weight: 2.97}}, {name: B, reliability: 0.81, uses: {cost: 2.09, weight: 1.05}}]}
  - {name: b0_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 3.68, weight: 2.24}}, {name: B, reliability: 0.86, uses: {cost: 2.21, weight: 1.98}}]}
  - {name: b0_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.17, weight: 3.0}}, {name: B, reliability: 0.8, uses: {cost: 1.9, weight: 1.34}}]}
  - {name: b0_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 3.29, weight: 3.43}}, {name: B, reliability: 0.91, uses: {cost: 1.31, weight: 1.71}}]}
  - {name: b1_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.89, uses: {cost: 1.89, weight: 2.38}}, {name: B, reliability: 0.95, uses: {cost: 1.2, weight: 2.44}}]}
  - {name: b1_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.28, weight: 3.32}}, {name: B, reliability: 0.83, uses: {cost: 2.55, weight: 3.97}}]}
  - {name: b1_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.88, uses: {cost: 2.17, weight: 2.65}}, {name: B, reliability: 0.84, uses: {cost: 2.33, weight: 2.61}}]}
  - {name: b1_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 2.96, weight: 1.78}}, {name: B, reliability: 0.83, uses: {cost: 3.25, weight: 1.0}}]}
  - {name: b1_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 1.21, weight: 2.61}}, {name: B, reliability: 0.87, uses: {cost: 1.53, weight: 3.53}}]}
  - {name: b1_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 1.66, weight: 1.08}}, {name: B, reliability: 0.94, uses: {cost: 3.42, weight: 1.99}}]}
  - {name: b2_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 2.2, weight: 1.23}}, {name: B, reliability: 0.91, uses: {cost: 2.15, weight: 3.61}}]}
  - {name: b2_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 1.91, weight: 3.93}}, {name: B, reliability: 0.93, uses: {cost: 1.38, weight: 1.45}}]}
  - {name: b2_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 3.67, weight: 1.52}}, {name: B, reliability: 0.93, uses: {cost: 2.16, weight: 2.5}}]}
  - {name: b2_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 3.99, weight: 3.14}}, {name: B, reliability: 0.82, uses: {cost: 2.07, weight: 3.75}}]}
  - {name: b2_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.95, uses: {cost: 3.98, weight: 2.61}}, {name: B, reliability: 0.92, uses: {cost: 3.66, weight: 3.08}}]}
  - {name: b2_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 3.04, weight: 1.98}}, {name: B, reliability: 0.92, uses: {cost: 3.1, weight: 3.62}}]}
  - {name: b3_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 3.53, weight: 3.47}}, {name: B, reliability: 0.89, uses: {cost: 3.99, weight: 2.96}}]}
  - {name: b3_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 3.77, weight: 3.73}}, {name: B, reliability: 0.9, uses: {cost: 1.26, weight: 1.18}}]}
  - {name: b3_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 2.42, weight: 2.1}}, {name: B, reliability: 0.81, uses: {cost: 2.74, weight: 3.44}}]}
  - {name: b3_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.95, uses: {cost: 1.7, weight: 2.86}}, {name: B, reliability: 0.94, uses: {cost: 3.94, weight: 3.07}}]}
  - {name: b3_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.87, uses: {cost: 3.87, weight: 3.92}}, {name: B, reliability: 0.82, uses: {cost: 2.62, weight: 2.44}}]}
  - {name: b3_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.61, weight: 3.27}}, {name: B, reliability: 0.83, uses: {cost: 2.03, weight: 1.19}}]}
  - {name: b4_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.88, uses: {cost: 3.62, weight: 3.31}}, {name: B, reliability: 0.94, uses: {cost: 1.72, weight: 3.63}}]}
  - {name: b4_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 3.77, weight: 2.63}}, {name: B, reliability: 0.87, uses: {cost: 1.32, weight: 2.38}}]}
  - {name: b4_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 3.0, weight: 2.08}}, {name: B, reliability: 0.83, uses: {cost: 2.77, weight: 3.37}}]}
  - {name: b4_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 2.1, weight: 2.27}}, {name: B, reliability: 0.82, uses: {cost: 2.49, weight: 3.83}}]}
  - {name: b4_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.87, uses: {cost: 1.31, weight: 2.84}}, {name: B, reliability: 0.81, uses: {cost: 1.05, weight: 2.14}}]}
  - {name: b4_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 3.2, weight: 2.64}}, {name: B, reliability: 0.95, uses: {cost: 1.32, weight: 1.83}}]}
  - {name: b5_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 1.64, weight: 2.32}}, {name: B, reliability: 0.8, uses: {cost: 1.18, weight: 2.59}}]}
  - {name: b5_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.89, uses: {cost: 1.36, weight: 1.78}}, {name: B, reliability: 0.8, uses: {cost: 3.0, weight: 2.1}}]}
  - {name: b5_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.87, uses: {cost: 3.73, weight: 3.54}}, {name: B, reliability: 0.87, uses: {cost: 1.6, weight: 1.6}}]}
  - {name: b5_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 2.89, weight: 2.39}}, {name: B, reliability: 0.91, uses: {cost: 2.08, weight: 2.81}}]}
  - {name: b5_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.87, uses: {cost: 1.45, weight: 2.71}}, {name: B, reliability: 0.86, uses: {cost: 1.06, weight: 3.45}}]}
  - {name: b5_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 2.55, weight: 2.04}}, {name: B, reliability: 0.82, uses: {cost: 2.88, weight: 3.15}}]}
  - {name: b6_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 3.8, weight: 3.99}}, {name: B, reliability: 0.81, uses: {cost: 1.85, weight: 3.99}}]}
  - {name: b6_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 2.18, weight: 3.57}}, {name: B, reliability: 0.94, uses: {cost: 1.64, weight: 1.74}}]}
  - {name: b6_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.81, uses: {cost: 1.58, weight: 3.74}}, {name: B, reliability: 0.88, uses: {cost: 3.81, weight: 1.77}}]}
  - {name: b6_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.0, weight: 3.76}}, {name: B, reliability: 0.81, uses: {cost: 2.71, weight: 2.48}}]}
  - {name: b6_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 3.85, weight: 2.38}}, {name: B, reliability: 0.84, uses: {cost: 3.68, weight: 1.21}}]}
  - {name: b6_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 2.97, weight: 2.09}}, {name: B, reliability: 0.93, uses: {cost: 2.97, weight: 1.41}}]}
