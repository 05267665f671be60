# Levitin's five-subsystem coal feed of a power station, against a demand (unverified data).
# The figures were recalled, not read from the source. They are confirmed only by reproducing the
# optima recalled with them: a cost of 15.87, or 17.05 without mixing.
name: lev5
goal: {minimise: cost, reliability: 0.99}
demand: [{level: 100, share: 4203}, {level: 80, share: 788}, {level: 50, share: 1228}, {level: 20, share: 2536}]
subsystems:
  - name: s1
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.98, capacity: 120, uses: {cost: 0.59}}
      - {name: v2, reliability: 0.977, capacity: 100, uses: {cost: 0.535}}
      - {name: v3, reliability: 0.982, capacity: 85, uses: {cost: 0.47}}
      - {name: v4, reliability: 0.978, capacity: 85, uses: {cost: 0.42}}
      - {name: v5, reliability: 0.983, capacity: 48, uses: {cost: 0.4}}
      - {name: v6, reliability: 0.92, capacity: 31, uses: {cost: 0.18}}
      - {name: v7, reliability: 0.984, capacity: 26, uses: {cost: 0.22}}
  - name: s2
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.995, capacity: 100, uses: {cost: 0.205}}
      - {name: v2, reliability: 0.996, capacity: 92, uses: {cost: 0.189}}
      - {name: v3, reliability: 0.997, capacity: 53, uses: {cost: 0.091}}
      - {name: v4, reliability: 0.997, capacity: 28, uses: {cost: 0.056}}
      - {name: v5, reliability: 0.998, capacity: 21, uses: {cost: 0.042}}
  - name: s3
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.971, capacity: 100, uses: {cost: 7.525}}
      - {name: v2, reliability: 0.973, capacity: 60, uses: {cost: 4.72}}
      - {name: v3, reliability: 0.971, capacity: 40, uses: {cost: 3.59}}
      - {name: v4, reliability: 0.976, capacity: 20, uses: {cost: 2.42}}
  - name: s4
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.977, capacity: 115, uses: {cost: 0.18}}
      - {name: v2, reliability: 0.978, capacity: 100, uses: {cost: 0.16}}
      - {name: v3, reliability: 0.978, capacity: 91, uses: {cost: 0.15}}
      - {name: v4, reliability: 0.983, capacity: 72, uses: {cost: 0.121}}
      - {name: v5, reliability: 0.981, capacity: 72, uses: {cost: 0.102}}
      - {name: v6, reliability: 0.971, capacity: 72, uses: {cost: 0.096}}
      - {name: v7, reliability: 0.983, capacity: 55, uses: {cost: 0.071}}
      - {name: v8, reliability: 0.982, capacity: 25, uses: {cost: 0.049}}
      - {name: v9, reliability: 0.977, capacity: 25, uses: {cost: 0.044}}
  - name: s5
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.984, capacity: 128, uses: {cost: 0.986}}
      - {name: v2, reliability: 0.983, capacity: 100, uses: {cost: 0.825}}
      - {name: v3, reliability: 0.987, capacity: 60, uses: {cost: 0.49}}
      - {name: v4, reliability: 0.981, capacity: 51, uses: {cost: 0.475}}
