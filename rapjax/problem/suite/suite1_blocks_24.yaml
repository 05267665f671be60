# Four pairs of redundant trains, with 24 subsystems. Generated from the seed 1016.
name: suite1_blocks_24
limits: {cost: 96, weight: 96}
structure: {series: [{parallel: [{series: [b0_0_0, b0_0_1, b0_0_2]}, {series: [b0_1_0, b0_1_1, b0_1_2]}]}, {parallel: [{series: [b1_0_0, b1_0_1, b1_0_2]}, {series: [b1_1_0, b1_1_1, b1_1_2]}]}, {parallel: [{series: [b2_0_0, b2_0_1, b2_0_2]}, {series: [b2_1_0, b2_1_1, b2_1_2]}]}, {parallel: [{series: [b3_0_0, b3_0_1, b3_0_2]}, {series: [b3_1_0, b3_1_1, b3_1_2]}]}]}
subsystems:
  - {name: b0_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 1.68, weight: 2.33}}, {name: B, reliability: 0.87, uses: {cost: 2.74, weight: 2.24}}]}
  - {name: b0_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 3.81, weight: 2.73}}, {name: B, reliability: 0.8, uses: {cost: 3.18, weight: 2.06}}]}
  - {name: b0_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.93, uses: {cost: 3.21, weight: 2.72}}, {name: B, reliability: 0.91, uses: {cost: 3.67, weight: 2.6}}]}
  - {name: b0_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.92, uses: {cost: 2.34, weight: 3.85}}, {name: B, reliability: 0.81, uses: {cost: 1.17, weight: 1.72}}]}
  - {name: b0_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.95, uses: {cost: 2.11, weight: 3.48}}, {name: B, reliability: 0.83, uses: {cost: 2.68, weight: 1.82}}]}
  - {name: b0_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 1.27, weight: 3.57}}, {name: B, reliability: 0.92, uses: {cost: 3.47, weight: 3.73}}]}
  - {name: b1_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 2.04, weight: 1.48}}, {name: B, reliability: 0.94, uses: {cost: 3.59, weight: 3.81}}]}
  - {name: b1_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 3.86, weight: 1.64}}, {name: B, reliability: 0.9, uses: {cost: 2.9, weight: 2.17}}]}
  - {name: b1_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.08, weight: 3.17}}, {name: B, reliability: 0.85, uses: {cost: 3.11, weight: 3.14}}]}
  - {name: b1_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.92, uses: {cost: 3.0, weight: 1.94}}, {name: B, reliability: 0.88, uses: {cost: 3.04, weight: 2.68}}]}
  - {name: b1_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 1.64, weight: 3.59}}, {name: B, reliability: 0.94, uses: {cost: 2.58, weight: 3.89}}]}
  - {name: b1_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 3.54, weight: 3.74}}, {name: B, reliability: 0.83, uses: {cost: 2.62, weight: 1.37}}]}
  - {name: b2_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.92, uses: {cost: 3.48, weight: 1.89}}, {name: B, reliability: 0.89, uses: {cost: 2.36, weight: 2.63}}]}
  - {name: b2_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.81, uses: {cost: 2.24, weight: 2.12}}, {name: B, reliability: 0.82, uses: {cost: 3.13, weight: 2.49}}]}
  - {name: b2_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.88, uses: {cost: 1.58, weight: 3.03}}, {name: B, reliability: 0.81, uses: {cost: 3.13, weight: 2.15}}]}
  - {name: b2_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 1.66, weight: 3.87}}, {name: B, reliability: 0.84, uses: {cost: 3.37, weight: 1.8}}]}
  - {name: b2_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 1.3, weight: 1.94}}, {name: B, reliability: 0.9, uses: {cost: 2.41, weight: 1.25}}]}
  - {name: b2_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 1.83, weight: 2.93}}, {name: B, reliability: 0.92, uses: {cost: 3.99, weight: 2.31}}]}
  - {name: b3_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 2.02, weight: 1.85}}, {name: B, reliability: 0.84, uses: {cost: 3.95, weight: 1.24}}]}
  - {name: b3_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 1.52, weight: 2.22}}, {name: B, reliability: 0.88, uses: {cost: 1.8, weight: 3.87}}]}
  - {name: b3_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.92, uses: {cost: 2.03, weight: 2.41}}, {name: B, reliability: 0.89, uses: {cost: 3.57, weight: 3.17}}]}
  - {name: b3_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 3.63, weight: 1.01}}, {name: B, reliability: 0.89, uses: {cost: 2.77, weight: 2.54}}]}
  - {name: b3_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.87, uses: {cost: 3.89, weight: 1.97}}, {name: B, reliability: 0.87, uses: {cost: 2.97, weight: 2.12}}]}
  - {name: b3_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 1.37, weight: 3.82}}, {name: B, reliability: 0.86, uses: {cost: 2.24, weight: 1.4}}]}
