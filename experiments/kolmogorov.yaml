description: How fast does the empirical CDF of n draws close in on the true one?
target: uniform
estimator: ks
replications: 1000
seed: 1
sweep:
  n: [10, 30, 100, 300, 1000, 3000, 10000]
