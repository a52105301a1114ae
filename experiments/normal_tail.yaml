description: Which proposal mean best estimates P(X > 3) for a standard normal X?
params: {mu: 3}
target: normal
integrand: x > 3
sampler: direct
estimator:
  name: importance
  proposal: {name: normal, loc: mu}
n: 10000
replications: 500
seed: 1
sweep:
  params.mu: linspace(0, 4, 81)
