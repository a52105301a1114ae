"""Self-normalized importance sampling: Σ w φ / Σ w, which needs the densities only up to a constant.

The mean weight estimates that constant. The error is the delta method's (Owen, 2013, section 9.2).
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, field

import numpy as np

from ..distributions import Distribution
from ..distributions.families import Normal
from ..distributions.probe import on_points, uncovered
from ..errors import Unsupported, under
from ..formula.expr import Expr, constant, stack, variable, where
from ..formula.operations import Array
from ..ledger import Ledger
from ..rngs import Design
from .averaging import Averages, Averaging
from .base import Accumulator, Block, Problem
from .support import misses_support


def log_weight(problem: Problem, x: Expr) -> Expr:
    log_f, log_g = problem.target.log_kernel(x), problem.plan.law.log_kernel(x)
    with contextlib.suppress(Unsupported):
        log_g = problem.plan.law.log_density(x)
    return where(log_f.equals(-math.inf), log_f, log_f - log_g)


@dataclass
class SelfNormalized(Averaging, name="self_normalized"):
    """The weighted average of the integrand over draws from `proposal`, for an unnormalised target."""

    proposal: Distribution = field(default_factory=Normal, metadata={"default": "normal"})

    def source(self, target: Distribution) -> Distribution:
        target.log_kernel(variable(target.size))
        with under("proposal"):
            return self.proposal.fitted_to(target)

    def columns(self, problem: Problem, x: Expr) -> Expr:
        log_w = log_weight(problem, x)
        return stack([where(log_w.equals(-math.inf), 0.0, problem.phi(x)), log_w])

    def influence(self, columns: Array, weights: Array) -> Array:
        phi, w = columns[0], np.exp(columns[1] - columns[1].max())
        return np.asarray(w * (phi - (weights * w) @ phi / (weights @ w)))

    def accumulator(self, problem: Problem, ledger: Ledger) -> Accumulator:
        return _Ratio(self, problem, ledger)

    def check(self, problem: Problem) -> list[str]:
        """The denominator needs the whole of the target, and so does a rare event in the numerator."""
        target, proposal = problem.target, problem.plan.law
        missed = uncovered(target, proposal, lambda _: constant(1)) > 1e-3 / math.sqrt(problem.n)
        missed = missed or misses_support(problem, problem.phi, problem.phi)
        return super().check(problem) + ["support_not_covered"] * missed


class _Ratio(Averages):
    undefined = "the integrand times its weight"

    def __init__(self, estimator: Averaging, problem: Problem, ledger: Ledger) -> None:
        super().__init__(estimator, problem, ledger)
        self.shifts, self.centres = np.zeros((2, ledger.size))

    def prepare(self, columns: Array, block: Block) -> Array:
        """Weights are measured from the first block's largest, and φ from its value at that draw."""
        shifts, centres = self.shifts[self.ledger.rows], self.centres[self.ledger.rows]
        if (unset := (shifts == -np.inf) | (block.first == 0)).any():
            top = np.fmax(columns[1], -np.inf).argmax(axis=1)
            centres[unset], shifts[unset] = np.nan_to_num(columns[:, unset, top[unset]], neginf=-np.inf)
        w = np.exp(columns[1] - np.where(shifts > -np.inf, shifts, 0)[:, None], out=columns[1])
        columns[0] = (columns[0] - centres[:, None]) * w
        return columns

    def finish(self) -> None:
        top, bottom = self.tally.means.T
        ratio = top / bottom
        self.conclude(self.centres + ratio, np.column_stack([1 / bottom, -ratio / bottom]))
        log_constant = self.shifts + np.log(bottom)
        if _is_normalised(self.problem.plan.law):
            self.ledger.record(
                normalizing_constant=np.exp(log_constant), log_normalizing_constant=log_constant
            )
        if self.tally.design is not Design.CHAIN:
            self.ledger.record(ess=self.tally.effective_size(1))
        for row in np.flatnonzero(bottom == 0):
            self.ledger.fail(row, "every weight is 0: no draw fell where the target's density is positive")

    def weighted_draws(self, block: Block) -> tuple[Array, Array]:
        x = self.problem.points(block.values[:, 0])
        return x, on_points(lambda y: log_weight(self.problem, y), x)


def _is_normalised(law: Distribution) -> bool:
    try:
        law.log_density(variable(law.size))
    except Unsupported:
        return False
    return True
