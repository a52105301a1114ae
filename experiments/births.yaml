description: How large is a population on day 50, and how likely to be extinct, as its birth and death rates vary?
params: {p: 0.05, q: 0.1}
target: {name: birth_death, p: p, q: q, days: 50}
n: 1000
replications: 20
seed: 1
keep_draws: 20
methods:
  population: {integrand: "x[-1]"}
  extinct: {integrand: "x[-1] == 0"}
sweep:
  params.p: [0.02, 0.05, 0.1]
  params.q: [0, 0.1, 0.5]
exclude:
  - method == "extinct" and q == 0  # nobody dies
