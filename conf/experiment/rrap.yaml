# @package _global_
# Every single-objective algorithm on the four classic problems, with ranks across them.
task: compare
algorithms: [memetic, firefly, improved_firefly, genetic, differential, random]
runs: 200
evaluations: 30000
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: rrap_series,rrap_series_parallel,rrap_bridge,rrap_overspeed
