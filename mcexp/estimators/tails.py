"""Whether the values behind a mean are too heavy-tailed, or too skewed for this n, to trust its error bar."""

from __future__ import annotations

import math

import numpy as np

from ..distributions.probe import weighted_quantile
from ..formula.operations import Array
from ..rngs import Design
from .intervals import SPARSE
from .survey import Survey

# A Pareto tail of index k has quantiles that grow as chance^-k, and from k = 1/2 it has no variance.
# The margin is for the error of measuring k.
MOST_INDEX = 0.47
NEAR, FAR = 1e-6, 1e-10  # the chances between which the index is measured
LEAST_SHARE = 1e-4  # a tail that holds less of the variance than this at FAR harms no replication
# By the Edgeworth expansion a 95% t interval covers 0.25 skewness² / n too rarely: 2.5 points at the limit.
MOST_SKEW = 0.1
MOST_SKEW_OF_SPARSE = 0.18  # their interval allows for some of it
# What only one replication in RARE meets is a bias to the others. At the limit that costs 2 points.
RARE = 20
MOST_UNSEEN = 0.4  # in standard errors
ROUNDING = 1e-11  # values that are closer than this, relative to their size, are equal


class Tail:
    """A weighted sample, as its offsets from its median. The largest come first, and zeros are left out."""

    def __init__(self, values: Array, weights: Array) -> None:
        self.centre = weighted_quantile(values, weights, 0.5)
        offsets = values - self.centre
        differ = np.flatnonzero((np.abs(offsets) > ROUNDING * abs(self.centre)) & (weights > 0))
        order = differ[np.argsort(-np.abs(offsets[differ]))]
        self.offsets, self.weights = offsets[order], weights[order]
        self.beyond = np.cumsum(self.weights)
        self.chance = float(self.weights.sum())  # of any offset at all

    def level(self, chance: float) -> float:
        """The size that the offsets exceed with this chance."""
        at = np.searchsorted(self.beyond, chance)
        return float(abs(self.offsets[at])) if at < len(self.offsets) else 0.0

    @property
    def is_constant(self) -> bool:
        return bool(np.abs(self.offsets) @ self.weights <= ROUNDING / 10 * abs(self.centre))

    @property
    def is_scaled_event(self) -> bool:
        """The values are 0 and one other number."""
        if not self.chance or np.ptp(self.offsets) > 1e-9 * abs(self.offsets[0]):
            return False
        return bool(self.centre == 0 or self.centre + self.offsets[0] == 0)

    @property
    def is_sparse(self) -> bool:
        """Some values are 0, the rest have one sign, and a few of those make up most of the mean."""
        values = np.append(self.offsets, 0.0) + self.centre
        weights = np.append(self.weights, 1 - self.chance)
        if not (mean := weights @ values) or (values / mean < 0).any() or weights @ (values == 0) < 0.02:
            return False
        return bool(SPARSE * (weights @ (values / mean) ** 2) > 1)

    def lacks_variance(self) -> bool:
        near, far = self.level(NEAR * self.chance), self.level(FAR * self.chance)
        if not far > near * (NEAR / FAR) ** MOST_INDEX:
            return False
        return bool(FAR * self.chance > LEAST_SHARE * (self.weights @ (self.offsets / far).clip(-1, 1) ** 2))

    def misleads(self, n: float, most_skew: float) -> bool:
        """Whether n draws usually miss too much of the mean, or what they do see is too skewed."""
        if not (reach := self.level(1 / (RARE * n))):
            return self.centre != 0 and not self.is_constant  # values that are all 0 say `no_hits`
        seen = (self.offsets / reach).clip(-1, 1)
        unseen = self.weights @ (self.offsets / reach - seen)
        squares = seen * seen
        first, second, third = self.weights @ seen, self.weights @ squares, self.weights @ (squares * seen)
        variance, lopsided = second - first**2, third - 3 * first * second + 2 * first**3
        return bool(unseen**2 * n > MOST_UNSEEN**2 * variance or lopsided**2 > most_skew * n * variance**3)


def has_heavy_tails(survey: Survey, counts_hits: bool) -> bool:
    """With `counts_hits`, the estimator has intervals of its own for sparse values."""
    design, n = survey.problem.plan.design, survey.independent_draws
    values, weights = survey.values()
    tail = Tail(values, weights)
    # One long excursion of a chain would look like a heavy tail.
    thinning = math.ceil(survey.problem.n / n) if design is Design.CHAIN and survey.u is None else 1
    if tail.lacks_variance() or pareto_tail(values[: survey.plain : thinning]):
        return True
    if design is Design.PAIRED:  # pairs are made only from the proposal's own points
        pairs = Tail(*survey.pair_averages())
        return pairs.misleads(n, _allowed_skew(pairs, counts_hits)) or tail.misleads(2 * n, math.inf)
    if design is Design.INDEPENDENT:
        if counts_hits and tail.is_scaled_event:  # its interval is binomial
            return False
        return tail.misleads(n, _allowed_skew(tail, counts_hits))
    # Skew does not matter without an interval. On a line, strata with skewed values give none.
    has_interval = design is Design.CHAIN or (design is Design.STRATIFIED and survey.width > 1)
    return tail.misleads(n, MOST_SKEW if has_interval else math.inf)


def _allowed_skew(tail: Tail, counts_hits: bool) -> float:
    return MOST_SKEW_OF_SPARSE if counts_hits and tail.is_sparse else MOST_SKEW


def pareto_tail(values: Array) -> bool:
    """Whether generalised Pareto fits to a plain sample's largest values point to no variance.

    The index must pass 1/2 by more than its error. A second fit, to the very largest, clears values
    that are spread over many decades but bounded.
    """
    if len(values) < 200:
        return False
    centre = np.median(values)
    sizes = np.abs(values - centre)
    sizes = sizes[sizes > ROUNDING * abs(centre)]
    count = int(min(len(sizes) / 5, 3 * math.sqrt(len(values))))  # as in Vehtari and others (2024)
    if count < 40:
        return False
    top = np.sort(np.partition(sizes, -count - 1)[-count - 1 :])
    if len(np.unique(top)) < count / 4:
        return False
    return pareto_index(top) > 0.5 + 2 / math.sqrt(count) and pareto_index(top[-(count // 4) :]) > 0.35


def pareto_index(top: Array) -> float:
    """Zhang and Stephens's (2009) estimate of the shape, from sorted values over the first of them."""
    excess = top[top > top[0]] - top[0]
    if len(excess) < 5:
        return 0.0
    excess = excess / excess[-1]
    grid = 30 + int(math.sqrt(len(excess)))
    rates = 1 + (1 - np.sqrt(grid / (np.arange(grid) + 0.5))) / (3 * excess[len(excess) // 4])
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    likelihood = len(excess) * (np.log(-rates / shapes) - shapes)
    posterior = np.exp(likelihood - np.nanmax(likelihood))
    return float(np.log1p(-np.nansum(rates * posterior) / np.nansum(posterior) * excess).mean())
