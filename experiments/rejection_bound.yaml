description: What does the bound M cost when it is too large, and break when it is too small?
target: normal
integrand: x**2
sampler: {name: rejection, proposal: cauchy}
n: 10000
replications: 200
seed: 1
keep_draws: 5000
sweep:  # the least valid bound is sqrt(2*pi/e) = 1.520347
  sampler.M: [1, 1.1, 1.2, 1.3, 1.4, 1.520347, 1.75, 2, 2.5, 3, 4, 5]
