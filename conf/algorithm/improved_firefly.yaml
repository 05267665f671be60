name: improved_firefly
population: 50
beta0: 1.0
gamma: 1.0
alpha: 0.5
alpha_decay: 0.003
delta: 0.2
