description: Where is a Markov chain after a given number of steps, when its path is drawn one step at a time?
params: {steps: 10, a: 0.9}
n: 2000
replications: 100
seed: 1
keep_draws: 20
methods:
  finite:  # the chance of being in state 2, which is an entry of a power of the matrix
    target:
      name: markov_chain
      start: 0
      steps: steps
      transition:
        name: transition_matrix
        rows: [[0.8, 0.15, 0.05], [0.1, 0.7, 0.2], [0.05, 0.05, 0.9]]
    integrand: x[-1] == 2
  ar1:  # the variance of X = a * (the X before) + a standard normal
    target:
      name: markov_chain
      start: 0
      steps: steps
      transition: {name: normal, loc: a * x}
    integrand: x[-1]
    estimator: variance
    truth: (1 - a**(2 * steps)) / (1 - a**2)
sweep:
  params.steps: [1, 2, 5, 10, 20, 50]
