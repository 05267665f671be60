# Two-terminal reliability of a 3 x 4 grid, with 17 subsystems. Generated from the seed 1023.
name: suite1_network_17
limits: {cost: 68, weight: 68}
structure: {network: {source: '0,0', sink: '2,3', links: {v0_0: ['0,0', '1,0'], h0_0: ['0,0', '0,1'], v0_1: ['0,1', '1,1'], h0_1: ['0,1', '0,2'], v0_2: ['0,2', '1,2'], h0_2: ['0,2', '0,3'], v0_3: ['0,3', '1,3'], v1_0: ['1,0', '2,0'], h1_0: ['1,0', '1,1'], v1_1: ['1,1', '2,1'], h1_1: ['1,1', '1,2'], v1_2: ['1,2', '2,2'], h1_2: ['1,2', '1,3'], v1_3: ['1,3', '2,3'], h2_0: ['2,0', '2,1'], h2_1: ['2,1', '2,2'], h2_2: ['2,2', '2,3']}}}
subsystems:
  - {name: v0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.02, weight: 3.72}}, {name: B, reliability: 0.67, uses: {cost: 3.24, weight: 3.47}}]}
  - {name: h0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.78, uses: {cost: 1.26, weight: 1.8}}, {name: B, reliability: 0.64, uses: {cost: 3.33, weight: 2.12}}]}
  - {name: v0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.79, uses: {cost: 1.92, weight: 1.9}}, {name: B, reliability: 0.67, uses: {cost: 3.33, weight: 2.26}}]}
  - {name: h0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.68, uses: {cost: 1.97, weight: 3.7}}, {name: B, reliability: 0.79, uses: {cost: 3.48, weight: 1.14}}]}
  - {name: v0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.71, uses: {cost: 3.47, weight: 1.39}}, {name: B, reliability: 0.8, uses: {cost: 1.22, weight: 2.19}}]}
  - {name: h0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 1.3, weight: 2.04}}, {name: B, reliability: 0.61, uses: {cost: 2.62, weight: 2.64}}]}
  - {name: v0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.2, weight: 3.92}}, {name: B, reliability: 0.66, uses: {cost: 2.24, weight: 1.99}}]}
  - {name: v1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 1.93, weight: 1.62}}, {name: B, reliability: 0.78, uses: {cost: 3.46, weight: 2.88}}]}
  - {name: h1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 2.26, weight: 3.16}}, {name: B, reliability: 0.63, uses: {cost: 1.23, weight: 3.07}}]}
  - {name: v1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 1.45, weight: 1.55}}, {name: B, reliability: 0.83, uses: {cost: 1.77, weight: 3.17}}]}
  - {name: h1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.7, uses: {cost: 1.16, weight: 1.38}}, {name: B, reliability: 0.75, uses: {cost: 2.23, weight: 2.63}}]}
  - {name: v1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 3.47, weight: 2.43}}, {name: B, reliability: 0.62, uses: {cost: 3.32, weight: 3.96}}]}
  - {name: h1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.71, uses: {cost: 3.7, weight: 2.9}}, {name: B, reliability: 0.66, uses: {cost: 1.93, weight: 2.72}}]}
  - {name: v1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.62, uses: {cost: 3.36, weight: 2.7}}, {name: B, reliability: 0.78, uses: {cost: 1.01, weight: 3.77}}]}
  - {name: h2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 2.72, weight: 3.13}}, {name: B, reliability: 0.79, uses: {cost: 1.86, weight: 3.3}}]}
  - {name: h2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.64, uses: {cost: 3.21, weight: 3.32}}, {name: B, reliability: 0.72, uses: {cost: 3.33, weight: 1.25}}]}
  - {name: h2_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 2.16, weight: 1.92}}, {name: B, reliability: 0.75, uses: {cost: 2.22, weight: 3.93}}]}
