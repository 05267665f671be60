name: random
population: 50
