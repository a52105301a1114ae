"""A run's summary on the terminal."""

from __future__ import annotations

from ..analysis.results import Results
from .text import say


def show_summary(results: Results) -> None:
    names = ("truth", "mean", "empirical_se", "model_se", "coverage", "acceptance_rate", "seconds")
    for cell, record in list(zip(results._manifest.cells, results._summary_records, strict=True))[:30]:
        say(
            " ".join(
                [
                    cell.title,
                    *(f"{n}={record[n]:.6g}" for n in names if record[n] is not None),
                    record["warnings"],
                ]
            )
        )
