"""mcexp verify"""

from __future__ import annotations

import argparse

from ..analysis.verification import verify
from ..api import load
from .text import say

SHOWN = 20


def main(arguments: argparse.Namespace) -> bool:
    verdict = verify(load(arguments.folder))
    for difference in verdict.differences[:SHOWN]:
        say(difference)
    if verdict.code_changed:
        say("The code has changed since the run: your _target_ source, or mcexp, NumPy, SciPy or Numba.")
    outcome = f"{len(verdict.differences):,} difference(s)" if verdict.differences else "all identical"
    say(f"Recomputed {verdict.recomputed:,} stored rows: {outcome}.")
    return not verdict.differences
