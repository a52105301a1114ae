"""The common laws on the integers, as formulas that compile. Names and parameters are SciPy's."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

from ..errors import Unsupported
from ..formula.expr import Expr, apply, branch, clip, constant, exp, log, log1p, sqrt, where, xlogy
from ..formula.operations import Array
from .base import DISCRETE, ZERO, Parametric
from .lattice import Lattice, on_integers

FEW = 30  # below this mean, counting up from 0 is the quickest inversion


@dataclass(eq=False)
class Count(Parametric):
    """A subclass describes the law before it is shifted by `loc`."""

    loc: Expr = field(default=ZERO, kw_only=True)
    kind = DISCRETE

    @property
    def bounds(self) -> tuple[Expr, Expr]:
        raise NotImplementedError

    def log_pmf(self, k: Expr) -> Expr:
        raise NotImplementedError

    def at_most(self, k: Expr) -> Expr:
        raise NotImplementedError

    def more_than(self, k: Expr) -> Expr:
        return 1 - self.at_most(k)

    def count(self, u: Expr) -> Expr:
        raise NotImplementedError

    def demand_whole(self, name: str, least: float = -math.inf) -> None:
        value = getattr(self, name)
        rule = "must be a whole number" + (f" from {least:g} up" if math.isfinite(least) else "")
        self.demand(
            name, value.equals(apply("floor", value)) & (value >= least) & (abs(value) < 2.0**53), rule
        )

    def log_pdf(self, x: Expr) -> Expr:
        k = x - self.loc
        return on_integers(k, *self.bounds, self.log_pmf(k))

    def cdf(self, x: Expr) -> Expr:
        k, (low, high) = apply("floor", x - self.loc), self.bounds
        return where(k < low, 0.0, where(k >= high, 1.0, self.at_most(k)))

    def sf(self, x: Expr) -> Expr:
        k, (low, high) = apply("floor", x - self.loc), self.bounds
        return where(k < low, 1.0, where(k >= high, 0.0, self.more_than(k)))

    def quantile(self, u: Expr) -> Expr:
        return self.loc + (self.listed.quantile(u) if self.listed else self.count(u))

    def upper_quantile(self, v: Expr) -> Expr:
        return self.loc + (self.listed.upper_quantile(v) if self.listed else self.count(1 - v))

    @cached_property
    def listed(self) -> Lattice | None:
        """A table of the whole law, if its shape is fixed and it is short enough."""
        shapes = [getattr(self, name) for name in self.parameter_names if name != "loc"]
        if not all(shape.is_constant and shape.size == 1 for shape in shapes):
            return None
        try:
            table = Lattice(self.log_pmf, self.bounds[0].number, self.bounds[1].number)
        except Unsupported:
            return None
        return table if self.keeps_table(table) else None

    def keeps_table(self, table: Lattice) -> bool:
        return table.tail is None

    @property
    def support(self) -> tuple[float, float]:
        return float((self.loc + self.bounds[0]).data.min()), float((self.loc + self.bounds[1]).data.max())

    @property
    def atoms(self) -> tuple[Array, Array]:
        if not self.listed:
            raise self.lacks("short list of values")
        return self.listed.atoms[0] + self.loc.number, self.listed.atoms[1]


def _guess(u: Expr, mean: Expr, variance: Expr, skew: Expr | float) -> Expr:
    """The Cornish-Fisher approximation, which is off by a step or two."""
    z = apply("ndtri", u)
    return apply("maximum", apply("rint", mean + sqrt(variance) * z + skew * (z * z - 1) / 6), 0.0)


@dataclass(eq=False)
class Poisson(Count, name="poisson"):
    """The Poisson law with mean `mu`."""

    mu: Expr

    def check(self) -> None:
        self.demand("mu", (self.mu >= 0) & (self.mu < 2.0**52), "must be from 0 to 2**52")

    @property
    def bounds(self) -> tuple[Expr, Expr]:
        return ZERO, constant(math.inf)

    def log_pmf(self, k: Expr) -> Expr:
        return xlogy(k, log(self.mu)) - self.mu - apply("gammaln", k + 1)

    def at_most(self, k: Expr) -> Expr:
        return apply("gammaincc", k + 1, self.mu)

    def more_than(self, k: Expr) -> Expr:
        return apply("gammainc", k + 1, self.mu)

    def count(self, u: Expr) -> Expr:
        mu, k = self.mu, _guess(u, self.mu, self.mu, 1.0)
        none = exp(-mu)
        from_guess = apply("count_to", u, k, self.at_most(k), exp(self.log_pmf(k)), 0.0, mu)
        return branch(mu < FEW, apply("count_to", u, 0.0, none, none, 0.0, mu), from_guess)


@dataclass(eq=False)
class Binomial(Count, name="binomial", aliases=("binom",)):
    """The number of successes in `n` trials of probability `p`."""

    n: Expr
    p: Expr

    def check(self) -> None:
        self.demand_whole("n", 0)
        self.demand("p", (self.p >= 0) & (self.p <= 1), "must lie between 0 and 1")

    @property
    def bounds(self) -> tuple[Expr, Expr]:
        return ZERO, self.n

    def log_pmf(self, k: Expr) -> Expr:
        ways = -log(self.n + 1) - apply("betaln", k + 1, self.n - k + 1)
        return ways + xlogy(k, log(self.p)) + xlogy(self.n - k, log1p(-self.p))

    def at_most(self, k: Expr) -> Expr:
        return apply("betaincc", k + 1, self.n - k, self.p)

    def more_than(self, k: Expr) -> Expr:
        return apply("betainc", k + 1, self.n - k, self.p)

    def count(self, u: Expr) -> Expr:
        # Count whichever of the successes and the failures are fewer.
        flipped = self.p > 0.5
        fewer = Binomial(self.n, where(flipped, 1 - self.p, self.p))
        n, p, u = fewer.n, fewer.p, where(flipped, 1 - u, u)
        odds, mean = p / (1 - p), n * p
        k = clip(_guess(u, mean, mean * (1 - p), 1 - 2 * p), 0.0, n - 1)
        none, ratio = exp(n * log1p(-p)), (-odds, (n + 1) * odds)
        from_guess = apply("count_to", u, k, fewer.at_most(k), exp(fewer.log_pmf(k)), *ratio)
        found = clip(branch(mean < FEW, apply("count_to", u, 0.0, none, none, *ratio), from_guess), 0.0, n)
        return where(flipped, n - found, found)


@dataclass(eq=False)
class Bernoulli(Count, name="bernoulli"):
    """1 with probability `p`, and otherwise 0."""

    p: Expr

    def check(self) -> None:
        self.demand("p", (self.p >= 0) & (self.p <= 1), "must lie between 0 and 1")

    @property
    def bounds(self) -> tuple[Expr, Expr]:
        return ZERO, constant(1)

    def log_pmf(self, k: Expr) -> Expr:
        return where(k.equals(1), log(self.p), log1p(-self.p))

    def at_most(self, k: Expr) -> Expr:
        return 1 - self.p

    def more_than(self, k: Expr) -> Expr:
        return self.p

    def count(self, u: Expr) -> Expr:
        return (u > 1 - self.p) + 0 * self.p  # an invalid p stays NaN


@dataclass(eq=False)
class RandomInteger(Count, name="randint"):
    """Equally likely integers from `low` up to, but not including, `high`."""

    low: Expr
    high: Expr

    def check(self) -> None:
        self.demand_whole("low")
        self.demand_whole("high")
        self.demand("high", self.high > self.low, "must be above `low`")

    @property
    def bounds(self) -> tuple[Expr, Expr]:
        return self.low, self.high - 1

    def log_pmf(self, k: Expr) -> Expr:
        return 0 * k - log(self.high - self.low)

    def at_most(self, k: Expr) -> Expr:
        return (k + 1 - self.low) / (self.high - self.low)

    def count(self, u: Expr) -> Expr:
        return self.low + apply("maximum", apply("ceil", u * (self.high - self.low)) - 1, 0.0)
