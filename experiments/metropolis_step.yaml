description: Which step size gives a random-walk Metropolis chain its least error, in 1 and in 50 dimensions?
params: {d: 1, step: 2.4}
target: {name: normal, dim: d}
integrand: x[0]
sampler:
  name: metropolis_hastings
  proposal: {name: normal, loc: x, scale: step / sqrt(d)}
n: 40000
seed: 1
keep_draws: 2000
methods:
  one_dimension:
    replications: 100
    sweep:
      params.step: [0.25, 0.5, 1, 1.5, 2, 2.4, 3, 4, 6, 10]
  fifty_dimensions:
    params.d: 50
    replications: 16
    keep_draws: 0
    sweep:
      params.step: [1, 1.5, 2.4, 3, 4]
