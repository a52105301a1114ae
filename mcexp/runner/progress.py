"""Progress on standard error: a bar on a terminal, and a plain line now and then elsewhere."""

from __future__ import annotations

import sys
import time
from typing import Any

from .schedule import Schedule

SETTLED_SECONDS = 30
QUIET_SECONDS = 0.3
FIRST_LINE_SECONDS = 2.0


class Progress:
    def __init__(self) -> None:
        self.began = time.monotonic()
        self.on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self.due = self.began + (QUIET_SECONDS if self.on_terminal else FIRST_LINE_SECONDS)
        self.bar: Any = None

    def show(self, schedule: Schedule, workers: int) -> None:
        if (now := time.monotonic()) < self.due:
            return
        left = schedule.seconds_left()
        share = schedule.seconds / ((schedule.seconds + left) or 1)
        text = f"{schedule.rows_done:,} of {schedule.rows:,} replications"
        if schedule.rows_done:
            # Once start-up no longer matters, the run's own pace is the better guide.
            pace = (
                (now - self.began) / (schedule.seconds or 1)
                if now > self.began + SETTLED_SECONDS
                else 1 / workers
            )
            text += f", {duration(left * pace)} left"
        if self.on_terminal:
            self._draw(share, text)
            self.due = now + 0.1 + 20 * (time.monotonic() - now)  # many jobs take a while to add up
        else:
            print(f"{share:4.0%}  {text}", file=sys.stderr, flush=True)
            self.due = now + min(300, max(5, (now - self.began) / 5))

    def _draw(self, share: float, text: str) -> None:
        if self.bar is None:
            from rich import console, progress

            columns = (
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.description}"),
            )
            # Without a thread of its own, so that workers can still be forked.
            self.bar = progress.Progress(
                *columns,
                console=console.Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self.line = self.bar.add_task(text, total=1)
            self.bar.start()
        self.bar.update(self.line, completed=share, description=text, refresh=True)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.stop()


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
