"""The `mcexp` command. Nothing slow is imported until the arguments have been read."""

from __future__ import annotations

import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence

from ..errors import RunError, StudyError
from .arguments import parse
from .text import say

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
RESUME = "Finished work is kept, and the same command carries on from there."


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), error=True)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(sys.argv[1:] if argv is None else argv)
    log, handler = logging.getLogger("mcexp"), _Notices()
    log.addHandler(handler)
    if argv is None:  # the process is ours
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        succeeded = importlib.import_module(f"{__name__}.{arguments.command}").main(arguments)
        sys.stdout.flush()
        return DONE if succeeded else FAILED
    except StudyError as error:
        say(f"mcexp: {error}", error=True)
        return BAD_INPUT
    except RunError as error:
        say(f"mcexp: {error}. {RESUME}", error=True)
        return FAILED
    except KeyboardInterrupt:
        say(f"Interrupted. {RESUME if arguments.command == 'run' else ''}", error=True)
        return INTERRUPTED
    except BrokenPipeError:  # as in `mcexp list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    finally:
        log.removeHandler(handler)
