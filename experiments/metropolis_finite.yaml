description: Does Metropolis-Hastings with an asymmetric proposal find the target's mean from any start?
target: {name: discrete, values: [1, 2, 3, 4], weights: [1, 2, 3, 4]}
sampler:
  name: metropolis_hastings
  proposal:
    name: transition_matrix
    rows:
      - [0.1, 0.6, 0.2, 0.1]
      - [0.3, 0.1, 0.5, 0.1]
      - [0.4, 0.2, 0.1, 0.3]
      - [0.5, 0.1, 0.3, 0.1]
  burn_in: 100
n: 10000
replications: 200
seed: 1
common_random_numbers: false  # on the same uniforms, chains from all starts soon merge
keep_draws: 2000
sweep:
  sampler.start: [1, 2, 3, 4]
