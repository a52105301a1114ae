name: poisson_binom
