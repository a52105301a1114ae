"""The error that bad input raises, and help with wording it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class StudyError(ValueError):
    """Input that mcexp refuses. The message names the key, the value and the mend."""

    def __init__(self, reason: str, key: str = "") -> None:
        super().__init__(reason, key)
        self.reason = reason
        self.key = key

    def __str__(self) -> str:
        return f"{self.key}: {self.reason}" if self.key else self.reason


class Unsupported(StudyError):
    """A distribution was asked for something that it does not have, such as a density."""


class RunError(RuntimeError):
    """A run could not go on, as on a full disk. Its finished work is kept."""


@contextmanager
def under(key: str) -> Iterator[None]:
    """Put `key` in front of the key of any StudyError raised inside."""
    try:
        yield
    except StudyError as error:
        error.key = f"{key}.{error.key}" if error.key else key
        error.args = (error.reason, error.key)
        raise


def suggest(word: str, choices: Iterable[str], kind: str = "choices") -> str:
    """A sentence that offers the nearest choice, or else lists them."""
    known = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower()[:80], known, n=1)
    if nearest:
        return f"Did you mean '{known[nearest[0]]}'?"
    if not known:
        return f"There are no {kind}."
    if len(known) > 30:
        return f"`mcexp list` shows the {kind}."
    return f"The {kind} are: {', '.join(known.values())}."


def brief(value: object) -> str:
    """A value as it is quoted in a message: recognisable, but never a screenful."""
    text = "null" if value is None else repr(value)
    return text if len(text) <= 120 else text[:117] + "..."
