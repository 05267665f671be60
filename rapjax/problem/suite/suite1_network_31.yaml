# Two-terminal reliability of a 4 x 5 grid, with 31 subsystems. Generated from the seed 1026.
name: suite1_network_31
limits: {cost: 124, weight: 124}
structure: {network: {source: '0,0', sink: '3,4', links: {v0_0: ['0,0', '1,0'], h0_0: ['0,0', '0,1'], v0_1: ['0,1', '1,1'], h0_1: ['0,1', '0,2'], v0_2: ['0,2', '1,2'], h0_2: ['0,2', '0,3'], v0_3: ['0,3', '1,3'], h0_3: ['0,3', '0,4'], v0_4: ['0,4', '1,4'], v1_0: ['1,0', '2,0'], h1_0: ['1,0', '1,1'], v1_1: ['1,1', '2,1'], h1_1: ['1,1', '1,2'], v1_2: ['1,2', '2,2'], h1_2: ['1,2', '1,3'], v1_3: ['1,3', '2,3'], h1_3: ['1,3', '1,4'], v1_4: ['1,4', '2,4'], v2_0: ['2,0', '3,0'], h2_0: ['2,0', '2,1'], v2_1: ['2,1', '3,1'], h2_1: ['2,1', '2,2'], v2_2: ['2,2', '3,2'], h2_2: ['2,2', '2,3'], v2_3: ['2,3', '3,3'], h2_3: ['2,3', '2,4'], v2_4: ['2,4', '3,4'], h3_0: ['3,0', '3,1'], h3_1: ['3,1', '3,2'], h3_2: ['3,2', '3,3'], h3_3: ['3,3', '3,4']}}}
subsystems:
  - {name: v0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 1.51, weight: 2.79}}, {name: B, reliability: 0.72, uses: {cost: 1.11, weight: 2.71}}]}
  - {name: h0_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 2.3, weight: 1.52}}, {name: B, reliability: 0.71, uses: {cost: 2.24, weight: 3.29}}]}
  - {name: v0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 3.81, weight: 1.29}}, {name: B, reliability: 0.8, uses: {cost: 1.79, weight: 2.19}}]}
  - {name: h0_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.66, uses: {cost: 2.66, weight: 1.97}}, {name: B, reliability: 0.62, uses: {cost: 1.52, weight: 1.14}}]}
  - {name: v0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 2.56, weight: 3.21}}, {name: B, reliability: 0.72, uses: {cost: 1.91, weight: 2.58}}]}
  - {name: h0_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 2.17, weight: 1.25}}, {name: B, reliability: 0.6, uses: {cost: 2.26, weight: 2.53}}]}
  - {name: v0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.73, uses: {cost: 1.49, weight: 3.61}}, {name: B, reliability: 0.65, uses: {cost: 1.28, weight: 2.93}}]}
  - {name: h0_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.7, uses: {cost: 1.14, weight: 3.76}}, {name: B, reliability: 0.85, uses: {cost: 2.22, weight: 3.6}}]}
  - {name: v0_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 2.05, weight: 1.46}}, {name: B, reliability: 0.84, uses: {cost: 2.77, weight: 1.41}}]}
  - {name: v1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 1.45, weight: 1.28}}, {name: B, reliability: 0.7, uses: {cost: 1.55, weight: 1.21}}]}
  - {name: h1_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.82, uses: {cost: 3.39, weight: 3.23}}, {name: B, reliability: 0.72, uses: {cost: 1.66, weight: 2.65}}]}
  - {name: v1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 1.29, weight: 2.43}}, {name: B, reliability: 0.75, uses: {cost: 2.72, weight: 1.21}}]}
  - {name: h1_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.69, uses: {cost: 2.67, weight: 1.03}}, {name: B, reliability: 0.72, uses: {cost: 1.01, weight: 2.26}}]}
  - {name: v1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.77, uses: {cost: 3.01, weight: 2.49}}, {name: B, reliability: 0.79, uses: {cost: 1.44, weight: 1.95}}]}
  - {name: h1_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 2.18, weight: 2.57}}, {name: B, reliability: 0.84, uses: {cost: 2.85, weight: 3.01}}]}
  - {name: v1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.81, uses: {cost: 1.94, weight: 1.59}}, {name: B, reliability: 0.7, uses: {cost: 2.75, weight: 1.69}}]}
  - {name: h1_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.6, uses: {cost: 3.82, weight: 2.71}}, {name: B, reliability: 0.66, uses: {cost: 3.92, weight: 1.27}}]}
  - {name: v1_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.62, uses: {cost: 1.02, weight: 2.92}}, {name: B, reliability: 0.85, uses: {cost: 2.05, weight: 2.8}}]}
  - {name: v2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.8, uses: {cost: 2.23, weight: 2.7}}, {name: B, reliability: 0.72, uses: {cost: 1.66, weight: 2.76}}]}
  - {name: h2_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.81, uses: {cost: 1.51, weight: 3.85}}, {name: B, reliability: 0.71, uses: {cost: 3.43, weight: 3.86}}]}
  - {name: v2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.83, uses: {cost: 3.56, weight: 1.11}}, {name: B, reliability: 0.69, uses: {cost: 1.86, weight: 2.32}}]}
  - {name: h2_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.81, uses: {cost: 1.49, weight: 3.72}}, {name: B, reliability: 0.84, uses: {cost: 1.44, weight: 1.88}}]}
  - {name: v2_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.79, uses: {cost: 1.58, weight: 3.29}}, {name: B, reliability: 0.82, uses: {cost: 2.44, weight: 1.91}}]}
  - {name: h2_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 3.13, weight: 3.14}}, {name: B, reliability: 0.82, uses: {cost: 2.12, weight: 2.98}}]}
  - {name: v2_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.78, uses: {cost: 2.95, weight: 2.98}}, {name: B, reliability: 0.68, uses: {cost: 2.11, weight: 1.63}}]}
  - {name: h2_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.68, uses: {cost: 2.0, weight: 2.19}}, {name: B, reliability: 0.69, uses: {cost: 3.8, weight: 2.1}}]}
  - {name: v2_4, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.78, uses: {cost: 1.03, weight: 1.57}}, {name: B, reliability: 0.65, uses: {cost: 1.65, weight: 1.96}}]}
  - {name: h3_0, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 1.91, weight: 3.65}}, {name: B, reliability: 0.71, uses: {cost: 3.46, weight: 1.59}}]}
  - {name: h3_1, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 2.56, weight: 3.33}}, {name: B, reliability: 0.82, uses: {cost: 1.93, weight: 1.37}}]}
  - {name: h3_2, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.65, uses: {cost: 1.96, weight: 2.07}}, {name: B, reliability: 0.8, uses: {cost: 1.8, weight: 1.95}}]}
  - {name: h3_3, units: {max: 4}, mixing: true, parts: [{name: A, reliability: 0.75, uses: {cost: 3.39, weight: 2.95}}, {name: B, reliability: 0.84, uses: {cost: 1.99, weight: 2.67}}]}
