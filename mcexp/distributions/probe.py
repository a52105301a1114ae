"""Weighted samples that reach far deeper into a law's tails than a replication does.

Checks use them to see what a replication cannot. Their stream is fixed, so a check depends on the
cell alone.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from ..errors import Unsupported
from ..formula.evaluate import Evaluator, evaluate
from ..formula.expr import Expr, variable
from ..formula.operations import Array
from .base import DISCRETE, Distribution

DEPTH = 36.0  # in logits: as far as a uniform goes
POINTS = 2048


@functools.lru_cache(maxsize=8)
def stretched_uniforms(width: int) -> tuple[Array, Array]:
    """Uniforms and their weights. In half of the points, one coordinate is uniform in logit(u) instead."""
    generator, count = np.random.default_rng(20), int(np.clip(4_000_000 // width, 32, POINTS))
    evenly = (np.arange(count) + generator.random(count)) / count
    u = generator.random((width, 2 * count))
    u[0, :count] = evenly
    u[np.arange(count) % width, count + np.arange(count)] = 1 / (1 + np.exp(DEPTH * (1 - 2 * evenly)))
    u = u.clip(2**-53, 1 - 2**-53)
    weights = 1 / (1 + (1 / (2 * DEPTH * u * (1 - u))).mean(axis=0))
    return u, weights / weights.sum()


def explore(law: Distribution) -> tuple[Array, Array]:
    """Draws of shape (size, count), and weights that sum to 1."""
    u, weights = stretched_uniforms(law.width)
    return evaluate(law.draw(variable(law.width)), u), weights


def on_points(function: Callable[[Expr], Expr], x: Array) -> Array:
    return np.asarray(evaluate(function(variable(len(x))), x)[0])


def climb(function: Callable[[Expr], Expr], start: Array) -> tuple[Array, float]:
    """A local maximum near `start`, and the value there."""
    from scipy.optimize import minimize

    evaluator = Evaluator(function(variable(len(start))))

    def loss(x: Array) -> float:
        return float(np.nan_to_num(-evaluator(x[:, None])[0, 0], nan=1e300, posinf=1e300, neginf=-1e300))

    def slope(x: Array) -> Array:
        steps = np.diag(1e-6 * (np.abs(x) + 1e-3))
        rise = evaluator(x[:, None] - steps)[0] - evaluator(x[:, None] + steps)[0]
        return np.nan_to_num(rise / (2 * steps.diagonal()), posinf=0, neginf=0)

    with np.errstate(all="ignore"):
        best = min(start, minimize(loss, start, jac=slope, method="L-BFGS-B", tol=1e-14).x, key=loss)
        if len(start) <= 10:  # gradients stall at the edge of a support
            options = {"xatol": 1e-10, "fatol": 1e-12, "maxfev": 2000}
            best = min(best, minimize(loss, best, method="Nelder-Mead", options=options).x, key=loss)
    return best, -loss(best)


def uncovered(target: Distribution, proposal: Distribution, size: Callable[[Expr], Expr]) -> float:
    """The target's expectation of `size` over the region where the proposal never lands."""
    try:
        x, weights = explore(target)
    except Unsupported:
        x, weights = _explore_kernel(target, proposal)
    outside = (on_points(proposal.log_kernel, x) == -math.inf) & (weights > 0) & np.isfinite(x).all(axis=0)
    if not outside.any():
        return 0.0
    return float(np.nansum(weights[outside] * np.abs(on_points(size, x[:, outside]))))


def _explore_kernel(target: Distribution, proposal: Distribution) -> tuple[Array, Array]:
    """For a target that cannot be drawn: normals around the proposal and wider than it, reweighted."""
    near, weights = explore(proposal)
    near = near[:, : near.shape[1] // 2]
    low, centre, high = np.quantile(near, [0.16, 0.5, 0.84], axis=1, keepdims=True)
    z = np.random.default_rng(21).standard_normal((len(near), len(weights)))
    x = centre + z * (high - low) / 2 * (1 + 2 / math.sqrt(len(near)))
    x = np.rint(x) if target.kind == DISCRETE else x
    log_weights = np.nan_to_num(on_points(target.log_kernel, x) + (z * z).sum(axis=0) / 2, nan=-np.inf)
    weights = np.exp(log_weights - log_weights.max())
    return x, weights / weights.sum()
