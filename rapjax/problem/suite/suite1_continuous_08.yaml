# Reliability-redundancy allocation in series, with 8 subsystems. Generated from the seed 1011.
name: suite1_continuous_08
limits: {cost: 480, weight: 288, volume: 192}
usage: {cost: cost * (-1 / log(r))**1.4 * (n + exp(n / 4)), weight: weight * n * exp(n / 4), volume: volume * n**2}
subsystems:
  - {name: s0, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.51587, weight: 6.3799, volume: 1.8504}}
  - {name: s1, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.3092, weight: 3.6168, volume: 2.5907}}
  - {name: s2, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.7261, weight: 8.8945, volume: 4.9471}}
  - {name: s3, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.92944, weight: 3.1859, volume: 2.4749}}
  - {name: s4, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.86737, weight: 7.0273, volume: 1.0089}}
  - {name: s5, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 2.1442, weight: 4.4917, volume: 1.6135}}
  - {name: s6, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.9087, weight: 6.632, volume: 1.0465}}
  - {name: s7, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.603, weight: 3.8244, volume: 3.4522}}
