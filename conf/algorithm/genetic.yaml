name: genetic
population: 50
crossover: 0.55
blend: 0.7
mutation: 0.5
