"""mcexp replay"""

from __future__ import annotations

import argparse
import traceback

from ..api import replay
from ..errors import StudyError
from .text import say


def main(arguments: argparse.Namespace) -> bool:
    try:
        row = replay(arguments.folder, arguments.cell, arguments.replication).row
    except StudyError:
        raise
    except (Exception, SystemExit):
        say(traceback.format_exc(), error=True)
        return False
    for name, value in row.items():
        if value != "":
            say(f"{name:<16} {int(value) if name == 'evaluations' else value}")
    return bool(row["status"] == "ok")
