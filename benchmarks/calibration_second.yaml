# A second set of problems for calibration.py, written after the checks were tuned on the first. Many sit near
# the limits of the checks on purpose.

well_posed:
  put option:
    target: {name: lognormal, s: 0.35, scale: 100}
    integrand: maximum(90 - x, 0)
    n: 1024
    proposal: {name: lognormal, s: 0.35, scale: 70}
    control: x
  digital option:
    target: {name: lognormal, s: 0.2, scale: 100}
    integrand: 0.97*(x > 120)
    n: 256
    control: x
  geometric asian option:
    target: {name: normal, dim: 12}
    integrand: maximum(100*exp(mean(0.06*cumsum(x))) - 100, 0)
    n: 2048
    proposal: {name: normal, loc: 0.25}
    control: sum(x)
  logistic posterior:
    target: {name: custom, logpdf: -x**2/8 + 6*x - 8*log1p(exp(x))}
    n: 1024
    proposal: {name: t, df: 4, loc: 1}
    envelope: {name: cauchy, loc: 1}
    walk: {name: normal, loc: x, scale: 2}
  laplace:
    target: laplace
    integrand: abs(x - 1)
    n: 512
    proposal: {name: t, df: 3}
    walk: {name: normal, loc: x, scale: 3}
    control: x
  gumbel:
    target: gumbel_r
    n: 512
    proposal: {name: logistic, loc: 0.5}
  triangle:
    target: {name: triang, c: 0.2}
    n: 64
    proposal: uniform
    envelope: uniform
  geometric:
    target: {name: geom, p: 0.2}
    n: 1024
    proposal: {name: geom, p: 0.1}
  stop loss:
    target: {name: gamma, a: 2}
    integrand: maximum(x - 5, 0)
    n: 8192
    proposal: {name: gamma, a: 2, scale: 3}
    control: x
  staircase:
    target: {name: uniform, scale: 40}
    integrand: floor(x)
    n: 64
  three dice:
    target: {name: randint, low: 1, high: 7, dim: 3}
    integrand: sum(x) >= 14
    n: 512
    control: sum(x)
  gaussian bump in 6 dimensions:
    target: {name: uniform, dim: 6}
    integrand: exp(-sum(x**2))
    n: 512
    control: sum(x)
    proposal: {name: beta, a: 1, b: 1.2}
  first failure:
    target: {name: weibull, c: 2, dim: 4}
    integrand: min(x) > 0.5
    n: 128
  zero-inflated:
    target: {name: mixture, components: [{name: discrete, values: [0]}, exponential], weights: [3, 1]}
    n: 2048
  series system:
    rare: true
    target: {name: normal, dim: 3}
    integrand: max(x) > 4
  overflow:
    rare: true
    target: {name: gamma, a: 2, dim: 3}
    integrand: sum(x) > 25
    truth: gammaincc(6, 25)
    proposal: {name: gamma, a: 2, scale: 4}

ill_posed:
  lognormal, few draws:
    target: {name: lognormal, s: 1}
    n: 256
    control: log(x)
  few hits:
    integrand: x > 2
    n: 256
    proposal: {name: normal, loc: 0.5}
    control: x
    walk: {name: normal, loc: x, scale: 0.3}
  nearly always:
    target: {name: bernoulli, p: 0.97}
    n: 256
  t with 3 degrees of freedom:
    target: {name: t, df: 3}
    n: 256
    proposal: {name: t, df: 6}
    walk: {name: normal, loc: x, scale: 1}
  eight draws:
    target: uniform
    integrand: x**2
    n: 8
    control: x
    proposal: {name: beta, a: 1.5, b: 1}
  slightly narrow proposal:
    integrand: x**2
    proposal: {name: normal, scale: 0.85}
    n: 512
  sharp posterior:
    target: {name: normal, loc: 1, scale: 0.03}
    proposal: normal
    n: 1024
  shallow valley:
    target: {name: custom, logpdf: -4*(x**2 - 1)**2 + 0.5*x}
    walk: {name: normal, loc: x, scale: 0.4}
  ridge:
    target: {name: multivariate_normal, mean: [0, 0], cov: [[1, 0.98], [0.98, 1]]}
    integrand: x[0]
    walk: {name: normal, loc: x, scale: 0.35}
    proposal: normal
  light independence chain:
    target: exponential
    walk: {name: exponential, scale: 0.4}
  jackpot:
    target: {name: discrete, values: [0, 1, 5000], weights: [5000, 5000, 1]}
