description: How many attempts does rejection need as the dimension grows, when the proposal is only 1% too wide?
params: {d: 1}
target: {name: normal, dim: d}
integrand: mean(x**2)
truth: 1
sampler:
  name: rejection
  proposal: {name: normal, scale: 1.01}
  M: 1.01**d
n: 50
replications: 20
seed: 1
sweep:
  params.d: [1, 2, 5, 10, 20, 50, 100, 200, 300, 500]
