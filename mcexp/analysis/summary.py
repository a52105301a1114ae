"""A cell's row of the summary table."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..columns import DIAGNOSTICS, ESTIMATE
from ..runner.precision import shortfall
from ..store.records import Floats, Rows, to_codes
from ..study.cell import Cell
from .measures import measure


@np.errstate(all="ignore")
def summarise_cell(cell: Cell, rows: Rows, truth: float | None) -> dict[str, Any]:
    exact = math.nan if truth is None else truth
    estimate, std_error, low, high = map(rows.column, ESTIMATE)
    measures = measure(estimate, std_error, low, high, exact)
    seconds = _mean(rows.column("seconds"))
    extras = [
        name for name in rows.columns if name not in (*ESTIMATE, *DIAGNOSTICS, "seconds", "evaluations")
    ]
    record = {
        "replications": len(rows),
        "failed": len(rows.failures),
        "truth": exact,
        **measures,
        **{
            name: _mean(rows.columns[name]) if name in rows.columns else math.nan
            for name in (*DIAGNOSTICS, "evaluations")
        },
        "seconds": seconds,
        "efficiency": efficiency(measures["empirical_se" if truth is None else "rmse"], seconds),
        "warnings": to_codes(int(np.bitwise_or.reduce(rows.warnings))),
        **{name: _mean(rows.columns[name]) for name in extras},
    }
    if "max_ratio" in extras:
        record["max_ratio"] = float(np.fmax.reduce(rows.columns["max_ratio"], initial=math.nan))
    if cell.precision:
        record["precision_reached"] = shortfall(cell.precision, rows) <= 1
    return record


def efficiency(error: float, seconds: float) -> float:
    cost = error * error * seconds
    return 1 / cost if cost else math.inf


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.sum()) / len(known) if len(known) else math.nan
