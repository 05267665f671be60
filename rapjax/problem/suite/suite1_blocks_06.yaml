# One pair of redundant trains, with 6 subsystems. Generated from the seed 1013.
name: suite1_blocks_06
limits: {cost: 24, weight: 24}
structure: {series: [{parallel: [{series: [b0_0_0, b0_0_1, b0_0_2]}, {series: [b0_1_0, b0_1_1, b0_1_2]}]}]}
subsystems:
  - {name: b0_0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 3.38, weight: 1.24}}, {name: B, reliability: 0.84, uses: {cost: 2.34, weight: 3.14}}]}
  - {name: b0_0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 2.57, weight: 2.71}}, {name: B, reliability: 0.81, uses: {cost: 2.65, weight: 2.49}}]}
  - {name: b0_0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.92, uses: {cost: 3.97, weight: 3.24}}, {name: B, reliability: 0.89, uses: {cost: 3.53, weight: 3.83}}]}
  - {name: b0_1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.92, uses: {cost: 1.67, weight: 3.14}}, {name: B, reliability: 0.83, uses: {cost: 2.82, weight: 2.82}}]}
  - {name: b0_1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.91, uses: {cost: 3.48, weight: 3.96}}, {name: B, reliability: 0.88, uses: {cost: 3.33, weight: 2.5}}]}
  - {name: b0_1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 1.42, weight: 1.12}}, {name: B, reliability: 0.82, uses: {cost: 3.09, weight: 1.83}}]}
