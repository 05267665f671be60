name: improved_firefly
population: 50
beta0: 1.75
gamma: 1.0
alpha: 0.75
alpha_decay: 0.003
delta: 0.2
