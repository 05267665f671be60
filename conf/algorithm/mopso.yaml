name: mopso
population: 100
inertia: 0.2
cognitive: 1.0
social: 1.5
mutation: 0.25
