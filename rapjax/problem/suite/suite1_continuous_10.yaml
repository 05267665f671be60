# Reliability-redundancy allocation in series, with 10 subsystems. Generated from the seed 1012.
name: suite1_continuous_10
limits: {cost: 600, weight: 360, volume: 240}
usage: {cost: cost * (-1 / log(r))**1.4 * (n + exp(n / 4)), weight: weight * n * exp(n / 4), volume: volume * n**2}
subsystems:
  - {name: s0, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.5457, weight: 7.6839, volume: 1.9537}}
  - {name: s1, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 2.2204, weight: 5.9624, volume: 3.6608}}
  - {name: s2, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.0851, weight: 3.792, volume: 4.9628}}
  - {name: s3, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.4787, weight: 7.3956, volume: 1.8268}}
  - {name: s4, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.57764, weight: 6.8485, volume: 4.5728}}
  - {name: s5, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.86312, weight: 4.8525, volume: 2.347}}
  - {name: s6, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.35746, weight: 8.0675, volume: 3.765}}
  - {name: s7, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.1711, weight: 6.1656, volume: 1.9815}}
  - {name: s8, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.9229, weight: 4.8161, volume: 2.3644}}
  - {name: s9, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 2.702, weight: 4.0221, volume: 2.481}}
