description: How much variance does each classical device remove from the integral of exp(u) over [0, 1]?
target: uniform
integrand: exp(x)
n: 1024
replications: 1000
seed: 1
methods:
  plain: {}
  antithetic: {rng: antithetic}
  control:
    estimator: {name: control_variate, control: x, control_mean: 0.5}
  stratified: {rng: stratified}
  latin_hypercube: {rng: latin_hypercube}
  sobol: {rng: sobol}
