description: Which generators give uniforms that pass as independent, taken singly, in pairs and in triples?
target: uniform
estimator: {name: chi_square, bins: 20}
n: 100000
replications: 30
seed: 1
keep_draws: 3000
methods:
  ks: {estimator: ks}
  singles: {target.dim: 1}
  pairs: {target.dim: 2}
  triples: {target.dim: 3}
sweep:
  rng:
    - pcg64
    - mt19937
    - mwc
    - {name: lcg, a: 22695477, c: 1, m: 2**32}
    - randu
    - middle_square
    - grid
