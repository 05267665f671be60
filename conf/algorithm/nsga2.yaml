name: nsga2
population: 100
crossover: 0.25
eta: 15.0
mutation: 1.0
