# A series-parallel system with component mixing, with 10 subsystems. Generated from the seed 1001.
name: suite1_series_10
limits: {cost: 60, weight: 65.0}
subsystems:
  - {name: s0, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.79, uses: {cost: 2.84, weight: 1.05}}, {name: B, reliability: 0.79, uses: {cost: 3.57, weight: 1.23}}, {name: C, reliability: 0.78, uses: {cost: 2.89, weight: 1.3}}]}
  - {name: s1, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.97, uses: {cost: 1.54, weight: 1.4}}, {name: B, reliability: 0.86, uses: {cost: 3.3, weight: 1.76}}, {name: C, reliability: 0.95, uses: {cost: 1.63, weight: 2.08}}]}
  - {name: s2, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.81, uses: {cost: 1.19, weight: 1.6}}, {name: B, reliability: 0.77, uses: {cost: 3.87, weight: 3.35}}, {name: C, reliability: 0.82, uses: {cost: 3.67, weight: 2.14}}]}
  - {name: s3, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.97, uses: {cost: 1.21, weight: 2.11}}, {name: B, reliability: 0.84, uses: {cost: 2.17, weight: 2.13}}, {name: C, reliability: 0.78, uses: {cost: 1.14, weight: 2.07}}]}
  - {name: s4, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.84, uses: {cost: 1.26, weight: 1.81}}, {name: B, reliability: 0.93, uses: {cost: 3.15, weight: 1.61}}, {name: C, reliability: 0.86, uses: {cost: 1.69, weight: 2.31}}]}
  - {name: s5, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.92, uses: {cost: 3.41, weight: 2.18}}, {name: B, reliability: 0.89, uses: {cost: 3.08, weight: 2.21}}, {name: C, reliability: 0.77, uses: {cost: 1.3, weight: 2.3}}]}
  - {name: s6, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.9, uses: {cost: 1.47, weight: 2.95}}, {name: B, reliability: 0.91, uses: {cost: 2.2, weight: 3.93}}, {name: C, reliability: 0.81, uses: {cost: 1.07, weight: 1.34}}]}
  - {name: s7, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.87, uses: {cost: 2.61, weight: 2.08}}, {name: B, reliability: 0.9, uses: {cost: 2.58, weight: 3.78}}, {name: C, reliability: 0.87, uses: {cost: 3.46, weight: 1.94}}]}
  - {name: s8, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.79, uses: {cost: 3.89, weight: 3.17}}, {name: B, reliability: 0.83, uses: {cost: 2.53, weight: 1.38}}, {name: C, reliability: 0.9, uses: {cost: 2.99, weight: 1.79}}]}
  - {name: s9, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.85, uses: {cost: 1.99, weight: 2.94}}, {name: B, reliability: 0.92, uses: {cost: 2.65, weight: 3.9}}, {name: C, reliability: 0.93, uses: {cost: 2.5, weight: 2.27}}]}
