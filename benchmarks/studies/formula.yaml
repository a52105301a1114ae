description: A sweep of a parameter of a user's own formula, 1e9 draws.
integrand: exp(-a * x^2) * cos(a * x) + log1p(x^2)
n: 10000
replications: 2000
sweep:
  params.a: linspace(0.1, 5, 50)
