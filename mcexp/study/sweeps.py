"""The values of a sweep's axes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .. import limits
from ..errors import StudyError, brief, under

GENERATOR = re.compile(r"\s*(?:np\.|numpy\.)?(a?range|linspace|logspace)\s*\((.*)\)\s*", re.DOTALL)
ARGUMENTS = {
    "range": ("start", "stop", "step"),
    "linspace": ("start", "stop", "num"),
    "logspace": ("start", "stop", "num", "base"),
}
Axis = dict[str, list[Any]]  # keys that move together, and the values of each


def split_commas(text: str) -> list[str]:
    """Split at the commas that are outside all brackets and quotes."""
    pieces, depth, quote, start, escaped = [], 0, "", 0, False
    for at, char in enumerate(text):
        if escaped or char == "\\":
            escaped = not escaped
        elif quote or char in "'\"":
            quote = "" if char == quote else quote or char
        elif char == "," and depth == 0:
            pieces.append(text[start:at].strip())
            start = at + 1
        else:
            depth += (char in "([{") - (char in ")]}")
    return [*pieces, text[start:].strip()]


def generate(text: str, number: Callable[[str], float]) -> list[int | float] | None:
    """The values of range, linspace or logspace, in exact arithmetic. None if the text is none of them."""
    if not (call := GENERATOR.fullmatch(text)):
        return None
    name = call[1].removeprefix("a")
    given = _arguments(name, call[2], number)
    start, stop = given.get("start", Fraction(0)), given["stop"]
    if name == "range":
        if (step := given.get("step", Fraction(1))) == 0:
            raise StudyError(f"{brief(text)} has a step of 0")
        count = math.ceil((stop - start) / step)
    else:
        if given["num"].denominator != 1:
            raise StudyError(
                f"in {brief(text)} the last argument is the number of values; for a step, use range"
            )
        count = int(given["num"])
        step = (stop - start) / max(count - 1, 1)
    if count < 1:
        raise StudyError(f"{brief(text)} has no values; check the order of its ends and the sign of its step")
    if count > limits.CELLS:
        raise StudyError(f"{brief(text)} has more values than the limit of {limits.CELLS:,} cells")
    values = [start + step * k for k in range(count)]
    if name == "logspace":
        base = given.get("base", Fraction(10))
        if base <= 0 or max(abs(start), abs(stop)) * max(abs(math.log10(base)), 0.1) > 308:
            raise StudyError(
                f"{brief(text)} overflows; its ends are exponents, so logspace(2, 4, 3) is 100, 1000, 10000"
            )
        values = [
            base**value if value.denominator == 1 else Fraction(float(base) ** float(value))
            for value in values
        ]
    whole = all(value.denominator == 1 and abs(value) < 2**63 for value in values)
    return [int(value) if whole else float(value) for value in values]


def _arguments(name: str, text: str, number: Callable[[str], float]) -> dict[str, Fraction]:
    pieces, names = split_commas(text), ARGUMENTS[name]
    given = {}
    for position, piece in zip(
        names[1:] if name == "range" and len(pieces) == 1 else names, pieces, strict=False
    ):
        keyword = re.fullmatch(r"(\w+)\s*=(?!=)(.*)", piece, re.DOTALL)
        value = number(keyword[2].strip() if keyword else piece)
        if not abs(value) < 1e308:
            raise StudyError(f"the arguments of {name} must be finite, not {brief(piece)}")
        given[keyword[1].replace("count", "num") if keyword else position] = Fraction(repr(value))
    needed = {"stop"} if name == "range" else set(names[:3])
    if len(given) != len(pieces) or not needed <= set(given) <= set(names):
        raise StudyError(f"write {name}({', '.join(names[:3])}), not {name}({brief(text)[1:-1]})")
    return given


def flatten(sweep: Any, prefix: str = "") -> dict[str, Any]:
    """Nested keys as dotted ones. An axis set to null is dropped."""
    if sweep is None:
        return {}
    if not isinstance(sweep, dict):
        raise StudyError(f"must map keys to their values, as in `n: [100, 1000]`, not {brief(sweep)}")
    flat: dict[str, Any] = {}
    for key, value in sweep.items():
        if key == "zip" and not prefix:
            with under("zip"):
                groups = [flatten(group) for group in (value if isinstance(value, list) else [value])]
            if any("zip" in group for group in groups):
                raise StudyError("cannot hold another zip", "zip")
            flat[key] = groups if len(groups) != 1 else groups[0]
        elif isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return {key: value for key, value in flat.items() if value is not None}


def groups_of(sweep: dict[str, Any]) -> list[dict[str, Any]]:
    """A flat sweep's keys, grouped by the axis that they move along."""
    groups: list[dict[str, Any]] = []
    for key, values in sweep.items():
        groups += [{key: values}] if key != "zip" else values if isinstance(values, list) else [values]
    return [group for group in groups if group]


def axes(sweep: Any, values_of: Callable[[str, Any], list[Any]]) -> list[Axis]:
    found: list[Axis] = []
    for group in groups_of(flatten(sweep)):
        axis = {}
        for key, values in group.items():
            with under(key):
                if any(key in other for other in found):
                    raise StudyError("is swept twice; keep one of the two")
                axis[key] = values_of(key, values)
                if not axis[key]:
                    raise StudyError(
                        "has no values (an empty list), so there would be nothing to run; give at least one"
                    )
        if len({len(values) for values in axis.values()}) > 1:
            lengths = ", ".join(f"{key} has {len(values)}" for key, values in axis.items())
            raise StudyError(f"keys that move together need equally many values, but {lengths}", "zip")
        found.append(axis)
    return found
