# @package _global_
# Each algorithm on every problem of the benchmark suite, whose optima are proven:
#   rapjax -m experiment=suite algorithm=mine.cloud,memetic
task: compare
runs: 30
evaluations: 10000
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: >-
        suite1_blocks_06, suite1_blocks_10, suite1_blocks_15, suite1_blocks_24,
        suite1_blocks_30, suite1_blocks_42, suite1_blocks_60, suite1_capacity_03,
        suite1_capacity_04, suite1_capacity_06, suite1_capacity_08, suite1_capacity_10,
        suite1_capacity_14, suite1_continuous_04, suite1_continuous_05, suite1_continuous_06,
        suite1_continuous_07, suite1_continuous_08, suite1_continuous_10, suite1_network_07,
        suite1_network_10, suite1_network_12, suite1_network_17, suite1_network_22,
        suite1_network_24, suite1_network_31, suite1_series_05, suite1_series_10,
        suite1_series_15, suite1_series_20, suite1_series_30, suite1_series_50,
        suite1_series_80, suite1_standby_05, suite1_standby_10, suite1_standby_15,
        suite1_standby_20, suite1_standby_30, suite1_standby_40, suite1_standby_60
