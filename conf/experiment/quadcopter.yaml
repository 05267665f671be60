# @package _global_
# Firefly against genetic on the quadcopter's board.
task: compare
problem: quadcopter
algorithms: [firefly, improved_firefly, genetic, memetic]
runs: 1000
evaluations: 30000
