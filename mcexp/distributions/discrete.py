"""A choice from a list, whose values and weights may be formulas of the current state."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass

from .. import limits
from ..component import require
from ..errors import StudyError
from ..formula.expr import Expr, constant, log, where
from .base import DISCRETE, ONE, Distribution
from .finite import Finite


@dataclass(eq=False)
class Discrete(Distribution, name="discrete"):
    """A finite table: `values` with probabilities in proportion to `weights`."""

    values: Expr
    weights: Expr | None = None
    dim: int = 1

    def made(self) -> Distribution:
        require(1 <= self.dim <= limits.DIMENSION, "dim", self.dim, f"must be from 1 to {limits.DIMENSION:,}")
        values, weights = constant(self.values), None if self.weights is None else constant(self.weights)
        if values.is_constant and (weights is None or weights.is_constant):
            return Finite(values.data, None if weights is None else weights.data, self.dim)
        return _Choice(_items(values), None if weights is None else _items(weights), self.dim)


def _items(listed: Expr) -> list[Expr]:
    """In [x - 1, x + 1] each item has as many coordinates as x."""
    return list(listed.args) if listed.op == "stack" else [listed[j] for j in range(listed.size)]


class _Choice(Distribution):
    name = "discrete"
    kind = DISCRETE
    fixed = False

    def __init__(self, values: list[Expr], weights: list[Expr] | None, dim: int) -> None:
        weights = weights or [ONE] * len(values)
        if len(weights) != len(values):
            raise StudyError(
                f"there are {len(weights)} weights for {len(values)} values; give one for each", "weights"
            )
        for weight in weights:
            if weight.is_constant:
                require(0 <= weight.number < math.inf, "weights", weight.number, "must not be negative")
        weights = [where(weight >= 0, weight, math.nan) for weight in weights]
        whole = functools.reduce(operator.add, weights)
        self.choices, self.chances = values, [weight / whole for weight in weights]
        self.size = max(dim, whole.size, *(value.size for value in values))

    def invert(self, u: Expr) -> Expr:
        x = self.choices[-1] + 0 * self.chances[-1] * u  # invalid weights give NaN
        thresholds = list(itertools.accumulate(self.chances))
        for value, threshold in zip(self.choices[-2::-1], thresholds[-2::-1], strict=True):
            x = where(u <= threshold, value, x)
        return x

    def _chance(self, holds: Callable[[Expr], Expr]) -> Expr:
        terms = (chance * holds(value) for value, chance in zip(self.choices, self.chances, strict=True))
        return functools.reduce(operator.add, terms)

    def log_pdf(self, x: Expr) -> Expr:
        return log(self._chance(x.equals))

    def cdf(self, x: Expr) -> Expr:
        return self._chance(lambda value: value <= x)
