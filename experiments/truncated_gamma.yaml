description: Which envelope is best for drawing from the unnormalised density x^2 exp(-x) on [0, 1]?
target: {name: custom, pdf: x**2 * exp(-x), support: [0, 1]}
sampler: rejection
n: 10000
replications: 200
seed: 1
keep_draws: 5000
methods:
  exponential:
    sampler: {proposal: exponential, M: 1}
  uniform:
    sampler: {proposal: uniform, M: 1/e}
  beta:
    sampler: {proposal: {name: beta, a: 2, b: 1}, M: 1/(2*e)}
