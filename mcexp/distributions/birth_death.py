"""A population in which individuals give birth and die, day by day."""

from __future__ import annotations

from dataclasses import dataclass

from .. import limits
from ..component import require
from ..formula.expr import Expr, apply, call, constant, stack
from .base import DISCRETE, ONE, Distribution
from .counts import Binomial
from .markov_chain import walk


@dataclass(eq=False)
class BirthDeath(Distribution, name="birth_death"):
    """From one individual; each day each of X gives birth with chance `p` and dies with chance `q`(1 - 1/X)."""

    p: float
    q: float = 0.0
    days: int = 50
    kind = DISCRETE
    independent = False

    def __post_init__(self) -> None:
        require(0 <= self.p <= 1, "p", self.p, "must lie between 0 and 1")
        require(0 <= self.q <= 1, "q", self.q, "must lie between 0 and 1")
        require(
            2 <= self.days <= limits.DIMENSION, "days", self.days, f"must be from 2 to {limits.DIMENSION:,}"
        )
        self.size = self.days
        self.paths = walk(self.next_day, 1, 2, self.days - 1)

    def next_day(self, x: Expr, u: Expr) -> Expr:
        births = Binomial(x, constant(self.p)).count(u[0])
        deaths = Binomial(x, self.q * (1 - 1 / apply("maximum", x, 1))).count(u[1])
        return x + births - deaths

    @property
    def width(self) -> int:
        return 2 * (self.days - 1)

    def draw(self, u: Expr) -> Expr:
        return stack([ONE, call(self.paths, ONE, u, size=self.days - 1)])
