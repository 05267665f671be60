# Reliability-redundancy allocation on a list of paths, with 5 subsystems. Generated from the seed 1008.
name: suite1_continuous_05
limits: {cost: 300, weight: 180, volume: 120}
usage: {cost: cost * (-1 / log(r))**1.4 * (n + exp(n / 4)), weight: weight * n * exp(n / 4), volume: volume * n**2}
structure: {paths: [[s3, s0], [s2, s4], [s3, s4, s1], [s0, s2, s1]]}
subsystems:
  - {name: s0, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.38369, weight: 7.8783, volume: 1.8697}}
  - {name: s1, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 3.0349, weight: 8.8991, volume: 4.3771}}
  - {name: s2, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.68986, weight: 3.1364, volume: 2.0776}}
  - {name: s3, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.64556, weight: 4.1338, volume: 1.7988}}
  - {name: s4, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.72689, weight: 8.0742, volume: 2.8065}}
