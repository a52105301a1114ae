description: Four chains of 1e7 steps.
integrand: x^2
sampler:
  name: metropolis_hastings
  proposal: {name: normal, loc: x, scale: 2.4}
  chains: 4
n: 4e7
replications: 1
