# Reliability-redundancy allocation in series, with 6 subsystems. Generated from the seed 1009.
name: suite1_continuous_06
limits: {cost: 360, weight: 216, volume: 144}
usage: {cost: cost * (-1 / log(r))**1.4 * (n + exp(n / 4)), weight: weight * n * exp(n / 4), volume: volume * n**2}
subsystems:
  - {name: s0, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.28983, weight: 4.9615, volume: 1.1994}}
  - {name: s1, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.51222, weight: 7.9551, volume: 3.4359}}
  - {name: s2, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.0437, weight: 5.9878, volume: 1.1126}}
  - {name: s3, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 0.36939, weight: 8.5918, volume: 1.2283}}
  - {name: s4, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.7044, weight: 4.6311, volume: 2.1131}}
  - {name: s5, units: {max: 6}, reliability: {min: 0.5, max: 0.99999}, uses: {cost: 1.2434, weight: 7.5705, volume: 2.9537}}
