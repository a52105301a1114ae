description: How much does a shifted exponential proposal gain over plain sampling for P(X > 2.6)?
target: normal
integrand: x > 2.6
estimator:
  name: importance
  proposal: {name: exponential, loc: 2.6}
n: 10000
replications: 1000
seed: 1
keep_draws: 2000
methods:
  plain: {estimator: mean}
  shifted: {}
  both_tails:  # P(|X| > 2.6), by symmetry: the proposal never reaches the left tail
    integrand: 2 * (x > 2.6)
