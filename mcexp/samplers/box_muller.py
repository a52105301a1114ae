"""Box and Muller (1958): a radius √(-2 log U) and an angle 2πV give two independent standard normals."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ..distributions import Distribution
from ..distributions.multivariate_normal import demand_normal
from ..formula.expr import Expr, apply, log, sqrt, stack, variable
from ..formula.operations import Array
from ..formula.program import Program
from ..ledger import Ledger
from ..rngs import Rng
from ..rngs.tape import Layout, Tape
from .base import Plan, Sampler, Transform, block_for


def normals(u: Expr) -> Expr:
    """As many standard normals as there are uniforms, which must be an even number."""
    radius, angle = sqrt(-2 * log(u[::2])), 2 * u[1::2]
    return stack([radius * apply("cospi", angle), radius * apply("sinpi", angle)])


@dataclass
class BoxMuller(Sampler, name="box_muller"):
    """Pairs of normals from pairs of uniforms, for any normal law."""

    def plan(self, law: Distribution, n: int, rng: Rng) -> Plan:
        demand_normal(law)
        if law.size % 2 and not rng.point_set:
            return _TwoAtOnce(law, n, rng)
        # A point set needs a point of its own for each draw, so there a spare normal goes unused.
        return Transform(
            law, n, rng, law.size + law.size % 2, lambda u: law.from_normal(normals(u)[: law.size])
        )


class _TwoAtOnce(Plan):
    """In an odd dimension each point makes two draws, so that no normal is wasted."""

    def __init__(self, law: Distribution, n: int, rng: Rng) -> None:
        super().__init__(law, n)
        self.layout, self.design = Layout(2 * law.size, (n + 1) // 2, block_for(2 * law.size)), rng.design
        self.program = Program(normals(variable(2 * law.size)))

    def draws(self, tape: Tape, ledger: Ledger) -> Iterator[Array | None]:
        while True:
            pairs = tape.read(self.program).reshape(2, self.size, tape.rows, -1)
            yield pairs.transpose(1, 2, 3, 0).reshape(self.size, tape.rows, -1)[
                :, :, : self.n - 2 * tape.first
            ]

    def view(self, values: Expr) -> Expr:
        return self.law.from_normal(values)
