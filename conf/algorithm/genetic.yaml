name: genetic
population: 50
crossover: 0.7
blend: 0.7
mutation: 1.0
