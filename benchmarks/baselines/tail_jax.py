"""The normal tail by JAX's jit, in float64."""

import jax
import jax.numpy as jnp
import numpy as np
from answer import report

jax.config.update("jax_enable_x64", True)
N, REPLICATIONS, BATCH, MUS = 10_000, 2500, 100, np.linspace(0, 4, 81)


@jax.jit
def batch(key, mu):
    z = jax.random.normal(key, (BATCH, N))
    terms = (z > 3 - mu) * jnp.exp(-mu * z - mu * mu / 2)
    return terms.mean(axis=1), terms.std(axis=1, ddof=1) / jnp.sqrt(N)


keys = jax.random.split(jax.random.key(1), (len(MUS), REPLICATIONS // BATCH))
found = np.array([np.hstack([batch(key, mu) for key in row]) for mu, row in zip(MUS, keys, strict=True)])
report(found[:, 0], found[:, 1])
