# Self-contained: with this line, no conf folder can change what a built-in name means.
name: released
description: A little of everything that a folder can hold.
target: normal
integrand: x
rng: pcg64
sampler: direct
estimator: mean
n: 20
replications: 6
seed: 0
confidence: 0.95
truth: auto
common_random_numbers: true
keep_draws: 5
methods:
  failing:
    integrand: log(x + 2)
  violated:
    sampler: {name: rejection, M: 1}
  weighted:
    integrand: x > 1
    estimator:
      name: importance
      proposal: {loc: mu}
    sweep:
      params.mu: [1, 1.5]
