"""How many replications a cell needs for its `precision`. It depends on the rows alone, never on timing."""

from __future__ import annotations

import math

import numpy as np

from ..store.records import Rows
from ..study.cell import Cell

LEAST = 10  # estimates, before their spread is believed
MOST_GROWTH = 4.0


def shortfall(precision: dict[str, float], rows: Rows) -> float:
    """The Monte Carlo standard error of the cell's mean over what is allowed. Either bound suffices."""
    estimates = rows.column("estimate")
    estimates = estimates[np.isfinite(estimates)]
    if len(estimates) < LEAST or not estimates.any():  # all 0: a rare event that has yet to be seen
        return math.inf
    unit = float(np.abs(estimates).max())
    error = float((estimates / unit).std(ddof=1)) * unit / math.sqrt(len(estimates))
    allowed = max(precision.get("absolute", 0), precision.get("relative", 0) * abs(float(estimates.mean())))
    return error / allowed if allowed else math.inf


def next_round(cell: Cell, rows: Rows) -> int:
    """The replications to have after the next round. No more than now means that the cell is done."""
    now = cell.replications
    if cell.precision is None or (ratio := shortfall(cell.precision, rows)) <= 1:
        return now
    if now >= LEAST and len(rows.failures) == len(rows):
        return now
    growth = min(MOST_GROWTH, 1.05 * min(ratio, MOST_GROWTH) ** 2)
    return min(max(math.ceil(now * growth), now + LEAST), int(cell.precision["max_replications"]))
