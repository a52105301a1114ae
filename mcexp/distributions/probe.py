"""Weighted samples that reach far deeper into a law's tails than a replication does.

Checks use them to see what a replication cannot. Their stream is fixed, so a check depends on the
cell alone.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from ..component import Function
from ..errors import Unsupported
from ..formula.evaluate import Evaluator, evaluate, pointwise
from ..formula.expr import Expr, stack, variable
from ..formula.operations import Array
from .base import CONTINUOUS, DISCRETE, Distribution
from .features import features, is_opaque, sharp_parts
from .floats import close_in
from .location_scale import LocationScale
from .mixture import Mixture
from .stretching import along_axes, half_ladder

POINTS = 2048
MOST_VALUES = 1 << 20  # in a sample of many coordinates
RAREST = 1e-100  # no study asks about an event that is less likely than this
PIECES = 32  # into which points are cut, at most, to get round those at which the user's code raises


def affordable(points: int, width: int) -> int:
    return max(min(points, MOST_VALUES // width), 16)


def draw_at(law: Distribution, u: Array) -> Array:
    return evaluate(law.draw(variable(law.width)), u)


def explore(law: Distribution) -> tuple[Array, Array]:
    """Draws of shape (size, count), and weights that sum to 1."""
    count = affordable(POINTS, law.width)
    u, weights = along_axes(law.width, count, count)
    return draw_at(law, u), weights


@functools.lru_cache(maxsize=4)
def outline(law: Distribution) -> tuple[Array, Array]:
    """Like `explore`. With one coordinate it takes fewer points, and goes further than any uniform."""
    if law.size > 1 or law.deepest >= 1:
        return explore(law)
    if isinstance(law, Mixture):
        points, weights = zip(*map(outline, law.parts), strict=True)
        return np.hstack(points), np.concatenate([w * s for w, s in zip(weights, law.shares, strict=True)])
    edges, levels = half_ladder(256, 2, max(law.deepest, RAREST))
    x = np.append(pointwise(law.quantile)(levels), pointwise(law.upper_quantile)(levels))
    return x[None], np.tile(np.diff(edges), 2)


def weighted_quantile(values: Array, weights: Array, q: float) -> float:
    """The least of the values at which their weights, taken in order, add up to q."""
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order])[:-1], q)]])


def on_points(function: Callable[[Expr], Expr], x: Array) -> Array:
    return np.asarray(evaluate(function(variable(len(x))), x)[0])


def where_defined(expr: Expr | Evaluator, x: Array) -> Array:
    """The values at the points, with NaN around any at which the user's code raises.

    A probe goes where no replication may ever go, so such code is not at fault.
    """
    evaluator = expr if isinstance(expr, Evaluator) else Evaluator(expr)

    def attempt(points: Array, pieces: int) -> Array:
        try:
            return evaluator(points)
        except (Exception, SystemExit):
            if pieces == 1 or points.shape[1] < 2:
                return np.full((evaluator.expr.size, points.shape[1]), np.nan)
        return np.hstack([attempt(half, pieces // 2) for half in np.array_split(points, 2, axis=1)])

    try:
        return evaluator(x)
    except (Exception, SystemExit):
        if not is_opaque(evaluator.expr):
            raise
    # Code tends to fail far out, so such points are put next to each other.
    offsets = x - np.median(x, axis=1, keepdims=True)
    order = np.argsort(offsets[np.abs(offsets).argmax(axis=0), np.arange(x.shape[1])])
    return attempt(x[:, order], PIECES)[:, np.argsort(order)]


def climb(function: Callable[[Expr], Expr], start: Array) -> tuple[Array, float]:
    """A local maximum near `start`, and the value there."""
    from scipy.optimize import minimize

    evaluator = Evaluator(function(variable(len(start))))

    def loss(x: Array) -> float:
        return float(np.nan_to_num(-evaluator(x[:, None])[0, 0], nan=1e300, posinf=1e300, neginf=-1e300))

    def slope(x: Array) -> Array:
        steps = np.diag(1e-6 * (np.abs(x) + 1e-3))
        rise = evaluator(x[:, None] - steps)[0] - evaluator(x[:, None] + steps)[0]
        return np.asarray(np.nan_to_num(rise / (2 * steps.diagonal()), posinf=0, neginf=0))

    with np.errstate(all="ignore"):
        best = min(start, minimize(loss, start, jac=slope, method="L-BFGS-B", tol=1e-14).x, key=loss)
        if len(start) <= 10:  # gradients stall at the edge of a support
            options = {"xatol": 1e-10, "fatol": 1e-12, "maxfev": 2000}
            best = min(best, minimize(loss, best, method="Nelder-Mead", options=options).x, key=loss)
    return best, -loss(best)


def uncovered(target: Distribution, proposal: Distribution, size: Function) -> float:
    """Roughly, the target's expectation of |size| over the region where the proposal never lands."""
    if isinstance(proposal, LocationScale) and _spans(proposal, target):
        return 0.0
    try:
        x, weights = outline(target)
        if target.size == 1 and target.kind == CONTINUOUS and target.deepest < 1:
            x, weights = _cut_at_features(target, proposal, size, np.unique(x[np.isfinite(x)]))
    except Unsupported:
        x, weights = _explore_kernel(target, proposal)
    outside = (on_points(proposal.log_kernel, x) == -math.inf) & (weights > 0) & np.isfinite(x).all(axis=0)
    if not outside.any():
        return 0.0
    return float(np.nansum(weights[outside] * np.abs(where_defined(size(variable(len(x))), x[:, outside]))))


def _spans(proposal: LocationScale, target: Distribution) -> bool:
    if proposal.standard_bounds is LocationScale.bounds:
        return True
    (low, high), (first, last) = proposal.support, target.support
    return target.size == 1 and low <= first and last <= high


def _cut_at_features(
    target: Distribution, proposal: Distribution, size: Function, grid: Array
) -> tuple[Array, Array]:
    """The midpoint rule, on cells that end wherever a gap or a window does, however narrow it is."""
    x = variable()
    watched = [size(x), *([] if isinstance(proposal, LocationScale) else [proposal.log_kernel(x)])]
    special = features(sharp_parts(stack(expr for expr in watched if not is_opaque(expr))), grid)
    ends = [end for end in (*proposal.support, *target.support) if math.isfinite(end)]
    grid = close_in(grid, np.union1d(ends, [] if special is None else special))
    middles = (grid[:-1] + grid[1:]) / 2
    return middles[None], np.exp(pointwise(target.log_pdf)(middles)) * np.diff(grid)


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
