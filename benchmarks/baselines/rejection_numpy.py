"""studies/rejection.yaml by hand-vectorised NumPy."""

import numpy as np
from answer import report

N, REPLICATIONS, BOUNDS = 10_000, 250, np.linspace(1.1, 5, 40)

generator = np.random.default_rng(1)
estimates, errors = np.empty((2, len(BOUNDS), REPLICATIONS))
for cell, bound in enumerate(BOUNDS):
    for r in range(REPLICATIONS):
        kept, wanted = [], N
        while wanted:
            count = min(16_000, int(1.05 * bound * wanted) + 20)
            squares = np.tan(np.pi * (generator.random(count) - 0.5)) ** 2
            ratio = np.sqrt(np.pi / 2) * (1 + squares) * np.exp(-squares / 2)
            kept.append(squares.compress(generator.random(count) * bound <= ratio)[:wanted])
            wanted -= len(kept[-1])
        terms = np.concatenate(kept)
        estimates[cell, r], errors[cell, r] = terms.mean(), terms.std(ddof=1) / np.sqrt(N)
report(estimates, errors)
