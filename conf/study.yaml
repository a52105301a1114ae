# What a study is unless it says otherwise.
params: {}
target: normal
integrand: x
rng: pcg64
sampler: direct
estimator: mean
n: 10000
replications: 100
seed: 0
confidence: 0.95
truth: auto
common_random_numbers: true
keep_draws: 0
precision: null
