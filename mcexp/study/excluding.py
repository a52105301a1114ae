"""The conditions under `exclude`.

A condition is a formula of the params, n and the swept keys, such as `mu > 3 and sampler == 'rejection'`,
or a mapping from keys to the values (or lists of values) that a dropped cell has.
"""

from __future__ import annotations

import re
from typing import Any

from ..errors import StudyError, brief, suggest
from .composing import SETTINGS
from .merging import look_up
from .scope import Scope

_KEY = r"[A-Za-z_]\w*(?:\.\w+)*"
_WORD_TEST = re.compile(
    rf"(?<![\w.])({_KEY})\s*(==|!=)\s*(?:'([^']*)'|\"([^\"]*)\"|([A-Za-z_]\w*)(?![\w.(\[]))"
)
_WORD_KEYS = ("method", "target", "integrand", "rng", "sampler", "estimator")


def is_excluded(
    conditions: Any, settings: dict[str, Any], method: str, labels: dict[str, Any], used: set[str]
) -> bool:
    """The names of the params that the conditions read are added to `used`."""
    scope = Scope(settings["params"], settings["n"])

    def value_of(key: str) -> Any:
        if key == "method":
            return method
        key = f"params.{key}" if key in (settings["params"] or ()) else key
        if key.split(".")[0] not in SETTINGS:
            raise StudyError(
                f"'{key}' is not a key or a parameter. {suggest(key, [*scope.raw, *labels, *_WORD_KEYS], 'names')}"
            )
        used.add(key.removeprefix("params."))
        value = look_up(settings, key)
        return value.get("name", value.get("_target_")) if isinstance(value, dict) else value

    def matches(key: str, wanted: Any) -> bool:
        value = value_of(key)
        if isinstance(wanted, dict):
            return all(
                matches(key if name == "name" else f"{key}.{name}", item) for name, item in wanted.items()
            )
        if wanted in (value, labels.get(key, value)) or str(wanted) == value:
            return True
        if isinstance(wanted, list):
            return any(matches(key, item) for item in wanted)
        try:
            return bool(scope.numbers(wanted) == scope.numbers(value))
        except StudyError:
            return False

    def word_test(found: re.Match[str]) -> str:
        quoted = found[3] if found[3] is not None else found[4]
        if quoted is None and ((found[1] not in _WORD_KEYS and "." not in found[1]) or found[5] in scope.raw):
            return found[0]
        return str(matches(found[1], found[5] if quoted is None else quoted) == (found[2] == "=="))

    def number_for(found: re.Match[str]) -> str:
        if found[0] in scope.raw or found[0].split(".")[0] not in SETTINGS:
            return found[0]
        value = value_of(found[0])
        return "nan" if value in (None, "auto") else f"({scope.numbers(value)})"

    def holds(condition: Any) -> bool:
        if isinstance(condition, dict) and condition:
            return all([matches(key, wanted) for key, wanted in condition.items()])  # noqa: C419  checks every key
        if not isinstance(condition, str):
            raise StudyError(
                f"{brief(condition)} is no condition; write a formula such as `mu > 3`, or {{method: plain, n: 10}}"
            )
        return bool(
            scope.number(re.sub(rf"(?<![\w.]){_KEY}", number_for, _WORD_TEST.sub(word_test, condition)))
        )

    verdicts = [
        holds(condition) for condition in (conditions if isinstance(conditions, list) else [conditions])
    ]
    used |= scope.used
    return any(verdicts)
