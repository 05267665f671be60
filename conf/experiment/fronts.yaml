# @package _global_
# The three multi-objective algorithms on a repairable plant, beside its exact front.
task: compare
problem: pump_station
algorithms: [samoga, nsga2, mopso]
objectives: [cost]
runs: 100
evaluations: 5000
