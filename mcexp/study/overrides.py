"""Command-line overrides: Hydra's grammar, extended so that a formula needs no second pair of quotes."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import StudyError, brief, under
from .merging import REMOVE
from .reading import parse_yaml, scalar
from .sweeps import GENERATOR, generate, split_commas

_FORM = re.compile(r"\s*(~|\+{0,2})\s*([^=\s][^=]*?)\s*(?:=(.*))?", re.DOTALL)
_HYDRA_FUNCTION = re.compile(r"(choice|glob|sort|shuffle|tag|interval|int|float|str|bool)\s*\(")
TEXT_KEYS = ("name", "description")


@dataclass
class Override:
    key: str
    value: Any  # for a sweep: a list, or the text of a range
    sweeps: bool = False
    adds: bool = False


def parse_override(text: str, options: Callable[[str], list[str]]) -> Override:
    """`options` lists the choices for a key, for `glob`."""
    form = _FORM.fullmatch(text) if isinstance(text, str) else None
    if not form or (form[3] is None and form[1] != "~"):
        raise StudyError(
            f"{brief(text)} is not an override; write key=value, such as n=1000, "
            "with quotes round it if it has spaces"
        )
    prefix, key, value = form[1], form[2], (form[3] or "").strip()
    key = key.partition("@")[2] or key  # Hydra's target@estimator.proposal=cauchy
    if prefix == "~":
        return Override(key, REMOVE)
    if key in TEXT_KEYS:
        return Override(key, _element(value) if value[:1] in ("'", '"') else value)
    with under(key):
        if not value:
            raise StudyError("has no value after the =")
        return Override(key, *parse_values(value, lambda: options(key)), adds=bool(prefix))


def parse_values(text: str, options: Callable[[], list[str]]) -> tuple[Any, bool]:
    """One value, or those of a sweep, and which of the two it is."""
    pieces = split_commas(text)
    if len(pieces) > 1:
        if any(re.fullmatch(r"0\d\d(\.\d*)?", piece) for piece in pieces[1:]):
            raise StudyError(
                f"{brief(text)} would sweep over {' and '.join(pieces[:2])}, as a comma separates values; "
                f"write a number without thousands separators, such as {text.replace(',', '')[:30]}"
            )
        if not all(pieces):
            raise StudyError(f"{brief(text)} has a comma with no value beside it; take it out")
        return [_element(piece) for piece in pieces], True
    if GENERATOR.fullmatch(text):
        return text, True
    if (call := _HYDRA_FUNCTION.match(text)) and (parsed := _by_hydra(text)):
        from hydra.core.override_parser.types import Glob, Transformer

        if parsed.is_interval_sweep():
            raise StudyError(f"{brief(text)} has no list of values; use linspace(a, b, count)")
        if isinstance(parsed._value, Glob):
            return parsed._value.filter(options()), True
        if parsed.is_sweep_override():
            return [_unquoted(value) for value in parsed.sweep_iterator(Transformer.identity)], True
        return parsed.value(), False
    if call and call[1] == "choice" and text.endswith(")"):
        return [_element(piece) for piece in split_commas(text[call.end() : -1])], True
    return _element(text), False


def _element(text: str) -> Any:
    if text[:1] in "[{" and text[-1:] in "]}":
        # Hydra writes {a:1} where YAML needs {a: 1}. The colon of a slice is left alone.
        spaced = re.sub(r"([{,]\s*[A-Za-z_][\w.]*):(?=\S)", r"\1: ", text)
        with contextlib.suppress(StudyError):
            return parse_yaml(spaced, "the override")
    if (
        (text[:1] in "[{'\"" or "\\" in text)
        and (parsed := _by_hydra(text))
        and not parsed.is_sweep_override()
    ):
        return parsed.value()
    return scalar(text)


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _unquoted(item) for key, item in value.items()}
    return getattr(value, "text", value)


def _by_hydra(text: str) -> Any:
    """Hydra's reading of a value, or None if it has none."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    if len(text) > 10_000 or text.count("(") + text.count("[") + text.count("{") > 200:
        return None
    if inner := re.search(r"range\([^()]*\)", text):  # Hydra's own range drifts, and has no limit
        values = generate(inner[0], _number) or []
        return _by_hydra(text.replace(inner[0], f"choice({','.join(map(repr, values))})"))
    try:
        return OverridesParser.create().parse_override(f"key={text}")
    except (HydraException, RecursionError):
        return None


def _number(text: str) -> float:
    if isinstance(value := scalar(text), int | float):
        return value
    raise StudyError(f"{brief(text)} is not a number")
