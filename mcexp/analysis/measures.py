"""The performance of an estimator over its replications, each measure with its Monte Carlo standard error.

The measures are those of Morris, White and Crowther (2019). The error of a standard deviation comes from
the fourth moment and not from normal theory, so that it holds for heavy-tailed estimates.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..columns import MEASURES

Floats = NDArray[np.float64]
Measured = tuple[float, float]  # a value and its Monte Carlo standard error
UNKNOWN = math.nan, math.nan


def measure(
    estimate: Floats, std_error: Floats, low: Floats, high: Floats, truth: float | Floats
) -> dict[str, float]:
    """NaN is a missing value, which leaves its row out of only the measures that need it."""
    with np.errstate(all="ignore"):
        errors = _known(estimate - truth)
        bias, root = average(errors), root_mean_square(errors)
        size = float(np.mean(truth)) if np.ndim(truth) == 0 or np.size(truth) else math.nan
        found = {
            "mean": average(_known(estimate)),
            "bias": bias,
            "relative_bias": (bias[0] / size, bias[1] / abs(size)) if size else UNKNOWN,
            "empirical_se": deviation(_known(estimate)),
            "model_se": root_mean_square(_known(std_error)),
            "mse": (root[0] * root[0], 2 * root[0] * root[1]),
            "rmse": root,
            "coverage": coverage(low, high, truth),
        }
    return {
        name + end: value for name in MEASURES for end, value in zip(("", "_mcse"), found[name], strict=True)
    }


def _known(values: Floats) -> Floats:
    missing = np.isnan(values)
    return values[~missing] if missing.any() else values


def _unit(values: Floats) -> float:
    """Powers are taken in units of the largest value, so that they neither overflow nor vanish."""
    return float(max(values.max(), -values.min())) or 1.0


def average(values: Floats) -> Measured:
    if not len(values):
        return UNKNOWN
    return float(values[0] + (values - values[0]).mean()), deviation(values)[0] / math.sqrt(len(values))


def deviation(values: Floats) -> Measured:
    if (count := len(values)) < 2:
        return UNKNOWN
    squares = values - values[0]
    squares -= squares.mean()
    unit = _unit(squares)
    squares /= unit
    squares *= squares
    variance, fourth = float(squares.sum()) / (count - 1), float(np.square(squares, out=squares).mean())
    if variance == 0:
        return 0.0, 0.0
    spread = max(fourth - (count - 3) / (count - 1) * variance * variance, 0.0) / count
    return unit * math.sqrt(variance), unit * math.sqrt(spread / variance) / 2


def root_mean_square(values: Floats) -> Measured:
    if not len(values):
        return UNKNOWN
    unit = _unit(values)
    mean, error = average(np.square(values / unit))
    return unit * math.sqrt(mean), unit * error / (2 * math.sqrt(mean)) if mean else error


def coverage(low: Floats, high: Floats, truth: float | Floats) -> Measured:
    known = ~(np.isnan(low) | np.isnan(high) | np.isnan(truth))
    return share(np.count_nonzero((low <= truth) & (truth <= high)), np.count_nonzero(known))


def share(hits: int | np.integer, count: int | np.integer) -> Measured:
    if not count:
        return UNKNOWN
    proportion = int(hits) / int(count)
    return proportion, math.sqrt(proportion * (1 - proportion) / count)
