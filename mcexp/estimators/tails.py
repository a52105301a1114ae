"""Whether the values behind a mean are too heavy-tailed, or too skewed for this n, to trust its error bar.

Two samples are judged: a plain one, and a weighted one that reaches as far as a uniform can.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from ..component import Function
from ..distributions.probe import explore
from ..errors import Unsupported
from ..formula.evaluate import evaluate
from ..formula.expr import variable
from ..formula.operations import Array
from ..ledger import Ledger
from ..rngs import Design, Keys
from ..rngs.pcg64 import Pcg64
from ..samplers import Plan

# By the Edgeworth expansion a 95% t interval covers about 0.25 skewness² / n too rarely.
MOST_SKEW = 0.1
MOST_SKEW_OF_RARE_HITS = 0.25  # their interval allows for it
MOST_UNSEEN = 0.4  # in standard errors


def has_heavy_tails(plan: Plan, columns: Function, influence: Callable[[Array, Array], Array]) -> bool:
    function = columns(variable(plan.law.size))

    def values(x: Array, weights: Array) -> tuple[Array, Array]:
        found = evaluate(function, x)
        usable = (found < np.inf).all(axis=0) & (found[0] > -np.inf)
        weights = weights[usable] / weights[usable].sum()
        return (influence(found[:, usable], weights) if usable.any() else np.empty(0)), weights

    n = {Design.LOW_DISCREPANCY: math.inf, Design.CHAIN: plan.n / 5}.get(plan.design, plan.n)
    try:
        count = min(max(4 * plan.n, 4096), 1 << 17, max(256, (1 << 22) // plan.law.width))
        plain = evaluate(plan.law.draw(variable(plan.law.width)), _uniforms(plan.law.width, count))
        deep, weights = values(*explore(plan.law))
        if unfit_for_normal_theory(deep, weights, n):
            return True
    except Unsupported:
        plain = plan.sample(Pcg64(), Keys(25, np.zeros(1, np.int64)), Ledger(1), most=(1 << 20) // plan.size)[
            :, 0
        ]
    sample, weights = values(plain, np.ones(plain.shape[1]))
    return pareto_tail(sample) or (plan.law.width > 1 and unfit_for_normal_theory(sample, weights, n))


@functools.lru_cache(maxsize=4)
def _uniforms(width: int, count: int) -> Array:
    return np.random.default_rng(26).random((width, count)).clip(2**-53)


def unfit_for_normal_theory(values: Array, weights: Array, n: float) -> bool:
    """Judge a weighted sample by its tail index, by the mean that n draws would not see, and by skewness."""
    if not len(values):
        return False
    order = np.argsort(values)
    centre = values[order[min(np.searchsorted(np.cumsum(weights[order]), 0.5), len(order) - 1)]]
    offsets = np.where(np.abs(values - centre) > 1e-11 * abs(centre), values - centre, 0.0)
    order = np.argsort(-np.abs(offsets))[: np.count_nonzero(offsets)]
    if not len(order) or np.ptp(offsets[order]) <= 1e-9 * abs(offsets[order[0]]):
        return bool(
            len(order) and centre != 0 and (offsets + centre)[order[0]] != 0 and n * weights[order].sum() < 5
        )
    sizes, beyond = np.abs(offsets[order]), np.cumsum(weights[order])

    def level(chance: float) -> float:
        return float(sizes[min(np.searchsorted(beyond, chance), len(sizes) - 1)])

    # A Pareto tail of index k has quantiles that grow as chance^-k, and from k = 1/2 no variance.
    if math.log(level(1e-10 * beyond[-1]) / level(1e-6 * beyond[-1])) > 0.47 * math.log(1e4):
        return True
    if n == math.inf or (centre == 0 and n * beyond[-1] < 3):  # then most replications say no_hits
        return False
    reach = level(1 / (20 * n))
    seen = np.clip(offsets / reach, -1, 1)
    unseen = abs(weights @ (offsets / reach - seen))
    seen -= weights @ seen
    variance = weights @ seen**2
    most = MOST_SKEW_OF_RARE_HITS if centre == 0 and beyond[-1] < 0.5 else MOST_SKEW
    return bool(
        unseen**2 * n > MOST_UNSEEN**2 * variance or (weights @ seen**3) ** 2 > most * n * variance**3
    )


def pareto_tail(values: Array) -> bool:
    """Whether generalised Pareto fits to the largest values, and to the very largest, point to no variance."""
    if len(values) < 100:
        return False
    centre = np.median(values)
    sizes = np.abs(values - centre)
    sizes = sizes[sizes > 1e-11 * abs(centre)]
    count = int(min(len(sizes) / 5, 3 * math.sqrt(len(values))))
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
