description: 10,000 small cells.
integrand: x > 1
estimator:
  name: importance
  proposal: {name: normal, loc: mu}
n: 100
replications: 10
sweep:
  params.mu: linspace(1, 1.9999, 10000)
