"""A law restricted to an interval."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import StudyError, Unsupported
from ..formula.evaluate import evaluate
from ..formula.expr import Expr, clip, constant, log, total, where
from ..formula.operations import Array
from .base import CONTINUOUS, DISCRETE, Distribution, Parametric
from .delegating import Delegating
from .finite import Finite
from .tabulated import Tabulated

LOWEST, HIGHEST = constant(-math.inf), constant(math.inf)


@dataclass(eq=False)
class Truncated(Delegating, Parametric, name="truncated"):
    """The law of `base` given that it lies from `low` to `high`."""

    base: Distribution
    low: Expr = LOWEST
    high: Expr = HIGHEST

    def check(self) -> None:
        self.demand("high", self.high >= self.low, "must not be below `low`")
        if self.base.size != 1 and self.size not in (1, self.base.size):
            raise StudyError(
                f"`base` has {self.base.size} coordinates and the bounds {self.size}; make them agree"
            )
        self.size, self.kind = max(self.size, self.base.size), self.base.kind
        self.fixed &= self.base.fixed
        self.independent = self.base.independent
        if self.independent and self.fixed:
            self.inner  # noqa: B018  refuses an interval without mass

    @cached_property
    def inner(self) -> Distribution:  # type: ignore[override]
        if not self.independent:
            raise self.lacks(
                "normalizing constant or quantile function, as its coordinates depend on each other"
            )
        window = _Window(self.base, self.low, self.high, self.size)
        if not self.fixed:
            return window
        mass, nearer_tail = (
            _number(window.mass),
            _number(where(window.upper, window.from_low, window.to_high)),
        )
        if (mass > np.maximum(1e-4 * nearer_tail, 1e6 * self.base.deepest)).all():
            return window
        # A difference of two CDFs has lost its digits here, but the density still has them.
        low, high = max(self.low.number, self.base.support[0]), min(self.high.number, self.base.support[1])
        try:
            if self.size == 1 and self.kind == CONTINUOUS and low < high:
                return Tabulated(self.base.log_pdf, low, high)
            if self.size == 1 and self.kind == DISCRETE:
                values, probabilities = self.base.atoms
                return Finite(values, probabilities * ((values >= low) & (values <= high)))
        except StudyError:
            pass
        raise StudyError(
            f"`base` has no probability to speak of from {self.low.number:g} to {self.high.number:g}"
        )

    def log_kernel(self, x: Expr) -> Expr:
        if self.independent:
            return self.log_density(x)
        return where(total((x < self.low) | (x > self.high)) > 0, -math.inf, self.base.log_kernel(x))

    def marginal(self, index: int) -> Truncated:
        if self.size == 1:
            return self
        if not self.independent:
            raise self.lacks("known marginal distributions")
        low, high = (end[index] if end.size > 1 else end for end in (self.low, self.high))
        return Truncated(self.base.marginal(index if self.base.size > 1 else 0), low, high)


def _number(value: Expr) -> Array:
    return evaluate(value, np.zeros((1, 1)))[:, 0]


def _settled(value: Expr, fixed: bool) -> Expr:
    return constant(_number(value)) if fixed else value


class _Window(Distribution):
    """Works from whichever tail of the base is nearer, so that [10, 11] of a normal keeps its digits."""

    def __init__(self, base: Distribution, low: Expr, high: Expr, size: int) -> None:
        self.base, self.low, self.high, self.size = base, low, high, size
        self.name, self.kind, self.inaccuracy = base.name, base.kind, base.inaccuracy
        self.fixed = fixed = base.fixed and low.is_constant and high.is_constant
        self.slow_quantile = base.kind == CONTINUOUS and (base.slow_quantile or isinstance(base, Delegating))
        before = low if base.kind == CONTINUOUS else low - (abs(low) * 1e-15 + 1e-15)
        self.below, self.from_low = _settled(base.cdf(before), fixed), _settled(base.sf(before), fixed)
        self.to_high, self.above = _settled(base.cdf(high), fixed), _settled(base.sf(high), fixed)
        self.upper = self.below > 0.5
        self.mass = where(self.upper, self.from_low - self.above, self.to_high - self.below)
        self.deepest = base.deepest / float(self.mass.data.min().clip(1e-300)) if fixed else base.deepest

    def _between(self, u: Expr, v: Expr) -> Expr:
        left, right = self.below + u * self.mass, self.above + v * self.mass
        one_sided = self.fixed and (self.upper.data.all() or (self.to_high.data <= 0.5).all())
        x = where(
            self.upper if one_sided else left > 0.5, self.base.upper_quantile(right), self.base.quantile(left)
        )
        return clip(x, self.low, self.high)

    def quantile(self, u: Expr) -> Expr:
        return self._between(u, 1 - u)

    def upper_quantile(self, v: Expr) -> Expr:
        return self._between(1 - v, v)

    def log_pdf(self, x: Expr) -> Expr:
        return where((x < self.low) | (x > self.high), -math.inf, self.base.log_pdf(x) - log(self.mass))

    def cdf(self, x: Expr) -> Expr:
        inside = where(self.upper, self.from_low - self.base.sf(x), self.base.cdf(x) - self.below)
        return clip(inside / self.mass, 0, 1)

    def sf(self, x: Expr) -> Expr:
        inside = where(self.to_high > 0.5, self.base.sf(x) - self.above, self.to_high - self.base.cdf(x))
        return clip(inside / self.mass, 0, 1)

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.base.support
        return max(low, float(self.low.data.min())), min(high, float(self.high.data.max()))

    @cached_property
    def landmarks(self) -> Array:
        points = np.union1d(super().landmarks, self.base.landmarks)
        return points[(points >= self.low.number) & (points <= self.high.number)]

    @property
    def atoms(self) -> tuple[Array, Array]:
        values, probabilities = self.base.atoms
        inside = (values >= self.low.number) & (values <= self.high.number)
        if not inside.any():
            raise Unsupported("the interval lies beyond the listed values")
        return values[inside], probabilities[inside] / self.mass.number
