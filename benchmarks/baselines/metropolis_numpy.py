"""studies/metropolis.yaml by a NumPy loop over the steps, with an error from batch means."""

import numpy as np
from answer import report

CHAINS, BATCHES, BATCH = 4, 1000, 10_000

generator = np.random.default_rng(1)
x, log_f, path, means = np.zeros(CHAINS), np.zeros(CHAINS), np.empty((BATCH, CHAINS)), []
for _ in range(BATCHES):
    moves, log_u = generator.normal(0, 2.4, path.shape), np.log(generator.random(path.shape))
    for step in range(BATCH):
        y = x + moves[step]
        log_fy = -0.5 * y * y
        accept = log_u[step] < log_fy - log_f
        path[step] = x = np.where(accept, y, x)
        log_f = np.where(accept, log_fy, log_f)
    means.extend(np.mean(path**2, axis=0))
report([np.mean(means)], [np.std(means, ddof=1) / np.sqrt(len(means))])
