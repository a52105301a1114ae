"""Whether a proposal leaves out a region that matters."""

from __future__ import annotations

import math

import numpy as np

from ..component import Function
from ..distributions.expectation import expectation
from ..distributions.probe import explore, on_points, uncovered
from ..errors import Unsupported
from ..formula.expr import Expr, where
from .base import Problem


def misses_support(problem: Problem, size: Function, terms: Function) -> bool:
    """True if the mean of |size| where the proposal never lands is over 0.1% of the error of `terms`."""
    target, proposal = problem.target, problem.plan.law
    missed = uncovered(target, proposal, size)
    if not missed and target.size == 1 and _has_gaps(problem):  # a narrow window can hide between the probes

        def left_out(x: Expr) -> Expr:
            return where(proposal.log_kernel(x).equals(-math.inf), abs(size(x)), 0.0)

        missed = expectation(target, left_out) or 0.0
    if not missed:
        return False
    try:
        x, weights = explore(proposal)
    except Unsupported:
        return True
    values = np.nan_to_num(on_points(terms, x), posinf=0, neginf=0)
    spread = np.abs(values - weights @ values) @ weights
    return bool(missed > max(1e-3 * spread / math.sqrt(problem.n), 1e-13 * abs(weights @ values)))


def _has_gaps(problem: Problem) -> bool:
    try:
        x = explore(problem.target)[0]
    except Unsupported:
        return False
    return bool((on_points(problem.plan.law.log_kernel, x) == -math.inf).any())
