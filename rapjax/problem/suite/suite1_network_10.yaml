# Two-terminal reliability of a 2 x 4 grid, with 10 subsystems. Generated from the seed 1021.
name: suite1_network_10
limits: {cost: 40, weight: 40}
structure: {network: {source: '0,0', sink: '1,3', links: {v0_0: ['0,0', '1,0'], h0_0: ['0,0', '0,1'], v0_1: ['0,1', '1,1'], h0_1: ['0,1', '0,2'], v0_2: ['0,2', '1,2'], h0_2: ['0,2', '0,3'], v0_3: ['0,3', '1,3'], h1_0: ['1,0', '1,1'], h1_1: ['1,1', '1,2'], h1_2: ['1,2', '1,3']}}}
subsystems:
  - {name: v0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 2.12, weight: 1.24}}, {name: B, reliability: 0.84, uses: {cost: 1.34, weight: 1.52}}]}
  - {name: h0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.71, uses: {cost: 3.11, weight: 2.73}}, {name: B, reliability: 0.61, uses: {cost: 3.21, weight: 3.35}}]}
  - {name: v0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.73, uses: {cost: 2.31, weight: 3.87}}, {name: B, reliability: 0.78, uses: {cost: 1.85, weight: 3.05}}]}
  - {name: h0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.72, uses: {cost: 2.83, weight: 1.27}}, {name: B, reliability: 0.66, uses: {cost: 1.34, weight: 3.21}}]}
  - {name: v0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.69, uses: {cost: 3.35, weight: 2.21}}, {name: B, reliability: 0.67, uses: {cost: 2.33, weight: 2.15}}]}
  - {name: h0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 1.5, weight: 1.4}}, {name: B, reliability: 0.61, uses: {cost: 2.5, weight: 2.12}}]}
  - {name: v0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 2.15, weight: 3.91}}, {name: B, reliability: 0.62, uses: {cost: 1.96, weight: 3.62}}]}
  - {name: h1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.79, uses: {cost: 2.83, weight: 2.78}}, {name: B, reliability: 0.83, uses: {cost: 3.39, weight: 3.76}}]}
  - {name: h1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.63, uses: {cost: 1.75, weight: 2.53}}, {name: B, reliability: 0.64, uses: {cost: 3.77, weight: 2.28}}]}
  - {name: h1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.62, uses: {cost: 1.95, weight: 1.55}}, {name: B, reliability: 0.69, uses: {cost: 1.15, weight: 2.34}}]}
