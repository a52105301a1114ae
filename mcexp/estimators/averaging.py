"""The base of estimators that are smooth functions of a few means. The delta method gives their error."""

from __future__ import annotations

import numpy as np

from ..distributions.expectation import expectation
from ..formula.expr import Expr
from ..formula.operations import Array
from ..ledger import Ledger
from ..rngs import Design
from .base import Accumulator, Block, Estimator, Problem
from .dependence import Error
from .intervals import report
from .tails import has_heavy_tails
from .tally import Tally


class Averaging(Estimator):
    estimand = "mean"

    def columns(self, problem: Problem, x: Expr) -> Expr:
        """What is computed from each draw. The first column is the integrand's."""
        raise NotImplementedError

    def influence(self, columns: Array, weights: Array) -> Array:
        """The values, on a weighted sample of the columns, whose mean drives the estimate's error."""
        return np.asarray(columns[0])

    def truth(self, problem: Problem) -> float | None:
        return expectation(problem.target, problem.phi)

    def check(self, problem: Problem) -> list[str]:
        heavy = has_heavy_tails(problem.plan, lambda x: self.columns(problem, x), self.influence)
        return ["heavy_tails"] if heavy else []


class Averages(Accumulator):
    undefined = "the integrand"

    def __init__(self, estimator: Averaging, problem: Problem, ledger: Ledger, tallied: int = 0) -> None:
        super().__init__(problem, ledger)
        self.program = problem.program("columns", lambda x: estimator.columns(problem, x))
        self.tally = Tally(problem.plan, ledger.size, tallied or self.program.size)

    def prepare(self, columns: Array, block: Block) -> Array:
        """The values to average, from the estimator's columns."""
        return columns

    def update(self, block: Block) -> None:
        values = self.prepare(block.apply(self.program), block)
        if not self.tally.add(values, self.ledger.rows, block.first):
            for column in values:
                self.fail_where_undefined(block, column, self.undefined)

    def conclude(self, estimate: Array, gradient: Array, fitted: int = 0) -> Error:
        """Record an estimate, given its derivatives with respect to the means."""
        tally, ledger = self.tally, self.ledger
        error, deviation = tally.error(gradient, fitted), tally.deviation(gradient)
        # Values that differ only by rounding, as under the optimal proposal, give an exact answer.
        exact = (deviation <= 1e-11 * np.abs(estimate)) & (tally.design is not Design.CHAIN)
        if tally.design in (Design.PAIRED, Design.STRATIFIED):
            error.standard[exact] = deviation[exact] / np.sqrt(tally.n)
            error.freedom = np.where(exact, tally.n - 1, error.freedom)
        unseen = tally.hits[:, 0] == 0
        error.standard[unseen | ((deviation <= 1e-11 * np.abs(estimate)) & ~exact)] = np.nan
        report(ledger, estimate, error, self.problem.confidence, exact)
        ledger.warn("no_hits", unseen)
        return error
