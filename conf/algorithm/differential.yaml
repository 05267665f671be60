name: differential
population: 50
weight: 0.5
crossover: 0.55
greed: 0.2
