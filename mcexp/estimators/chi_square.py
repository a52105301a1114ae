"""Pearson's chi-square test of the draws against the target, on a grid of boxes.

A continuous coordinate is cut into equally likely bins, and a discrete one as evenly as its values
allow. On uniforms in several dimensions this is the serial test. Draws from a chain get no p-value.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..component import require
from ..distributions import Distribution
from ..distributions.base import CONTINUOUS, DISCRETE
from ..errors import StudyError
from ..formula.evaluate import pointwise
from ..formula.expr import Expr, apply, clip, search, stack, total
from ..formula.operations import Array
from ..ledger import Ledger
from ..rngs import Design
from .base import Accumulator, Block, Estimator, Problem

MOST_BOXES = 10_000_000


@dataclass
class ChiSquare(Estimator, name="chi_square"):
    """Pearson's statistic on `bins` bins for each coordinate, with its p-value."""

    bins: int = 10

    def accumulator(self, problem: Problem, ledger: Ledger) -> Accumulator:
        require(self.bins >= 2, "bins", self.bins, "must be at least 2")
        return _Counts(
            problem, ledger, problem.once("boxes", lambda: _Boxes(problem.target, self.bins, problem.n))
        )


def _cuts(law: Distribution, bins: int, n: int) -> tuple[Array, Array]:
    """The upper ends of the bins of a law with atoms, and their probabilities. Rare bins are pooled."""
    ends = pointwise(law.quantile)(np.arange(1, bins) / bins)
    if law.kind == DISCRETE and len(law.atoms[0]) <= bins:
        ends = law.atoms[0]
    kept, levels, least = [], [0.0], min(5 / n, 0.5 / bins)
    for end, level in zip(np.unique(ends), pointwise(law.cdf)(np.unique(ends)), strict=True):
        if level - levels[-1] >= least and 1 - level >= least:
            kept.append(end)
            levels.append(level)
    return np.append(kept, np.inf), np.diff([*levels, 1.0])


class _Boxes:
    def __init__(self, law: Distribution, bins: int, n: int) -> None:
        self.law, self.bins = law, bins
        if (law.size * math.log(bins) > math.log(MOST_BOXES) and law.kind == CONTINUOUS) or bins > MOST_BOXES:
            raise StudyError(
                f"{bins}^{law.size} boxes are more than the limit of {MOST_BOXES:,}; use fewer", "bins"
            )
        if law.kind != CONTINUOUS and not law.independent:
            raise StudyError("chi_square needs a target that is continuous, or has independent coordinates")
        self.cuts = (
            [] if law.kind == CONTINUOUS else [_cuts(law.marginal(j), bins, n) for j in range(law.size)]
        )
        shares = [cut[1] for cut in self.cuts] or [np.full(bins, 1 / bins)] * law.size
        count = math.prod(map(len, shares))
        # Koehler and Larntz (1980): the chi-square law serves sparse tables as long as n² ≥ 10 boxes.
        if not 2 <= count <= min(n * n / 10, MOST_BOXES):
            raise StudyError(
                f"{count:,} box(es) cannot be tested with n = {n}; change `bins` or raise n", "bins"
            )
        self.strides = np.cumprod([1, *map(len, shares[:0:-1])])[::-1].astype(float)
        self.probabilities = functools.reduce(np.multiply.outer, shares).ravel()

    def index(self, x: Expr) -> Expr:
        if self.cuts:
            return total(self.strides * stack(search(ends, x[j]) for j, (ends, _) in enumerate(self.cuts)))
        return total(
            self.strides * clip(apply("floor", self.law.to_uniform(x) * self.bins), 0, self.bins - 1)
        )


class _Counts(Accumulator):
    def __init__(self, problem: Problem, ledger: Ledger, boxes: _Boxes) -> None:
        super().__init__(problem, ledger)
        self.program, self.expected = problem.program("box", boxes.index), problem.n * boxes.probabilities

    def update(self, block: Block) -> None:
        boxes = block.apply(self.program)[0]
        self.fail_where_undefined(block, boxes, "the target's CDF")
        last = block.first + boxes.shape[1] == self.problem.n
        if not block.first:
            self.counts: dict[int, Array] = {}
        for row, indices in enumerate(np.nan_to_num(boxes).astype(int)):
            self.counts[row] = self.counts.get(row, 0) + np.bincount(indices, minlength=len(self.expected))
            if last:
                self.ledger.column("estimate")[row] = (
                    (self.counts.pop(row) - self.expected) ** 2 / self.expected
                ).sum()

    def finish(self) -> None:
        from scipy.special import chdtrc

        if self.problem.plan.design is not Design.CHAIN:
            self.ledger.record(p_value=chdtrc(len(self.expected) - 1, self.ledger.column("estimate")))
