"""studies/formula.yaml by hand-vectorised NumPy."""

import numpy as np
from answer import report

N, REPLICATIONS, RATES = 10_000, 2000, np.linspace(0.1, 5, 50)

generator = np.random.default_rng(1)
estimates, errors = np.empty((2, len(RATES), REPLICATIONS))
for cell, a in enumerate(RATES):
    for r in range(REPLICATIONS):
        x = generator.standard_normal(N)
        terms = np.exp(-a * x**2) * np.cos(a * x) + np.log1p(x**2)
        estimates[cell, r] = mean = terms.mean()
        errors[cell, r] = np.sqrt((terms @ terms / N - mean * mean) / (N - 1))
report(estimates, errors)
