"""The plain Monte Carlo estimate: the average of φ over draws from the target."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..formula.evaluate import evaluate
from ..formula.expr import Expr, peel, variable
from ..formula.operations import Array
from ..ledger import Ledger
from ..rngs import Design
from .averaging import Averages, Averaging
from .base import Accumulator, Problem
from .intervals import FEW_HITS, SPARSE, binomial_interval, gamma_interval, replace_interval, report
from .tails import ROUNDING


@dataclass
class Mean(Averaging, name="mean"):
    """The average of the integrand."""

    counts_hits = True

    def columns(self, problem: Problem, x: Expr) -> Expr:
        return problem.phi(x)

    def accumulator(self, problem: Problem, ledger: Ledger) -> Accumulator:
        return _PlainMean(self, problem, ledger)


class OneMean(Averages):
    """The mean of one column, with an interval that suits it when a few hits make up most of it."""

    def finish(self) -> None:
        tally, ledger, confidence = self.tally, self.ledger, self.problem.confidence
        estimate, hits, n = tally.means[:, 0], tally.hits[:, 0], tally.n
        error = self.error(estimate, np.ones((ledger.size, 1)))
        report(ledger, estimate, error, confidence)
        one_signed = np.abs(estimate) >= tally.sizes[:, 0] * (1 - 1e-12)
        effective = tally.effective_size(0)
        counted = one_signed & (effective > hits * (1 - 1e-10)) & (tally.design is Design.INDEPENDENT)
        counted &= (hits > 0) & (hits < n) & (np.minimum(hits, n - hits) < FEW_HITS)
        few = one_signed & (effective < SPARSE * n) & (np.abs(estimate) < FEW_HITS**0.5 * error.standard)
        if (few := few & (hits < n) & ~counted & (tally.design is not Design.STRATIFIED)).any():
            replace_interval(ledger, few, gamma_interval(estimate[few], error.standard[few], confidence))
        if counted.any():
            height = estimate[counted] * n / hits[counted]
            replace_interval(ledger, counted, height * binomial_interval(hits[counted], n, confidence))


class _PlainMean(OneMean):
    def finish(self) -> None:
        """An event that never happened, or always did, still has an interval."""
        super().finish()
        tally, ledger = self.tally, self.ledger
        constant = tally.deviation(np.ones((ledger.size, 1))) <= ROUNDING * tally.sizes[:, 0]
        if not constant.any():
            return
        levels = _two_levels(self.problem)
        if levels is None:
            return
        always, never = (
            constant & np.isclose(tally.means[:, 0], level, ROUNDING, 0) for level in levels[::-1]
        )
        if (extreme := always | never).any():
            ledger.warn("no_hits", extreme)
            ledger.column("std_error")[extreme] = np.nan
            ends = binomial_interval(always[extreme] * tally.n, tally.n, self.problem.confidence)
            scale = np.nan if tally.design is Design.CHAIN else levels[1] - levels[0]
            replace_interval(ledger, extreme, levels[0] + scale * ends)


def _two_levels(problem: Problem) -> Array | None:
    """The integrand's values for false and true, if it is a scaled condition. Python code may be one."""
    core, _, scaled = peel(problem.phi(variable(problem.target.size)))
    if core.is_condition or core.op == "call":
        return np.asarray(evaluate(scaled, np.array([[0.0, 1.0]]))[0])
    return None
