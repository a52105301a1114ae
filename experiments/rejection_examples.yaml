description: How often does rejection accept under the least bound, for a continuous and for a discrete target?
sampler: {name: rejection, M: auto}
n: 10000
replications: 200
seed: 1
keep_draws: 5000
methods:
  beta:
    target: {name: beta, a: 2, b: 3}
    sampler.proposal: uniform
  binomial:
    target: {name: binomial, n: 10, p: 0.3}
    sampler.proposal: {name: poisson, mu: 3}
