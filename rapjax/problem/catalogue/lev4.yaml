# Levitin's four-subsystem plant, which must meet a demand at the least cost (unverified data).
# The figures were recalled, not read from the source. They are confirmed only by reproducing the
# optima recalled with them: a cost of 8.18, or 8.328 without mixing.
name: lev4
goal: {minimise: cost, reliability: 0.99}
demand: [{level: 100, share: 20}, {level: 80, share: 30}, {level: 40, share: 50}]
subsystems:
  - name: s1
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.97, capacity: 50, uses: {cost: 0.52}}
      - {name: v2, reliability: 0.964, capacity: 80, uses: {cost: 0.62}}
      - {name: v3, reliability: 0.98, capacity: 80, uses: {cost: 0.72}}
      - {name: v4, reliability: 0.969, capacity: 100, uses: {cost: 0.89}}
      - {name: v5, reliability: 0.96, capacity: 150, uses: {cost: 1.02}}
  - name: s2
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.967, capacity: 20, uses: {cost: 0.516}}
      - {name: v2, reliability: 0.914, capacity: 50, uses: {cost: 0.916}}
      - {name: v3, reliability: 0.96, capacity: 50, uses: {cost: 0.967}}
      - {name: v4, reliability: 0.953, capacity: 75, uses: {cost: 1.367}}
  - name: s3
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.959, capacity: 60, uses: {cost: 0.214}}
      - {name: v2, reliability: 0.97, capacity: 90, uses: {cost: 0.384}}
      - {name: v3, reliability: 0.959, capacity: 180, uses: {cost: 0.534}}
      - {name: v4, reliability: 0.96, capacity: 200, uses: {cost: 0.614}}
      - {name: v5, reliability: 0.97, capacity: 200, uses: {cost: 0.783}}
      - {name: v6, reliability: 0.96, capacity: 240, uses: {cost: 0.813}}
  - name: s4
    units: {max: 8}
    mixing: true
    parts:
      - {name: v1, reliability: 0.989, capacity: 25, uses: {cost: 0.683}}
      - {name: v2, reliability: 0.979, capacity: 25, uses: {cost: 0.645}}
      - {name: v3, reliability: 0.98, capacity: 30, uses: {cost: 0.697}}
      - {name: v4, reliability: 0.96, capacity: 70, uses: {cost: 1.19}}
      - {name: v5, reliability: 0.98, capacity: 70, uses: {cost: 1.26}}
