# The 14-subsystem standby problem of Coit (2003), with mixed standby as a further choice (unverified data).
# The figures were recalled, not read from the source. They are confirmed only by reproducing the
# optima recalled with them: a reliability of 0.99234 here.
name: coit
mission_time: 100
limits: {cost: 130, weight: 170}
subsystems:
  - name: s1
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 2, scale: 187.9699248}, uses: {cost: 1, weight: 3}}
      - {name: B, life: {distribution: gamma, shape: 1, scale: 1377.410468}, uses: {cost: 1, weight: 4}}
      - {name: C, life: {distribution: gamma, shape: 2, scale: 200.4008016}, uses: {cost: 2, weight: 2}}
      - {name: D, life: {distribution: gamma, shape: 3, scale: 122.2493888}, uses: {cost: 2, weight: 5}}
  - name: s2
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 3, scale: 122.2493888}, uses: {cost: 2, weight: 8}}
      - {name: B, life: {distribution: gamma, shape: 1, scale: 1615.508885}, uses: {cost: 1, weight: 10}}
      - {name: C, life: {distribution: gamma, shape: 2, scale: 232.0185615}, uses: {cost: 1, weight: 9}}
  - name: s3
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 3, scale: 75.18796992}, uses: {cost: 2, weight: 7}}
      - {name: B, life: {distribution: gamma, shape: 3, scale: 90.90909091}, uses: {cost: 3, weight: 5}}
      - {name: C, life: {distribution: gamma, shape: 3, scale: 80.64516129}, uses: {cost: 1, weight: 6}}
      - {name: D, life: {distribution: gamma, shape: 2, scale: 214.5922747}, uses: {cost: 4, weight: 4}}
  - name: s4
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 2, scale: 134.9527665}, uses: {cost: 3, weight: 5}}
      - {name: B, life: {distribution: gamma, shape: 3, scale: 80.64516129}, uses: {cost: 4, weight: 6}}
      - {name: C, life: {distribution: gamma, shape: 2, scale: 146.4128843}, uses: {cost: 5, weight: 4}}
  - name: s5
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 1, scale: 1615.508885}, uses: {cost: 2, weight: 4}}
      - {name: B, life: {distribution: gamma, shape: 2, scale: 232.0185615}, uses: {cost: 2, weight: 3}}
      - {name: C, life: {distribution: gamma, shape: 3, scale: 122.2493888}, uses: {cost: 3, weight: 5}}
  - name: s6
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 3, scale: 229.3577982}, uses: {cost: 3, weight: 5}}
      - {name: B, life: {distribution: gamma, shape: 3, scale: 176.366843}, uses: {cost: 3, weight: 4}}
      - {name: C, life: {distribution: gamma, shape: 2, scale: 373.1343284}, uses: {cost: 2, weight: 5}}
      - {name: D, life: {distribution: gamma, shape: 1, scale: 2450.980392}, uses: {cost: 2, weight: 4}}
  - name: s7
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 3, scale: 95.23809524}, uses: {cost: 4, weight: 7}}
      - {name: B, life: {distribution: gamma, shape: 2, scale: 214.5922747}, uses: {cost: 4, weight: 8}}
      - {name: C, life: {distribution: gamma, shape: 2, scale: 253.8071066}, uses: {cost: 5, weight: 9}}
  - name: s8
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 3, scale: 66.66666667}, uses: {cost: 3, weight: 4}}
      - {name: B, life: {distribution: gamma, shape: 1, scale: 952.3809524}, uses: {cost: 5, weight: 7}}
      - {name: C, life: {distribution: gamma, shape: 3, scale: 95.23809524}, uses: {cost: 6, weight: 6}}
  - name: s9
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 2, scale: 373.1343284}, uses: {cost: 2, weight: 8}}
      - {name: B, life: {distribution: gamma, shape: 1, scale: 9900.990099}, uses: {cost: 3, weight: 9}}
      - {name: C, life: {distribution: gamma, shape: 1, scale: 2450.980392}, uses: {cost: 4, weight: 7}}
      - {name: D, life: {distribution: gamma, shape: 1, scale: 1060.445387}, uses: {cost: 3, weight: 8}}
  - name: s10
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 3, scale: 70.92198582}, uses: {cost: 4, weight: 6}}
      - {name: B, life: {distribution: gamma, shape: 2, scale: 146.4128843}, uses: {cost: 4, weight: 5}}
      - {name: C, life: {distribution: gamma, shape: 1, scale: 952.3809524}, uses: {cost: 5, weight: 6}}
  - name: s11
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 2, scale: 253.8071066}, uses: {cost: 3, weight: 5}}
      - {name: B, life: {distribution: gamma, shape: 2, scale: 281.6901408}, uses: {cost: 4, weight: 6}}
      - {name: C, life: {distribution: gamma, shape: 2, scale: 318.4713376}, uses: {cost: 5, weight: 6}}
  - name: s12
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 1, scale: 423.7288136}, uses: {cost: 2, weight: 4}}
      - {name: B, life: {distribution: gamma, shape: 2, scale: 130.0390117}, uses: {cost: 3, weight: 5}}
      - {name: C, life: {distribution: gamma, shape: 3, scale: 75.18796992}, uses: {cost: 4, weight: 6}}
      - {name: D, life: {distribution: gamma, shape: 3, scale: 90.90909091}, uses: {cost: 5, weight: 7}}
  - name: s13
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 2, scale: 465.1162791}, uses: {cost: 2, weight: 5}}
      - {name: B, life: {distribution: gamma, shape: 3, scale: 229.3577982}, uses: {cost: 3, weight: 5}}
      - {name: C, life: {distribution: gamma, shape: 3, scale: 150.3759398}, uses: {cost: 2, weight: 6}}
  - name: s14
    units: {max: 6}
    redundancy: [active, cold, mixed]
    switch: 0.99
    parts:
      - {name: A, life: {distribution: gamma, shape: 3, scale: 90.90909091}, uses: {cost: 4, weight: 6}}
      - {name: B, life: {distribution: gamma, shape: 1, scale: 1199.040767}, uses: {cost: 4, weight: 7}}
      - {name: C, life: {distribution: gamma, shape: 2, scale: 281.6901408}, uses: {cost: 5, weight: 6}}
      - {name: D, life: {distribution: gamma, shape: 3, scale: 229.3577982}, uses: {cost: 6, weight: 9}}
