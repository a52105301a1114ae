"""X = mean + V √Λ V' Z, where V Λ V' is the eigendecomposition of the covariance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..distributions import Distribution
from ..distributions.multivariate_normal import as_multivariate_normal
from ..formula.expr import apply, linear
from ..rngs import Rng
from .base import Plan, Sampler, Transform


@dataclass
class Eigen(Sampler, name="eigen"):
    """A multivariate normal through the symmetric square root of its covariance."""

    def plan(self, law: Distribution, n: int, rng: Rng) -> Plan:
        normal = as_multivariate_normal(law, self.name)
        values, vectors = np.linalg.eigh(normal.matrix)
        values[: np.count_nonzero(normal.cholesky.diagonal() == 0)] = 0  # rounding would add a dimension
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        return Transform(law, n, rng, law.size, lambda u: normal.mean + linear(root, apply("ndtri", u)))
