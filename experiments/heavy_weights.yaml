description: What happens to the error bar when the proposal's tail is lighter than the target's?
target: exponential
estimator: {name: importance, proposal: exponential}
n: 1000
replications: 2000
seed: 1
sweep:  # the variance is infinite from 0.5 down
  estimator.proposal.scale: [3, 2, 1.5, 1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2]
