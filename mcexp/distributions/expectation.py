"""E[φ(X)] to 1e-8 of itself, or None. It is never a guess.

Several dimensions are reduced to one where that is exact. There a discrete law is summed, and any other
is integrated: against its density if the floats resolve that, and otherwise over its quantiles.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from ..component import Function
from ..errors import Unsupported
from ..formula.evaluate import evaluate, pointwise
from ..formula.expr import Expr, exp, log_size, nodes, variable, where
from ..formula.operations import Array
from .base import CONTINUOUS, DISCRETE, TAILS, Distribution
from .families import Normal
from .features import WAVING, features, is_opaque, sharp_parts
from .floats import close_in, reach_out, subdivide
from .mixture import Mixture
from .multivariate_normal import MultivariateNormal
from .panels import MOST_PANELS, resolve, significant_part
from .reduction import to_one_dimension
from .separable import as_function, separate

ACCURACY = 2e-9  # of the error bound, which leaves room below the 1e-8 that is promised
CANCELLED = 2e-14  # a smaller share of E|φ| is what rounding leaves of 0
MOST_INTEGRALS = 400
MOST_VALUES = 1 << 22  # in a list of all the outcomes of a discrete vector


class Integral(NamedTuple):
    value: float
    size: float  # of |φ|
    error: float


class Divergent(Exception):
    """The integral may not exist."""


def expectation(law: Distribution, function: Function) -> float | None:
    try:
        with np.errstate(all="ignore"):
            value, size, error = _of_vector(law, function) if law.size > 1 else _of_coordinate(law, function)
            if not math.isfinite(size):
                return None
            if abs(value) <= CANCELLED * size and error <= 1e-10 * size:
                return None if _may_be_tiny(law, function) else 0.0
    except (Unsupported, Divergent):
        return None
    return float(f"{value:.13g}") if error <= ACCURACY * abs(value) else None


def _may_be_tiny(law: Distribution, function: Function) -> bool:
    """Endless waves cancel to next to nothing, as E cos 10X = 2e-22 does. An odd function is truly 0."""
    if law.size > 1 or math.isfinite(law.support[1] - law.support[0]):
        return False
    if not any(node.op in WAVING for node in nodes(function(variable()))):
        return False
    x, at, density = law.landmarks, pointwise(function), pointwise(law.log_pdf)
    return not (np.array_equal(at(x), -at(-x)) and np.allclose(density(x), density(-x), 0, 1e-12))


def _of_vector(law: Distribution, function: Function) -> Integral:
    if isinstance(law, Mixture):
        return Integral(*(law.shares @ np.array([_of_vector(part, function) for part in law.parts])))
    with contextlib.suppress(Unsupported):
        return _of_coordinate(*to_one_dimension(law, function))
    with contextlib.suppress(Unsupported):
        return _of_terms(law, function(variable(law.size)))
    if isinstance(law, MultivariateNormal):
        return _of_terms(Normal(dim=law.size), function(law.from_normal(variable(law.size))))
    return _enumerated(law, function)


def _of_terms(law: Distribution, expr: Expr) -> Integral:
    terms = separate(expr, law.independent)
    marginal = functools.cache(law.marginal)
    question = functools.cache(lambda index, part: (marginal(index), _shape(part)))
    parts = {question(index, part): part for _, factors in terms for index, part in factors.items()}
    if len(parts) > MOST_INTEGRALS:
        raise Unsupported("the function has too many terms")
    integrals = {key: _of_coordinate(key[0], as_function(part)) for key, part in parts.items()}
    total = np.zeros(3)
    for value, factors in terms:
        size, error = abs(value), 0.0
        for index, part in factors.items():
            one = integrals[question(index, part)]
            value, size, error = value * one.value, size * one.size, error * one.size + size * one.error
            error += 1e-310 * bool(one.size)  # in case the product underflows
        total += value, size, error
    return Integral(*total)


def _shape(part: Expr) -> Hashable:
    """Equal for expressions that are written alike, so that coordinates can share an integral."""
    places = {node: place for place, node in enumerate(nodes(part))}
    return tuple((n.op, n.number if n.is_constant else None, *map(places.get, n.args)) for n in places)


def _enumerated(law: Distribution, function: Function) -> Integral:
    if not (law.kind == DISCRETE and law.independent and law.size <= 20):
        raise Unsupported("the outcomes cannot be listed")
    marginals = [law.marginal(index) for index in range(law.size)]
    values, probabilities = zip(*(marginal.atoms for marginal in marginals), strict=True)
    listed = all((v[0], v[-1]) == m.support for v, m in zip(values, marginals, strict=True))
    if not listed or math.prod(map(len, values)) * law.size > MOST_VALUES:
        raise Unsupported("the outcomes cannot be listed")
    outcomes = np.array(np.meshgrid(*values, indexing="ij")).reshape(law.size, -1)
    chances = functools.reduce(np.multiply.outer, probabilities).ravel()
    terms = np.where(chances > 0, evaluate(function(variable(law.size)), outcomes)[0] * chances, 0.0)
    size = float(np.abs(terms).sum())
    return Integral(float(terms.sum()), size, 1e-13 * size)


def _of_coordinate(law: Distribution, function: Function) -> Integral:
    if (fixed := function(variable())).is_constant:
        return Integral(fixed.number, abs(fixed.number), 0.0)
    if law.deepest >= 1:
        raise Unsupported("its density is too slow to integrate")
    if isinstance(law, Mixture):
        return Integral(*(law.shares @ np.array([_of_coordinate(part, function) for part in law.parts])))
    value, size, error = (_summed if law.kind == DISCRETE else _integrated)(law, function)
    return Integral(value, size, error + law.inaccuracy * size)


def _integrated(law: Distribution, function: Function) -> Integral:
    if law.kind == CONTINUOUS:
        with contextlib.suppress(Unsupported):
            found = _against_density(law, function)
            if found.error <= max(ACCURACY * abs(found.value), 1e-12 * found.size):
                return found
    return _over_quantiles(law, function)


def _summed(law: Distribution, function: Function) -> Integral:
    values, probabilities = law.atoms
    terms = pointwise(function)(values) * probabilities
    # Whatever is not listed is judged by the last terms that are, as if they went on as long again.
    open_ends = [end for end, listed in enumerate((values[0], values[-1])) if listed != law.support[end]]
    unlisted = sum(np.abs(terms[-8:] if end else terms[:8]).max() * len(terms) for end in open_ends)
    if open_ends and not np.any(terms):
        raise Unsupported("the function may not be 0 beyond the listed values")
    size = float(np.abs(terms).sum())
    return Integral(float(terms.sum()), size, 1000 * unlisted + 1e-13 * size)


def _edges(function: Function, grid: Array, log_weight: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The grid with the function's features, and the features. They are sought wherever there is weight."""
    expr = function(variable())
    for depth in (760, 60):
        matter = np.flatnonzero(log_weight(grid) > -depth)
        near = grid[max(matter[0] - 1, 0) : matter[-1] + 2] if len(matter) else grid
        if is_opaque(expr):  # nothing shows where Python code jumps, so it is sampled closely
            return np.union1d(grid, subdivide(near[log_weight(near) > -25], 24)), np.empty(0)
        if (special := features(sharp_parts(expr), near, in_vectors=True)) is not None:
            return close_in(grid, special), special
    raise Unsupported("the function has too many features")


def _integrate(function: Callable[[Array], Array], edges: Array, most: int = MOST_PANELS) -> Integral:
    panels = resolve(function, edges, lambda sizes: 1e-13 * sizes.sum(), most)
    size = float(np.abs(panels.integrals).sum())
    steps = np.abs(panels.values[1:, 0] - panels.values[:-1, -1]) * np.spacing(np.abs(panels.low[1:]))
    return Integral(
        float(panels.integrals.sum()), size, panels.errors.sum() + panels.blur.sum() + steps.sum()
    )


def _against_density(law: Distribution, function: Function) -> Integral:
    log_density = pointwise(law.log_pdf)
    grid = reach_out(law.landmarks, *law.support)
    grid, special = _edges(function, grid, lambda x: log_density(x) + np.log(np.gradient(x)))
    special = np.append(special, law.support)
    x = variable()
    value, log_weight = function(x), law.log_pdf(x)
    log_term = where(log_weight.equals(-math.inf), log_weight, log_size(value) + log_weight)
    log_shares = log_density(grid) + np.log(np.gradient(grid))
    # Users' code is not asked about absurd values of x.
    asked = (
        (log_shares > -700)
        | ((grid >= law.landmarks[0]) & (grid <= law.landmarks[-1]))
        | (not is_opaque(value))
    )
    log_terms = np.full(len(grid), np.nan)
    log_terms[asked] = evaluate(log_term, grid[None, asked])[0]
    if (np.isnan(log_terms) & (log_shares > -200) & (log_shares < np.inf) & ~np.isin(grid, special)).any():
        raise Divergent
    if not is_opaque(value) and _has_pole(log_term, special[np.isfinite(special)]):
        raise Divergent
    part = significant_part(grid, log_terms, ~(log_terms < np.inf) | ~np.isfinite(log_shares), depth=45)
    if part is None:
        raise Divergent
    edges, shift = part
    if shift == -math.inf:
        if is_opaque(value) or not math.isfinite(law.support[1] - law.support[0]):
            raise Divergent
        return Integral(0.0, 0.0, 0.0)
    if not -700 < shift < 700:
        raise Divergent
    term = where(value < 0, -1.0, 1.0) * exp(log_term - shift)
    found = _integrate(lambda points: evaluate(term, points.reshape(1, -1)).reshape(points.shape), edges)
    return Integral(*(number * math.exp(shift) for number in found))


def _has_pole(log_term: Expr, points: Array) -> bool:
    """Whether the term grows like 1 / distance at one of the points, however little weight there is."""
    if not any(node.op in ("divide", "power", "log", "tan", "gammaln") for node in nodes(log_term)):
        return False
    near = np.maximum(1024 * np.spacing(np.abs(points)), 1e-250)
    distances = np.array([near, -near]) * np.array([1, 1024])[:, None, None]
    shares = evaluate(log_term, (points + distances).reshape(1, -1)).reshape(distances.shape)
    shares += np.log(np.abs(distances))
    return bool(((shares[0] > shares[1] - 0.01) & np.isfinite(shares[1])).any())


def _over_quantiles(law: Distribution, function: Function) -> Integral:
    at = pointwise(function)
    grid, special = _edges(function, law.landmarks, np.zeros_like)
    ladder = np.concatenate([TAILS, [0.5], np.geomspace(law.deepest, 1e-10, 40)])
    total = np.zeros(3)
    for quantile, tail in ((law.quantile, law.cdf), (law.upper_quantile, law.sf)):
        inverse, levels = pointwise(quantile), pointwise(tail)(grid)
        edges = np.union1d(ladder, levels[(levels > law.deepest) & (levels < 0.5)])
        sizes = np.abs(at(inverse(edges)))
        beyond = 20 * law.deepest * sizes[0]
        if not beyond <= 1e-8 * np.sum(sizes * np.gradient(edges)):
            raise Divergent
        total += _integrate(lambda u, inverse=inverse: at(inverse(u)), edges, 3000)  # type: ignore[misc]
        total[2] += beyond
    if law.kind == CONTINUOUS and len(special):  # a jump is placed only to within a float
        before, after = special - np.abs(np.spacing(special)), special + np.abs(np.spacing(special))
        total[2] += np.sum(
            np.abs(at(after) - at(before)) * np.abs(np.diff(pointwise(law.cdf)([before, after]), axis=0))
        )
    if total[1] == 0:
        raise Divergent
    return Integral(total[0], total[1], total[2] + 20 * law.deepest * min(1.0, total[1] * 1e8))
