description: How close does the best of n random points come to the top of a function with many peaks?
target: uniform
integrand: (cos(50 * x) + sin(20 * x))**2
estimator: maximum
truth: 3.832544  # the function's maximum, so the bias is the shortfall
replications: 200
seed: 1
sweep:
  n: [10, 30, 100, 300, 1000, 3000, 10000]
