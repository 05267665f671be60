name: nsga2
population: 100
crossover: 0.8
eta: 15.0
mutation: 1.0
