# Reliability-redundancy allocation in series, with 4 subsystems. Generated from the seed 1007.
name: suite1_continuous_04
limits: {cost: 240, weight: 144, volume: 96}
usage: {cost: cost * (-1 / log(r))**1.4 * (n + exp(n / 4)), weight: weight * n * exp(n / 4), volume: volume * n**2}
subsystems:
  - {name: s0, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.30085, weight: 7.8959, volume: 3.5717}}
  - {name: s1, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.41329, weight: 6.5329, volume: 4.5813}}
  - {name: s2, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.78759, weight: 4.1857, volume: 2.432}}
  - {name: s3, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.28006, weight: 7.8987, volume: 2.9395}}
