description: How much faster do Sobol and Halton points converge than random ones on Keister's integral?
target: {name: normal, scale: sqrt(1/2), dim: 5}
integrand: pi**(5/2) * cos(norm(x))
truth: 1.135323991
replications: 100
seed: 1
sweep:
  rng: [pcg64, sobol, halton]
  n: [64, 256, 1024, 4096, 16384]
