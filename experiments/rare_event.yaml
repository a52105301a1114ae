description: Can the cross-entropy method find a probability of 3 in 10 million with no proposal given?
target: {name: normal, dim: 10}
integrand: sum(x) > 5 * sqrt(10)
estimator: cross_entropy
truth: ndtr(-5)
n: 10000
replications: 100
seed: 1
