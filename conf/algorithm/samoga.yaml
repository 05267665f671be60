name: samoga
population: 100
crossover: 0.9
mutation: 0.1
neighbourhood: 0.6
temperature: 0.1
cooling: 0.01
