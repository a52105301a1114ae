description: Which step size gives a random-walk Metropolis chain its least error, in 1 and in 50 dimensions?
params: {d: 1, step: 2.4}
target: {name: normal, dim: d}
integrand: x[0]
sampler:
  name: metropolis_hastings
  proposal: {name: normal, loc: x, scale: step / sqrt(d)}
seed: 1
keep_draws: 2000
methods:
  one_dimension:
    n: 20000
    replications: 100
    sweep:
      params.step: [0.25, 0.5, 1, 1.5, 2, 2.4, 3, 4, 6, 10]
  fifty_dimensions:
    params.d: 50
    n: 40000
    replications: 8
    keep_draws: 0
    sweep:
      params.step: [1, 2.4, 4]
