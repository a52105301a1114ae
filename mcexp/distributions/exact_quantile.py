"""A quantile of φ(X), to 1e-8 of itself, or None."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from ..component import Function
from ..errors import Unsupported
from ..formula.evaluate import evaluate, pointwise
from ..formula.expr import peel, variable
from .base import DISCRETE, Distribution
from .expectation import expectation
from .features import is_opaque
from .probe import explore, weighted_quantile, where_defined
from .reduction import to_one_dimension


def exact_quantile(law: Distribution, function: Function, q: float) -> float | None:
    if law.size > 1:
        with contextlib.suppress(Unsupported):
            law, function = to_one_dimension(law, function)
    try:
        core, _, view = peel(function(variable(law.size)))
        if core.size == 1 and core.op in ("input", "slice") and all(arg.op == "input" for arg in core.args):
            coordinate = law.marginal(core.data[0] if core.op == "slice" else 0)
            shift, moved = evaluate(view, np.array([[0.0, 1.0]]))[0]
            if moved > shift and coordinate.kind != DISCRETE and coordinate.inaccuracy < 1e-10:
                return float(evaluate(view, pointwise(coordinate.quantile)([[q]]))[0, 0])
        if law.size == 1 and law.kind == DISCRETE:
            return _from_atoms(law, function, q)
        return None if is_opaque(core) else _solved(law, function, q)
    except Unsupported:
        return None


def _from_atoms(law: Distribution, function: Function, q: float) -> float | None:
    points, probabilities = law.atoms
    values = pointwise(function)(points)
    if np.isnan(values).any() or probabilities.sum() < 1 - 1e-12:
        return None
    return weighted_quantile(values, probabilities, q - 1e-13)  # a sum may round to just below q


def _solved(law: Distribution, function: Function, q: float) -> float | None:
    """Solve P(φ ≤ t) = q, and accept the root only if that probability passes q right there."""
    from scipy.optimize import brentq

    def excess(t: float) -> float:
        """From the smaller tail. A chance of 0 is told by the other tail's being 1."""
        above, below = (lambda x: function(x) > t), (lambda x: function(x) <= t)
        smaller, larger = (above, below) if q > 0.5 else (below, above)
        if (chance := expectation(law, smaller)) is None:
            chance = 0.0 if expectation(law, larger) == 1 else math.nan
        return 1 - q - chance if q > 0.5 else chance - q

    x, weights = explore(law)
    values = where_defined(function(variable(law.size)), x)[0]
    if np.isnan(values).any():
        return None
    margin = min(q, 1 - q) / 2
    low, high = (weighted_quantile(values, weights, level) for level in (q - margin, q + margin))
    try:
        root = (
            low
            if low == high
            else brentq(excess, low, high, xtol=1e-14 * (high - low), rtol=1e-12, maxiter=70)
        )
    except (ValueError, RuntimeError):
        return None
    root = 0.0 if abs(root) < 1e-13 * (high - low) else float(f"{root:.11g}")
    step = 5e-9 * abs(root) or 1e-11 * (high - low) or 1e-300
    return root if excess(root - step) < 0 < excess(root + step) else None
