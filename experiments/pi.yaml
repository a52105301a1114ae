description: How fast does the share of random points inside a circle close in on pi?
target: {name: uniform, loc: -1, scale: 2, dim: 2}
integrand: 4 * (norm(x) <= 1)
truth: pi
replications: 200
seed: 1
keep_draws: 2000
sweep:
  n: logspace(2, 6, 5)
