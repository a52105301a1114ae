description: Does the variance vanish as the proposal nears the target times the integrand?
estimator: importance
n: 1000
replications: 500
seed: 1
methods:
  gamma:  # E[X] under Exp(1), for which Gamma(2) is the optimum
    target: exponential
    estimator.proposal: gamma
    sweep:
      estimator.proposal.a: [1, 1.25, 1.5, 1.75, 1.9, 1.99, 2]
  truncated:  # P(X > 3), for which the normal truncated at 3 is the optimum
    target: normal
    integrand: x > 3
    estimator.proposal: {name: truncated, base: normal}
    sweep:
      estimator.proposal.low: [2, 2.25, 2.5, 2.75, 2.9, 2.99, 3]
