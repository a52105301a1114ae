"""studies/short.yaml by a Python loop with a Generator for each replication."""

import numpy as np
from answer import report

N, REPLICATIONS = 10, 5_000_000

estimates, errors = np.empty((2, REPLICATIONS))
for r in range(REPLICATIONS):
    x = np.random.default_rng([1, r]).standard_normal(N)
    estimates[r] = mean = x.sum() / N
    errors[r] = ((x @ x / N - mean * mean) / (N - 1)) ** 0.5
report(estimates, errors)
