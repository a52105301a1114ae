"""The multivariate normal law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, cast

import numpy as np

from .. import limits
from ..component import Numbers, require
from ..errors import StudyError, Unsupported
from ..formula.expr import Expr, apply, call, constant, linear, total
from ..formula.jit import compiled
from ..formula.operations import Array
from ..formula.scalar import add_product
from .base import ZERO, Distribution
from .families import LOG_ROOT_TWO_PI, Normal
from .finite import Finite

ROUNDING = 1e-10


@dataclass(eq=False)
class MultivariateNormal(Distribution, name="multivariate_normal"):
    """The normal law with a `mean` vector and `cov`: a matrix, variances, or a formula of i and j."""

    mean: Expr = ZERO
    cov: Annotated[Numbers, "formula of i and j"] = 1.0  # type: ignore[assignment]
    dim: int = 1
    independent = False

    def __post_init__(self) -> None:
        self.mean, cov = constant(self.mean), np.asarray(self.cov, float)
        self.size, self.fixed = max(self.dim, self.mean.size, *cov.shape), self.mean.is_constant
        require(
            self.dim >= 1 and self.size <= limits.MATRIX_SIDE,
            "dim",
            self.dim,
            f"must be from 1 to {limits.MATRIX_SIDE:,}",
        )
        if {self.dim, self.mean.size} - {1, self.size} or set(cov.shape) - {self.size}:
            shape = " by ".join(map(str, cov.shape)) or "one number"
            raise StudyError(
                f"`mean` has {self.mean.size} values, `cov` is {shape} and `dim` is {self.dim}; make them agree"
            )
        self.matrix = cov if cov.ndim == 2 else np.diag(np.broadcast_to(cov, self.size))
        require(
            np.isfinite(cov).all() and (self.matrix.diagonal() >= 0).all(),
            "cov",
            cov.tolist(),
            "must be finite, with no negative variance",
        )
        require(not self.fixed or np.isfinite(self.mean.data).all(), "mean", self.mean.data, "must be finite")
        # Judged as correlations, so that coordinates in very different units do not look singular.
        self.scales = np.where(self.matrix.diagonal() > 0, np.sqrt(self.matrix.diagonal()), 1.0)
        self.correlation = self.matrix / np.outer(self.scales, self.scales)
        require(
            np.abs(self.correlation - self.correlation.T).max() < 1e-8,
            "cov",
            cov.tolist(),
            "must be symmetric",
        )
        least = np.linalg.eigvalsh(self.correlation)[0]
        if least < -ROUNDING * self.size:
            least = np.linalg.eigvalsh(self.matrix)[0]
            raise StudyError(f"is not a covariance matrix: it has the negative eigenvalue {least:.4g}", "cov")

    @cached_property
    def cholesky(self) -> Array:
        """The lower triangular L with L L' = cov. A coordinate fixed by earlier ones gets a zero column."""
        factor = np.zeros_like(self.correlation)
        for j in range(self.size):
            column = self.correlation[j:, j] - np.einsum("ik,k->i", factor[j:, :j], factor[j, :j])
            if column[0] > 1e-14 * self.size:
                factor[j:, j] = column / math.sqrt(column[0])
        return self.scales[:, None] * factor

    def _whitened(self, x: Expr) -> Expr:
        if not self.cholesky.diagonal().all():
            raise self.lacks("density", ", as its covariance is singular")
        return linear(self._whitening, x - self.mean)

    @cached_property
    def _whitening(self) -> Array:
        return np.tril(np.linalg.inv(self.cholesky))

    def invert(self, u: Expr) -> Expr:
        return self.from_normal(apply("ndtri", u))

    def from_normal(self, z: Expr) -> Expr:
        return self.mean + linear(self.cholesky, z)

    def draw_in_turn(self, u: Expr) -> Expr:
        return self.mean + call(self._in_turn, apply("ndtri", u))

    @cached_property
    def _regressions(self) -> Array:
        """Row j holds the coefficients of the mean of coordinate j given the earlier ones."""
        deviations = self.cholesky.diagonal()
        unit = np.tril(self.cholesky / np.where(deviations > 0, deviations, 1), -1) + np.eye(self.size)
        return np.tril(-np.linalg.inv(unit), -1)

    def _in_turn(self, z: Array) -> Array:
        x = self.cholesky.diagonal()[:, None] * z
        _add_conditional_means(self._regressions, x)
        return x

    def to_uniform(self, x: Expr) -> Expr:
        return apply("ndtr", self._whitened(x))

    def log_density(self, x: Expr) -> Expr:
        z = self._whitened(x)
        return -0.5 * total(z * z) - (np.log(self.cholesky.diagonal()).sum() + self.size * LOG_ROOT_TWO_PI)

    def marginal(self, index: int) -> Distribution:
        mean, variance = self.mean[index if self.mean.size > 1 else 0], self.matrix[index, index]
        return Normal(loc=mean, scale=constant(math.sqrt(variance))) if variance else Finite(mean.data)

    def made(self) -> Distribution:
        return self.marginal(0) if self.size == 1 else self


@compiled
def _add_conditional_means(regressions: Array, x: Array) -> None:
    for j in range(1, len(x)):
        add_product(regressions[j, :j], x, 0, 1, x, j)


def demand_normal(law: Distribution, method: str) -> None:
    if not isinstance(law, Normal | MultivariateNormal):
        raise Unsupported(f"{method} draws only from normal and multivariate_normal, not from {law.name}")


def as_multivariate_normal(law: Distribution, method: str) -> MultivariateNormal:
    demand_normal(law, method)
    if isinstance(law, Normal):
        return MultivariateNormal(law.loc, np.broadcast_to(law.scale.data**2, law.size), law.size)
    return cast(MultivariateNormal, law)
