# The problems of calibration.py. Besides `target`, `integrand`, `n` and `truth`, each may name what the
# other methods need: a `proposal` to weigh, an `envelope` to reject from, a chain's `walk`, a `control`.
# A `rare` event is put only to the methods that are meant for one.

well_posed:
  normal mean:
    target: {name: normal, loc: 2, scale: 3}
    n: 64
    proposal: {name: t, df: 5, loc: 2, scale: 4}
    envelope: {name: cauchy, loc: 2, scale: 3}
    walk: {name: normal, loc: x, scale: 7}
    control: x**3
  normal square:
    integrand: x**2
    proposal: {name: normal, scale: 1.5}
    envelope: cauchy
    walk: {name: normal, loc: x, scale: 2.4}
    control: abs(x)
  normal polynomial:
    integrand: x**3 - 2*x**2 + x
    n: 8192
    proposal: {name: normal, scale: 1.8}
    control: [x, x**2]
  large offset:
    target: {name: normal, loc: 1e9}
    n: 256
    proposal: {name: normal, loc: 1e9, scale: 1.3}
    walk: {name: normal, loc: x, scale: 2.4}
  tiny scale:
    target: {name: exponential, scale: 1e-100}
    proposal: {name: exponential, scale: 2e-100}
  exponential of a uniform:
    target: uniform
    integrand: exp(x)
    n: 32
    proposal: {name: beta, a: 1.1, b: 1}
    control: x
  oscillation:
    target: uniform
    integrand: (cos(50*x) + sin(20*x))**2
    n: 256
    control: x
    envelope: uniform
  square root:
    target: uniform
    integrand: sqrt(x)
    n: 128
    control: x
  logarithmic pole:
    target: uniform
    integrand: -log(x)
    proposal: {name: beta, a: 0.7, b: 1}
    control: x
  exponential mean:
    target: exponential
    proposal: {name: exponential, scale: 2}
    envelope: {name: exponential, scale: 2}
    walk: {name: normal, loc: x, scale: 2.5}
    control: sqrt(x)
  skewed gamma:
    target: {name: gamma, a: 0.5}
    n: 4096
    proposal: {name: gamma, a: 0.7, scale: 2}
    control: sqrt(x)
  gamma by a multiplicative walk:
    target: {name: gamma, a: 3}
    n: 512
    walk: {name: lognormal, s: 1.2, scale: x}
    envelope: {name: exponential, scale: 3}
  lognormal:
    target: {name: lognormal, s: 0.5}
    n: 8192
    proposal: {name: lognormal, s: 0.7}
    control: log(x)
  weibull:
    target: {name: weibull, c: 1.5, scale: 2}
    n: 512
    proposal: {name: exponential, scale: 2}
    envelope: {name: exponential, scale: 2}
  arcsine law:
    target: {name: beta, a: 0.5, b: 0.5}
    n: 64
    control: x**2
  student t:
    target: {name: t, df: 10}
    n: 2048
    proposal: {name: t, df: 4}
    envelope: cauchy
    walk: {name: normal, loc: x, scale: 2.6}
  bounded function of a cauchy:
    target: cauchy
    integrand: 1/(1 + x**2)
    n: 128
    proposal: {name: cauchy, scale: 1.5}
    control: abs(x) < 1
  pareto:
    target: {name: pareto, b: 12}
    n: 8192
    control: log(x)
  call option:
    integrand: maximum(100*exp(0.03 + 0.2*x) - 105, 0)
    n: 4096
    proposal: {name: normal, loc: 1}
    control: exp(0.2*x)
    walk: {name: normal, loc: x, scale: 2.4}
  two bumps:
    target: {name: mixture, components: [{name: normal, loc: -2}, {name: normal, loc: 2, scale: 0.7}], weights: [1, 2]}
    n: 256
    proposal: {name: normal, scale: 3}
    envelope: {name: normal, scale: 3}
    walk: {name: normal, loc: x, scale: 5}
  truncated far out:
    target: {name: truncated, base: normal, low: 10, high: 11}
    proposal: {name: exponential, loc: 10, scale: 0.15}
    envelope: {name: exponential, loc: 10, scale: 0.1}
  posterior:
    target: {name: custom, logpdf: 7*log(x) + 13*log(1 - x) - 1000, support: [0, 1]}
    n: 512
    proposal: uniform
    envelope: uniform
    walk: {name: normal, loc: x, scale: 0.25}
  biased coin:
    target: {name: bernoulli, p: 0.3}
    n: 256
    proposal: {name: bernoulli, p: 0.5}
  poisson:
    target: {name: poisson, mu: 3}
    n: 512
    proposal: {name: poisson, mu: 4}
    control: x**2
  binomial square:
    target: {name: binomial, n: 10, p: 0.3}
    integrand: x**2
    n: 2048
    envelope: {name: poisson, mu: 3}
    control: x
  loaded die:
    target: {name: discrete, values: [1, 2, 3, 4], weights: [1, 2, 3, 4]}
    n: 128
    walk: {name: randint, low: 1, high: 5}
  uncommon event:
    integrand: x > 2.5
    n: 4096
    proposal: {name: normal, loc: 2.5}
    control: x
  quarter circle:
    target: {name: uniform, dim: 2}
    integrand: 4*(x[0]**2 + x[1]**2 < 1)
    truth: pi
    n: 256
    control: sum(x)
  correlated product:
    target: {name: multivariate_normal, mean: [1, 2], cov: [[1, 0.6], [0.6, 2]]}
    integrand: x[0]*x[1]
    n: 4096
    control: [x]
    proposal: {name: normal, loc: [1, 2], scale: 2}
    walk: {name: normal, loc: x, scale: 1.7}
  keister:
    target: {name: normal, scale: sqrt(1/2), dim: 5}
    integrand: pi**2.5*cos(norm(x))
    control: sum(x**2)
    proposal: {name: normal, scale: 0.8}
    walk: {name: normal, loc: x, scale: 0.75}
  product in 10 dimensions:
    target: {name: uniform, dim: 10}
    integrand: prod(0.75 + 0.5*x)
    control: sum(x)
  length in 50 dimensions:
    target: {name: normal, dim: 50}
    integrand: norm(x)
    n: 128
    control: sum(x**2)
    proposal: {name: normal, scale: 1.02}
  normal tail:
    rare: true
    integrand: x > 4.5
    proposal: {name: normal, loc: 4.5}
  both tails:
    rare: true
    integrand: abs(x) > 4
    proposal: {name: normal, scale: 4}
  weibull tail:
    rare: true
    target: {name: weibull, c: 0.7}
    integrand: x > 40
    proposal: {name: exponential, loc: 40, scale: 6}
  sum of ten:
    rare: true
    target: {name: normal, dim: 10}
    integrand: sum(x) > 5*sqrt(10)
    proposal: {name: normal, loc: 5/sqrt(10)}
  load above strength:
    rare: true
    target: {name: product, marginals: [{name: lognormal, s: 0.1, scale: 10}, {name: lognormal, s: 0.25, scale: 3}]}
    integrand: x[0] - x[1] < 0
    truth: Phi(-log(10/3)/sqrt(0.1**2 + 0.25**2))

ill_posed:
  cauchy mean:
    target: cauchy
    truth: 0
    envelope: {name: cauchy, scale: 2}
    walk: {name: normal, loc: x, scale: 4}
  pareto without a variance:
    target: {name: pareto, b: 1.5}
    control: log(x)
  wide lognormal:
    target: {name: lognormal, s: 2.5}
    control: log(x)
  pole inside:
    target: uniform
    integrand: abs(x - 0.3)**-0.7
    truth: (0.3**0.3 + 0.7**0.3)/0.3
    control: x
  hidden spike:
    integrand: x + 2000*(abs(x - 0.3) < 0.0002)
    control: x
  skewed and few:
    target: {name: gamma, a: 0.2}
    n: 16
  light proposal:
    target: exponential
    proposal: {name: exponential, scale: 0.2}
  half the support:
    integrand: abs(x) > 2.6
    proposal: {name: exponential, loc: 2.6}
  one tail of two:
    rare: true
    integrand: abs(x) > 4
    proposal: {name: normal, loc: 4}
  too rare to see:
    integrand: x > 5
    proposal: {name: normal, loc: 0.5}
  distant mode:
    target: {name: mixture, components: [normal, {name: normal, loc: 30}], weights: [9, 1]}
    proposal: {name: normal, scale: 1.5}
    walk: {name: normal, loc: x, scale: 2}
  creeping chain:
    walk: {name: normal, loc: x, scale: 0.02}
  weights in 30 dimensions:
    target: {name: normal, dim: 30}
    integrand: sum(x)
    proposal: {name: normal, loc: 0.6}
  product of many:
    target: {name: exponential, dim: 20}
    integrand: prod(x)
