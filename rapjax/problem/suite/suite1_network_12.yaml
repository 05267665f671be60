# Two-terminal reliability of a 3 x 3 grid, with 12 subsystems. Generated from the seed 1022.
name: suite1_network_12
limits: {cost: 48, weight: 48}
structure: {network: {source: '0,0', sink: '2,2', links: {v0_0: ['0,0', '1,0'], h0_0: ['0,0', '0,1'], v0_1: ['0,1', '1,1'], h0_1: ['0,1', '0,2'], v0_2: ['0,2', '1,2'], v1_0: ['1,0', '2,0'], h1_0: ['1,0', '1,1'], v1_1: ['1,1', '2,1'], h1_1: ['1,1', '1,2'], v1_2: ['1,2', '2,2'], h2_0: ['2,0', '2,1'], h2_1: ['2,1', '2,2']}}}
subsystems:
  - {name: v0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 1.0, weight: 3.76}}, {name: B, reliability: 0.79, uses: {cost: 2.94, weight: 2.54}}]}
  - {name: h0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.63, uses: {cost: 3.37, weight: 2.14}}, {name: B, reliability: 0.82, uses: {cost: 3.25, weight: 2.17}}]}
  - {name: v0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.64, uses: {cost: 3.58, weight: 3.1}}, {name: B, reliability: 0.64, uses: {cost: 3.14, weight: 3.27}}]}
  - {name: h0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.6, uses: {cost: 3.87, weight: 3.31}}, {name: B, reliability: 0.83, uses: {cost: 3.38, weight: 3.36}}]}
  - {name: v0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 1.38, weight: 3.35}}, {name: B, reliability: 0.74, uses: {cost: 1.99, weight: 2.66}}]}
  - {name: v1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.76, uses: {cost: 2.99, weight: 2.32}}, {name: B, reliability: 0.69, uses: {cost: 3.7, weight: 1.47}}]}
  - {name: h1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.62, uses: {cost: 3.6, weight: 2.62}}, {name: B, reliability: 0.74, uses: {cost: 1.21, weight: 2.24}}]}
  - {name: v1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.71, uses: {cost: 2.63, weight: 1.27}}, {name: B, reliability: 0.79, uses: {cost: 3.06, weight: 3.17}}]}
  - {name: h1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 1.99, weight: 1.16}}, {name: B, reliability: 0.69, uses: {cost: 1.91, weight: 2.87}}]}
  - {name: v1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.72, uses: {cost: 1.4, weight: 3.84}}, {name: B, reliability: 0.64, uses: {cost: 2.08, weight: 3.26}}]}
  - {name: h2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.33, weight: 2.97}}, {name: B, reliability: 0.66, uses: {cost: 2.55, weight: 2.72}}]}
  - {name: h2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.71, uses: {cost: 1.1, weight: 3.96}}, {name: B, reliability: 0.61, uses: {cost: 1.48, weight: 3.48}}]}
