"""Rejection sampling (von Neumann, 1951).

Draw Y from the proposal g and U from the uniform law, and keep Y if U ≤ f(Y) / (M g(Y)). As long as
f ≤ M g everywhere, the kept values have a density in proportion to f. The test is made in logs.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..component import require
from ..distributions import Distribution
from ..distributions.families import Cauchy
from ..distributions.probe import uncovered
from ..errors import under
from ..formula.expr import constant, log, stack, variable
from ..formula.jit import compiled
from ..formula.operations import Array
from ..formula.program import Program
from ..ledger import Ledger, describe_point
from ..rngs import Rng
from ..rngs.tape import Layout, Tape
from .base import Plan, Sampler, block_for
from .envelope import largest_log_ratio, least_log_bound, log_ratio

# Without `max_attempts`, a replication may take this many attempts for each draw so far and for ten more,
# and may not go ten draws' worth without accepting one.
ATTEMPTS_PER_DRAW = 100_000
SLACK = 1e-9  # in log M: rounding alone is no violation


@dataclass
class Rejection(Sampler, name="rejection"):
    """Draws from `proposal`, kept with probability f / (M g); `M: auto` finds the least valid bound."""

    proposal: Distribution = field(default_factory=Cauchy, metadata={"default": "cauchy"})
    M: float | Literal["auto"] = "auto"
    max_attempts: int | None = None
    spoils_point_sets = "it throws some of the points away"

    def plan(self, law: Distribution, n: int, rng: Rng) -> Plan:
        require(
            self.M == "auto" or 0 < self.M < math.inf, "M", self.M, "must be positive and finite, or auto"
        )
        require((self.max_attempts or n) >= n, "max_attempts", self.max_attempts, f"must be at least n = {n}")
        law.log_kernel(variable(law.size))
        with under("proposal"):
            proposal = self.proposal.fitted_to(law)
            proposal.log_density(proposal.draw(variable(proposal.width)))
        with under("M"):
            log_bound = least_log_bound(law, proposal) if self.M == "auto" else math.log(self.M)
        return _Attempts(law, n, rng, proposal, log_bound, self.max_attempts)


class _Attempts(Plan):
    def __init__(
        self, law: Distribution, n: int, rng: Rng, proposal: Distribution, log_bound: float, cap: int | None
    ) -> None:
        super().__init__(law, n)
        self.proposal, self.log_bound, self.cap, self.design = proposal, log_bound, cap, rng.design
        u = variable(proposal.width + 1)
        y = proposal.draw(u[:-1])
        ratio = log_ratio(law, proposal, y)
        # M is not in the program, so a sweep of M shares it.
        self.program = Program(stack([y, ratio, ratio - log(u[-1])]))
        # Short replications are batched and held whole. A long one hands on its draws as they come.
        self.held = n <= block_for(2 * u.size)
        block = max(32, n // 4) if self.held else min(block_for(u.size), max(64, n // 4))
        self.layout = Layout(u.size, n, block, open_ended=True)

    @property
    def rows(self) -> int:
        return super().rows if self.held else 1

    def draws(self, tape: Tape, ledger: Ledger) -> Iterator[Array | None]:
        wanted, attempts = np.full(tape.rows, self.n), np.zeros(tape.rows, np.int64)
        largest, undefined = np.full(tape.rows, -np.inf), np.full(tape.rows, -1)
        kept = np.full((self.size, tape.rows, self.n if self.held else self.layout.block), np.nan)
        filled, at_last_draw = np.zeros((2, tape.rows), np.int64)
        while True:
            tried = tape.read(self.program)
            most, before = self.cap or 2**62, wanted.copy()
            _accept(tried, self.log_bound, most, kept, filled, wanted, attempts, largest, undefined)
            at_last_draw = np.where(wanted < before, attempts, at_last_draw)
            limit = (
                self.cap
                or np.minimum(at_last_draw, ATTEMPTS_PER_DRAW * (self.n - wanted)) + 10 * ATTEMPTS_PER_DRAW
            )
            for row in np.flatnonzero((wanted > 0) & ((undefined >= 0) | (attempts >= limit))):
                place = tried[:-2, row, undefined[row]] if undefined[row] >= 0 else None
                ledger.fail(row, self._failure(place, attempts[row], self.n - wanted[row]))
                wanted[row] = 0
            if not wanted.any():
                with np.errstate(over="ignore", divide="ignore"):
                    ledger.record(
                        acceptance_rate=self.n / attempts, evaluations=attempts, max_ratio=np.exp(largest)
                    )
                ledger.warn("bound_violated", largest > self.log_bound + SLACK)
            if self.held:
                yield None if wanted.any() else kept
            else:
                yield kept[:, :, : filled[0]].copy() if filled[0] else None
                filled[0] = 0

    def _failure(self, undefined_at: Array | None, attempts: int, accepted: int) -> str:
        if undefined_at is not None:
            return f"the target's density is not a number at x = {describe_point(undefined_at)}"
        return (
            f"rejection stopped at its cap, after {attempts:,} attempts with {accepted:,} of {self.n:,} "
            "draws accepted; choose a closer proposal or a smaller M, or raise sampler.max_attempts"
        )

    def points_used(self, ledger: Ledger) -> Array:
        return ledger.column("evaluations")

    def check(self) -> list[str]:
        violated = largest_log_ratio(self.law, self.proposal)[0] > self.log_bound + SLACK
        missed = uncovered(self.law, self.proposal, lambda _: constant(1)) > 1e-3 / math.sqrt(self.n)
        return ["bound_violated"] * violated + ["support_not_covered"] * missed


@compiled
def _accept(
    tried: Array,
    log_bound: float,
    most: int,
    kept: Array,
    filled: NDArray[np.int64],
    wanted: NDArray[np.int64],
    attempts: NDArray[np.int64],
    largest: Array,
    undefined: NDArray[np.int64],
) -> None:
    """Attempts count up to the last draw that is wanted, and no further."""
    size = len(kept)
    for row in range(tried.shape[1]):
        ratios, scores = tried[size, row], tried[size + 1, row]
        at, end, top, i = filled[row], filled[row] + wanted[row], largest[row], 0
        count = min(len(ratios), most - attempts[row])
        while at < end and i < count:
            if not ratios[i] <= top:
                if np.isnan(ratios[i]):
                    undefined[row] = i
                    break
                top = ratios[i]
            kept[0, row, at] = tried[0, row, i]  # overwritten unless accepted, which saves a branch
            if size > 1 and scores[i] >= log_bound:
                for j in range(1, size):
                    kept[j, row, at] = tried[j, row, i]
            at += scores[i] >= log_bound
            i += 1
        wanted[row] -= at - filled[row]
        filled[row], largest[row] = at, top
        attempts[row] += i
