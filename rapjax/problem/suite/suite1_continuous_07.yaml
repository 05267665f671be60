# Reliability-redundancy allocation on a list of paths, with 7 subsystems. Generated from the seed 1010.
name: suite1_continuous_07
limits: {cost: 420, weight: 252, volume: 168}
usage: {cost: cost * (-1 / log(r))**1.4 * (n + exp(n / 4)), weight: weight * n * exp(n / 4), volume: volume * n**2}
structure: {paths: [[s3, s1], [s0, s4], [s3, s4, s2, s5, s6], [s1, s0, s6]]}
subsystems:
  - {name: s0, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.31952, weight: 6.2148, volume: 4.6707}}
  - {name: s1, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 3.0173, weight: 8.0929, volume: 3.9846}}
  - {name: s2, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.70854, weight: 6.3895, volume: 1.3356}}
  - {name: s3, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.293, weight: 4.5668, volume: 4.4941}}
  - {name: s4, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.27807, weight: 8.9465, volume: 3.7726}}
  - {name: s5, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 2.1509, weight: 7.2587, volume: 1.279}}
  - {name: s6, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.3358, weight: 4.0164, volume: 4.8893}}
