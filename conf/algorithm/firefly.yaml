name: firefly
population: 50
beta0: 1.75
gamma: 1.0
alpha: 1.0
alpha_decay: 0.003
