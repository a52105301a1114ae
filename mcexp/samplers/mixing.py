"""Whether chains of a given length forget where they started.

A replication's own chains can all sit in one mode and agree. So pilot chains start far apart, and run
for longer and longer until they agree or are as long as the real ones.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..distributions.base import CONTINUOUS
from ..distributions.probe import on_points, where_defined
from ..errors import Unsupported
from ..formula.evaluate import evaluate
from ..formula.expr import variable
from ..formula.operations import Array
from .starts import spread_over

if TYPE_CHECKING:
    from .metropolis_hastings import Chains

LEVELS = np.array([0.001, 0.005, 0.03, 0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9, 0.97, 0.995, 0.999])
RECORDED = 256  # states of each chain that are compared
WATCHED = 8  # coordinates
MOST_STEPS = 1 << 20  # chains that still disagree after so many are taken never to agree
EARLY_R_HAT, FINAL_R_HAT = 1.05, 1.1  # stopping early takes closer agreement
REACHES = np.repeat([4, 12, 40, 150], 16)  # of the search for other modes, in the chains' own spreads
CLIMBING_STEPS = 100


def fails_to_mix(plan: Chains) -> bool:
    generator = np.random.default_rng(24)
    state = plan.first_state(np.hstack([plan.starts[:, [0, -1]], _dispersed(plan, generator)]), 1)
    watched = np.unique(np.linspace(0, plan.size - 1, WATCHED).astype(int))
    steps, enough = RECORDED, min(max(plan.steps, RECORDED), MOST_STEPS)
    while steps < enough:
        if all(_agree(values, EARLY_R_HAT) for values in _advance(plan, state, steps, generator)[watched]):
            return False
        steps *= 4
    _advance(plan, state, min(max(plan.sampler.burn_in, 1), MOST_STEPS), generator)
    return not all(
        _agree(values, FINAL_R_HAT) for values in _advance(plan, state, enough, generator)[watched]
    )


def _advance(plan: Chains, state: Array, steps: int, generator: np.random.Generator) -> Array:
    """Move the chains on. Gives evenly spaced states, as (coordinates, about RECORDED, chains)."""
    width, chains, every = plan.layout.width, state.shape[2], max(1, steps // RECORDED)
    block, recorded = max(1, 65536 // (width * chains)), []
    for first in range(0, steps, block):
        count = min(block, steps - first)
        noise = plan.scan.noise(generator.random((width, count * chains)).clip(2**-53))
        path = plan.scan.run(state, noise.reshape(-1, 1, count, chains))
        recorded.append(path[:-2, 0, -first % every :: every].copy())
    return np.concatenate(recorded, axis=1)


def _dispersed(plan: Chains, generator: np.random.Generator) -> Array:
    try:
        points = spread_over(plan.law, LEVELS)
    except Unsupported:
        points = _other_modes(plan, generator)
    return points[:, np.isfinite(on_points(plan.law.log_kernel, points))][:, : len(LEVELS)]


def _other_modes(plan: Chains, generator: np.random.Generator) -> Array:
    """Climb from far around the chains. Gives the points that get as high as they go, farthest first."""
    path = _advance(plan, plan.first_state(plan.starts[:, :4], 1), 1024, generator)[:, RECORDED // 2 :]
    visited, log_kernel = path.reshape(plan.size, -1), plan.law.log_kernel(variable(plan.size))
    centre, spread = visited.mean(axis=1, keepdims=True), visited.std(axis=1, keepdims=True)

    def moved(points: Array, reaches: Array) -> tuple[Array, Array]:
        points = points + spread * reaches / math.sqrt(plan.size) * generator.standard_normal(points.shape)
        points = points if plan.law.kind == CONTINUOUS else np.rint(points)
        return points, np.fmax(where_defined(log_kernel, points)[0], -np.inf)

    (points, heights), strides = moved(centre.repeat(len(REACHES), axis=1), REACHES), REACHES / 10
    for _ in range(CLIMBING_STEPS):  # strides settle where one try in five succeeds
        tried, reached = moved(points, strides)
        better = reached > heights
        points[:, better], heights[better] = tried[:, better], reached[better]
        strides = strides * np.where(better, 1.5, 0.9)
    points = points[:, heights >= evaluate(log_kernel, visited).min()]
    return points[:, np.argsort(-np.abs((points - centre) / np.where(spread > 0, spread, 1)).max(axis=0))]


def _agree(values: Array, most: float) -> bool:
    """R-hat of the ranks is at most `most`, and no chain keeps away from the others."""
    ordered = np.sort(values, axis=None)
    if ordered[0] == ordered[-1]:
        return True
    ranks = (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")) / (
        2 * len(ordered)
    )
    apart = (ranks.max(axis=0) < 0.25) | (ranks.min(axis=0) > 0.75)
    return bool(ranks.var() <= most**2 * ranks.var(axis=0).mean() and not apart.any())
