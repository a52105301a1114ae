"""The normal tail by hand-vectorised NumPy. With `shared`, each block of normals serves all the cells."""

import sys

import numpy as np
from answer import report

N, REPLICATIONS, MUS = 10_000, 2500, np.linspace(0, 4, 81)
shared = "shared" in sys.argv

generator = np.random.default_rng(1)
estimates, errors = np.empty((2, len(MUS), REPLICATIONS))
for r in range(REPLICATIONS):  # a replication at a time stays in the cache, and beats larger blocks
    for cell, mu in enumerate(MUS):
        if cell == 0 or not shared:
            z = generator.standard_normal(N)
        terms = (z > 3 - mu) * np.exp(-mu * z - mu * mu / 2)
        estimates[cell, r] = mean = terms.mean()
        errors[cell, r] = np.sqrt((terms @ terms / N - mean * mean) / (N - 1))
report(estimates, errors)
