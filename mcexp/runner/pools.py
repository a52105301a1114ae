"""Where tasks run on this machine.

The standard library's pools will not do: a dead worker breaks them whole, a running task cannot be
stopped, and their workers import the user's script again.
"""

from __future__ import annotations

import contextlib
import math
import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from ..errors import RunError
from ..study.building import Builder
from ..study.user_code import UserCode
from .worker import Outcome, Task, Worker


class Pool(Protocol):
    @property
    def capacity(self) -> int:
        """How many tasks may be in flight."""

    def submit(self, task: Task) -> None: ...

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]: ...

    def close(self) -> None: ...


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):  # a container's share
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


class LocalPool:
    """Runs tasks in this process for `patience` seconds, and from then on in up to `workers` others."""

    def __init__(self, builder: Builder, workers: int, patience: float) -> None:
        self.worker, self.workers = Worker(builder), workers
        self.until = time.monotonic() + patience
        self.inline = patience > 0
        self.queued: list[Task] = []
        self.idle: list[_Process] = []
        self.busy: dict[_Process, Task] = {}

    @property
    def capacity(self) -> int:
        return 1 if self.inline else self.workers

    def submit(self, task: Task) -> None:
        if self.inline:
            self.queued.append(task)
            return
        process = self.idle.pop() if self.idle else _Process(self.worker)
        self.busy[process] = task
        with contextlib.suppress(OSError):  # `collect` will find it dead
            process.pipe.send(task)

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]:
        if self.queued:
            task = self.queued.pop()
            outcome = self.worker.perform(task)
            self.inline = time.monotonic() < self.until
            return [(task, outcome)]
        ready = multiprocessing.connection.wait([process.pipe for process in self.busy], timeout)
        done = []
        for process in [p for p in self.busy if p.pipe in ready or not p.process.is_alive()]:
            outcome = process.receive()
            if not outcome.lost:
                self.idle.append(process)
            done.append((self.busy.pop(process), outcome))
        return done

    def close(self) -> None:
        for process in (*self.idle, *self.busy):
            process.end()
        self.idle, self.busy = [], {}


class _Process:
    def __init__(self, worker: Worker) -> None:
        context: Any
        given: Worker | UserCode
        if sys.platform == "linux" and threading.active_count() == 1:
            context, given = multiprocessing.get_context("fork"), worker
        else:  # forking is unsafe here, and loky's fresh interpreters leave the user's script alone
            from loky.backend import get_context

            context, given = get_context("loky"), worker.builder.code
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, given, os.getpid()))
        with warnings.catch_warnings(), _signals_held():
            warnings.simplefilter(
                "ignore", DeprecationWarning
            )  # about threads of Arrow's that workers never use
            try:
                self.process.start()
            except OSError as error:
                raise RunError(f"a worker could not be started ({error.strerror}); ask for fewer") from error
        theirs.close()

    def receive(self) -> Outcome:
        with contextlib.suppress(EOFError, OSError):
            if self.pipe.poll():
                return self.pipe.recv()  # type: ignore[no-any-return]
        self.process.join(1)
        code = self.process.exitcode
        self.end()
        how = f"signal {signal.Signals(-code).name}" if code and code < 0 else f"exit status {code}"
        return Outcome(lost=f"the worker process died ({how}), perhaps by a crash or for lack of memory")

    def end(self) -> None:
        if self.process.is_alive():
            os.kill(self.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))  # loky's have no `kill`
        self.process.join()
        self.pipe.close()


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    """A worker that is just starting must not answer a Ctrl-C with a traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any, given: Worker | UserCode, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    if isinstance(given, UserCode):
        sys.path.extend(given.folders)
        threadpool_limits(1)
        given = Worker(Builder(given))
    with contextlib.suppress(EOFError, OSError):
        while True:
            outcome = given.perform(pipe.recv())
            sys.stdout.flush()  # what the user's code printed would be lost with the process
            pipe.send(outcome)


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(1)
