# Two-terminal reliability of a 3 x 5 grid, with 22 subsystems. Generated from the seed 1024.
name: suite1_network_22
limits: {cost: 88, weight: 88}
structure: {network: {source: '0,0', sink: '2,4', links: {v0_0: ['0,0', '1,0'], h0_0: ['0,0', '0,1'], v0_1: ['0,1', '1,1'], h0_1: ['0,1', '0,2'], v0_2: ['0,2', '1,2'], h0_2: ['0,2', '0,3'], v0_3: ['0,3', '1,3'], h0_3: ['0,3', '0,4'], v0_4: ['0,4', '1,4'], v1_0: ['1,0', '2,0'], h1_0: ['1,0', '1,1'], v1_1: ['1,1', '2,1'], h1_1: ['1,1', '1,2'], v1_2: ['1,2', '2,2'], h1_2: ['1,2', '1,3'], v1_3: ['1,3', '2,3'], h1_3: ['1,3', '1,4'], v1_4: ['1,4', '2,4'], h2_0: ['2,0', '2,1'], h2_1: ['2,1', '2,2'], h2_2: ['2,2', '2,3'], h2_3: ['2,3', '2,4']}}}
subsystems:
  - {name: v0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.69, uses: {cost: 1.97, weight: 1.78}}, {name: B, reliability: 0.61, uses: {cost: 3.66, weight: 2.87}}]}
  - {name: h0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 3.66, weight: 3.44}}, {name: B, reliability: 0.71, uses: {cost: 1.69, weight: 3.53}}]}
  - {name: v0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.73, uses: {cost: 3.96, weight: 2.36}}, {name: B, reliability: 0.78, uses: {cost: 2.33, weight: 2.75}}]}
  - {name: h0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 3.39, weight: 1.32}}, {name: B, reliability: 0.78, uses: {cost: 1.11, weight: 3.35}}]}
  - {name: v0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.78, uses: {cost: 1.64, weight: 2.52}}, {name: B, reliability: 0.65, uses: {cost: 3.2, weight: 1.95}}]}
  - {name: h0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.72, uses: {cost: 3.15, weight: 2.31}}, {name: B, reliability: 0.81, uses: {cost: 2.43, weight: 1.13}}]}
  - {name: v0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.74, uses: {cost: 3.38, weight: 3.99}}, {name: B, reliability: 0.83, uses: {cost: 3.04, weight: 3.08}}]}
  - {name: h0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.76, uses: {cost: 1.4, weight: 1.54}}, {name: B, reliability: 0.63, uses: {cost: 1.56, weight: 2.03}}]}
  - {name: v0_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.74, uses: {cost: 2.99, weight: 1.29}}, {name: B, reliability: 0.64, uses: {cost: 1.98, weight: 1.58}}]}
  - {name: v1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.73, uses: {cost: 3.18, weight: 3.57}}, {name: B, reliability: 0.82, uses: {cost: 1.58, weight: 1.35}}]}
  - {name: h1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.74, uses: {cost: 3.82, weight: 2.52}}, {name: B, reliability: 0.81, uses: {cost: 2.19, weight: 2.8}}]}
  - {name: v1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.7, uses: {cost: 3.89, weight: 1.02}}, {name: B, reliability: 0.8, uses: {cost: 2.42, weight: 3.26}}]}
  - {name: h1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.7, uses: {cost: 2.18, weight: 3.75}}, {name: B, reliability: 0.78, uses: {cost: 1.85, weight: 1.06}}]}
  - {name: v1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 3.56, weight: 1.89}}, {name: B, reliability: 0.64, uses: {cost: 1.08, weight: 1.84}}]}
  - {name: h1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 1.45, weight: 3.13}}, {name: B, reliability: 0.69, uses: {cost: 2.65, weight: 2.01}}]}
  - {name: v1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.74, uses: {cost: 1.84, weight: 1.98}}, {name: B, reliability: 0.6, uses: {cost: 2.51, weight: 2.46}}]}
  - {name: h1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.67, uses: {cost: 3.34, weight: 2.21}}, {name: B, reliability: 0.82, uses: {cost: 3.97, weight: 2.4}}]}
  - {name: v1_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.79, uses: {cost: 2.59, weight: 2.6}}, {name: B, reliability: 0.67, uses: {cost: 2.91, weight: 3.05}}]}
  - {name: h2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 1.18, weight: 3.76}}, {name: B, reliability: 0.77, uses: {cost: 2.17, weight: 1.03}}]}
  - {name: h2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.7, uses: {cost: 2.97, weight: 2.25}}, {name: B, reliability: 0.7, uses: {cost: 2.08, weight: 2.38}}]}
  - {name: h2_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.69, uses: {cost: 1.66, weight: 1.08}}, {name: B, reliability: 0.72, uses: {cost: 3.27, weight: 1.9}}]}
  - {name: h2_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.68, uses: {cost: 1.36, weight: 1.27}}, {name: B, reliability: 0.84, uses: {cost: 2.4, weight: 2.7}}]}
