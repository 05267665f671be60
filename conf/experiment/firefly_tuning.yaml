# @package _global_
# Optuna tunes the firefly's median run. It needs the `tuning` extra. `python -m experiments.adaptive`
# runs this, and scores the winner on fresh seeds.
defaults:
  - override /algorithm: firefly
  - override /hydra/sweeper: optuna

task: search
problem: rrap_bridge
runs: 64
hydra:
  mode: MULTIRUN
  sweeper:
    n_trials: 40
    n_jobs: 1
    sampler:
      seed: 0
    params:
      algorithm.alpha: tag(log, interval(0.05, 2.0))
      algorithm.gamma: tag(log, interval(0.03, 30.0))
      algorithm.beta0: interval(0.5, 2.5)
