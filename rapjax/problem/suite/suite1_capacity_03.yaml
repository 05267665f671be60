# A multi-state system that meets a demand at the least cost, with 3 subsystems. Generated from the seed 1034.
name: suite1_capacity_03
goal: {minimise: cost, reliability: 0.98}
demand: [{level: 100, share: 42}, {level: 80, share: 9}, {level: 50, share: 14}, {level: 20, share: 35}]
subsystems:
  - {name: s0, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.932, capacity: 86, uses: {cost: 0.502}}, {name: B, reliability: 0.989, capacity: 127, uses: {cost: 1.351}}, {name: C, reliability: 0.927, capacity: 28, uses: {cost: 0.209}}, {name: D, reliability: 0.958, capacity: 35, uses: {cost: 0.347}}, {name: E, reliability: 0.992, capacity: 91, uses: {cost: 0.889}}]}
  - {name: s1, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.985, capacity: 119, uses: {cost: 0.891}}, {name: B, reliability: 0.992, capacity: 72, uses: {cost: 0.719}}, {name: C, reliability: 0.986, capacity: 98, uses: {cost: 0.853}}, {name: D, reliability: 0.925, capacity: 115, uses: {cost: 0.741}}, {name: E, reliability: 0.963, capacity: 127, uses: {cost: 1.009}}]}
  - {name: s2, units: {max: 6}, mixing: true, parts: [{name: A, reliability: 0.947, capacity: 63, uses: {cost: 0.473}}, {name: B, reliability: 0.955, capacity: 45, uses: {cost: 0.412}}, {name: C, reliability: 0.951, capacity: 126, uses: {cost: 0.939}}, {name: D, reliability: 0.938, capacity: 111, uses: {cost: 0.774}}, {name: E, reliability: 0.983, capacity: 24, uses: {cost: 0.269}}]}
