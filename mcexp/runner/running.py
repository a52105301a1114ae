"""Computes what a study needs and its folder lacks, and stores it as it comes."""

from __future__ import annotations

import contextlib
import math
import multiprocessing
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

from ..store.parts import Parts
from ..store.tables import gather
from ..study.experiment import usable_memory
from ..study.loading import Study
from .pools import LocalPool, Pool, usable_cores
from .precision import next_round
from .progress import Progress
from .schedule import Schedule

FLUSH_SECONDS = 1.5
FLUSH_ROWS = 1 << 19
SMALL_STUDY = 3e7  # uniforms, which one core has drawn before a second could help


def local_pool(study: Study, workers: int | None, isolate: bool) -> Pool:
    """With `isolate`, the user's code stays out of this process even for one worker, as it might crash."""
    held = max(shape.bytes_held for shape in study.shapes.values())
    count = int(max(1, min(workers or usable_cores(), usable_memory() / (held + 1))))
    if multiprocessing.current_process().daemon:  # a worker of the user's own pool may start no others
        return LocalPool(study.builder, 1, math.inf)
    if any(cell.work.targets for cell in study.cells):
        return LocalPool(study.builder, count, 0 if count > 1 or isolate else math.inf)
    uniforms = sum(
        (study.shapes[cell.work.key].uniforms + 30) * cell.replications + 1e6 for cell in study.cells
    )
    return LocalPool(study.builder, count, math.inf if count == 1 else 1.0 if uniforms < SMALL_STUDY else 0)


class Running:
    def __init__(self, study: Study, parts: Parts, pool: Pool) -> None:
        self.study, self.parts, self.pool = study, parts, pool
        self.schedule = Schedule(study.shapes, parts)
        self.schedule.add(study.cells, retrying=True)
        self.interrupted = False

    def run(self) -> bool:
        """False if everything failed and the study was given up. `precision` adds to cells' replications."""
        progress, unsettled = Progress(), [cell for cell in self.study.cells if cell.precision]
        with self._hearing_signals(), contextlib.closing(progress):
            try:
                self._drain(progress)
                while unsettled and self.schedule.succeeded:
                    found = (pair for batch in gather(unsettled, self.parts) for pair in batch)
                    wanted = [(unsettled[at], next_round(unsettled[at], rows)) for at, rows in found]
                    unsettled = [cell for cell, count in wanted if count > cell.replications]
                    for cell, count in wanted:
                        cell.replications = count
                    self.schedule.add(unsettled, retrying=False)
                    self._drain(progress)
            finally:
                self.pool.close()
                self.parts.flush()
        return all(job.span.start == 0 for job in self.schedule.held)

    def _drain(self, progress: Progress) -> None:
        schedule, pool, flying = self.schedule, self.pool, self.schedule.in_flight
        flushed_at, flushed_rows = time.monotonic(), schedule.rows_done
        while True:
            capacity = pool.capacity
            while len(flying) < capacity and (task := schedule.take(capacity)):
                pool.submit(task)
            if (
                not flying
                or time.monotonic() > flushed_at + FLUSH_SECONDS
                or schedule.rows_done > flushed_rows + FLUSH_ROWS
            ):
                self.parts.flush()
                flushed_at, flushed_rows = time.monotonic(), schedule.rows_done
            if not flying:
                return
            for task, outcome in pool.collect(timeout=0.2):
                self.parts.add(schedule.settle(task, outcome))
            if self.interrupted:
                raise KeyboardInterrupt
            progress.show(schedule, capacity)

    @contextlib.contextmanager
    def _hearing_signals(self) -> Iterator[None]:
        """SIGTERM stops a run as Ctrl-C does. The flag is for when a library swallows the exception."""

        def stop(*_: Any) -> None:
            self.interrupted = True
            raise KeyboardInterrupt

        usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        ours = [n for n, handler in usual.items() if handler in (signal.default_int_handler, signal.SIG_DFL)]
        ours = ours if threading.current_thread() is threading.main_thread() else []
        for number in ours:
            signal.signal(number, stop)
        try:
            yield
        finally:
            for number in ours:
                signal.signal(number, usual[number])
