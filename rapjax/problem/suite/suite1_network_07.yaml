# Two-terminal reliability of a 2 x 3 grid, with 7 subsystems. Generated from the seed 1020.
name: suite1_network_07
limits: {cost: 28, weight: 28}
structure: {network: {source: '0,0', sink: '1,2', links: {v0_0: ['0,0', '1,0'], h0_0: ['0,0', '0,1'], v0_1: ['0,1', '1,1'], h0_1: ['0,1', '0,2'], v0_2: ['0,2', '1,2'], h1_0: ['1,0', '1,1'], h1_1: ['1,1', '1,2']}}}
subsystems:
  - {name: v0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.62, uses: {cost: 2.74, weight: 1.85}}, {name: B, reliability: 0.71, uses: {cost: 3.12, weight: 1.27}}]}
  - {name: h0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.78, uses: {cost: 2.47, weight: 2.63}}, {name: B, reliability: 0.79, uses: {cost: 2.2, weight: 3.62}}]}
  - {name: v0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 1.09, weight: 3.66}}, {name: B, reliability: 0.82, uses: {cost: 3.2, weight: 3.19}}]}
  - {name: h0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.69, uses: {cost: 1.72, weight: 1.92}}, {name: B, reliability: 0.75, uses: {cost: 3.8, weight: 1.53}}]}
  - {name: v0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 3.18, weight: 3.84}}, {name: B, reliability: 0.77, uses: {cost: 3.32, weight: 3.24}}]}
  - {name: h1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.72, uses: {cost: 3.39, weight: 3.61}}, {name: B, reliability: 0.79, uses: {cost: 1.84, weight: 2.77}}]}
  - {name: h1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 3.87, weight: 2.5}}, {name: B, reliability: 0.74, uses: {cost: 3.78, weight: 3.45}}]}
