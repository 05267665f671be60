name: mopso
population: 100
inertia: 0.4
cognitive: 1.0
social: 1.5
mutation: 1.0
