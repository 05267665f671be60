# Two-terminal reliability of a 4 x 4 grid, with 24 subsystems. Generated from the seed 1025.
name: suite1_network_24
limits: {cost: 96, weight: 96}
structure: {network: {source: '0,0', sink: '3,3', links: {v0_0: ['0,0', '1,0'], h0_0: ['0,0', '0,1'], v0_1: ['0,1', '1,1'], h0_1: ['0,1', '0,2'], v0_2: ['0,2', '1,2'], h0_2: ['0,2', '0,3'], v0_3: ['0,3', '1,3'], v1_0: ['1,0', '2,0'], h1_0: ['1,0', '1,1'], v1_1: ['1,1', '2,1'], h1_1: ['1,1', '1,2'], v1_2: ['1,2', '2,2'], h1_2: ['1,2', '1,3'], v1_3: ['1,3', '2,3'], v2_0: ['2,0', '3,0'], h2_0: ['2,0', '2,1'], v2_1: ['2,1', '3,1'], h2_1: ['2,1', '2,2'], v2_2: ['2,2', '3,2'], h2_2: ['2,2', '2,3'], v2_3: ['2,3', '3,3'], h3_0: ['3,0', '3,1'], h3_1: ['3,1', '3,2'], h3_2: ['3,2', '3,3']}}}
subsystems:
  - {name: v0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.64, uses: {cost: 3.46, weight: 2.89}}, {name: B, reliability: 0.76, uses: {cost: 1.77, weight: 1.81}}]}
  - {name: h0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 2.95, weight: 1.02}}, {name: B, reliability: 0.81, uses: {cost: 3.63, weight: 1.68}}]}
  - {name: v0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.78, uses: {cost: 2.48, weight: 3.98}}, {name: B, reliability: 0.8, uses: {cost: 1.53, weight: 1.26}}]}
  - {name: h0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 3.59, weight: 1.21}}, {name: B, reliability: 0.68, uses: {cost: 2.17, weight: 1.37}}]}
  - {name: v0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 1.25, weight: 3.46}}, {name: B, reliability: 0.8, uses: {cost: 1.63, weight: 2.03}}]}
  - {name: h0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.71, uses: {cost: 2.01, weight: 1.98}}, {name: B, reliability: 0.81, uses: {cost: 3.39, weight: 1.55}}]}
  - {name: v0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 2.99, weight: 2.16}}, {name: B, reliability: 0.8, uses: {cost: 3.41, weight: 2.91}}]}
  - {name: v1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 3.98, weight: 2.13}}, {name: B, reliability: 0.66, uses: {cost: 1.74, weight: 2.89}}]}
  - {name: h1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.63, uses: {cost: 2.96, weight: 3.63}}, {name: B, reliability: 0.63, uses: {cost: 1.12, weight: 1.93}}]}
  - {name: v1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.68, uses: {cost: 1.02, weight: 2.94}}, {name: B, reliability: 0.65, uses: {cost: 2.89, weight: 3.81}}]}
  - {name: h1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 3.31, weight: 3.97}}, {name: B, reliability: 0.84, uses: {cost: 1.43, weight: 2.3}}]}
  - {name: v1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 1.27, weight: 3.22}}, {name: B, reliability: 0.83, uses: {cost: 1.76, weight: 2.14}}]}
  - {name: h1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.62, uses: {cost: 2.68, weight: 2.47}}, {name: B, reliability: 0.62, uses: {cost: 2.44, weight: 2.7}}]}
  - {name: v1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.62, uses: {cost: 1.93, weight: 3.61}}, {name: B, reliability: 0.61, uses: {cost: 1.34, weight: 2.38}}]}
  - {name: v2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.66, uses: {cost: 2.49, weight: 3.26}}, {name: B, reliability: 0.79, uses: {cost: 3.22, weight: 3.38}}]}
  - {name: h2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.67, weight: 1.98}}, {name: B, reliability: 0.69, uses: {cost: 3.96, weight: 3.5}}]}
  - {name: v2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.61, uses: {cost: 3.09, weight: 1.48}}, {name: B, reliability: 0.71, uses: {cost: 1.18, weight: 3.58}}]}
  - {name: h2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 3.48, weight: 3.9}}, {name: B, reliability: 0.76, uses: {cost: 1.49, weight: 3.99}}]}
  - {name: v2_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 2.41, weight: 3.94}}, {name: B, reliability: 0.85, uses: {cost: 1.72, weight: 1.68}}]}
  - {name: h2_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 1.49, weight: 1.58}}, {name: B, reliability: 0.77, uses: {cost: 1.27, weight: 3.33}}]}
  - {name: v2_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 2.13, weight: 2.74}}, {name: B, reliability: 0.61, uses: {cost: 3.62, weight: 2.1}}]}
  - {name: h3_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 3.86, weight: 1.63}}, {name: B, reliability: 0.63, uses: {cost: 2.13, weight: 2.02}}]}
  - {name: h3_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.79, uses: {cost: 1.09, weight: 1.02}}, {name: B, reliability: 0.82, uses: {cost: 2.39, weight: 1.76}}]}
  - {name: h3_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 1.86, weight: 2.39}}, {name: B, reliability: 0.74, uses: {cost: 1.5, weight: 3.22}}]}
