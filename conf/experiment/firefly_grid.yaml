# @package _global_
# Nine settings of the firefly algorithm, run as one batch with one compilation.
defaults:
  - override /algorithm: firefly

task: compare
problem: rrap_bridge
runs: 200
algorithm:
  alpha: [0.25, 0.5, 1.0]
  gamma: [0.1, 1.0, 10.0]
