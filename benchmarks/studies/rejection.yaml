description: The M sweep of rejection_bound, 1e8 accepted draws.
integrand: x^2
sampler: {name: rejection, proposal: cauchy}
n: 10000
replications: 250
sweep:
  sampler.M: linspace(1.1, 5, 40)
