"""One cell's settings as typed -> the cell."""

from __future__ import annotations

import math
from typing import Any

from .. import limits
from ..columns import RESERVED
from ..component import require
from ..errors import StudyError, brief, suggest, under
from .cell import Cell, Work
from .composing import Composition
from .merging import look_up
from .normalising import Normaliser
from .schema import GROUPS
from .scope import Scope

DEFAULT_COMPONENTS = {"target": "normal", "rng": "pcg64", "sampler": "direct", "estimator": "mean"}
NAMED = ("target", "integrand", "rng", "sampler", "estimator")


def make_cell(
    settings: dict[str, Any], method: str, swept: dict[str, Any], composition: Composition, scope: Scope
) -> Cell:
    """`swept` holds the label of each swept key."""
    normaliser, spec = Normaliser(scope, composition.option, composition.code), {}
    for group in GROUPS:
        with under(group):
            spec[group] = normaliser.component(group, settings[group], DEFAULT_COMPONENTS[group])
    with under("integrand"):
        spec["integrand"] = normaliser.function(settings["integrand"])
    spec["n"] = _whole(scope, settings, "n", 1, limits.DRAWS)
    spec["seed"] = _whole(scope, settings, "seed", 0, 2**63 - 1)
    with under("confidence"):
        spec["confidence"] = level = scope.number(settings["confidence"])
        require(0 < level < 1, "", level, "must lie between 0 and 1, such as 0.95")
    spec["common_random_numbers"] = _flag(settings, "common_random_numbers")
    # A swept parameter that nothing reads still tells its cells apart.
    unread = [name for name in scope.raw if f"params.{name}" in swept and name not in scope.used]
    labels = {key: _label(key, label, spec, scope) for key, label in swept.items()}
    if idle := {name: labels[f"params.{name}"] for name in unread}:
        spec["idle"] = idle
    replications = _whole(scope, settings, "replications", 1, limits.ROWS)
    names = {key: str(labels.get(key, _name(settings[key], spec[key]))) for key in NAMED}
    cell = Cell(
        Work(spec, sorted(normaliser.targets)),
        method,
        {column_for(k): v for k, v in labels.items()},
        names,
        replications,
    )
    cell.keep_draws = (
        _whole(scope, settings, "keep_draws", 0, limits.KEPT_DRAWS) if settings["keep_draws"] else 0
    )
    with under("truth"):
        truth = settings["truth"]
        cell.truth = truth if truth in (None, "auto") else float(scope.number(truth))
        require(
            not isinstance(cell.truth, float) or math.isfinite(cell.truth),
            "",
            cell.truth,
            "must be finite, auto or null",
        )
    with under("precision"):
        cell.precision = _precision(settings["precision"], scope, replications)
    return cell


def column_for(key: str) -> str:
    short = key.removeprefix("params.")
    if short != key:
        return key if short in RESERVED or short.startswith("argmax") else short
    return f"study.{key}" if key == "replications" else key


def _name(typed: Any, spec: dict[str, Any]) -> str:
    return str(spec.get("_target_") or spec.get("name") or typed)


def _label(key: str, label: Any, spec: dict[str, Any], scope: Scope) -> Any:
    """A swept value as a number if it is one, even when it was typed as a formula."""
    value = look_up(spec, key)
    if key.startswith("params.") and isinstance(label, str) and key.count(".") == 1:
        try:
            value = scope.param(key.removeprefix("params."))
        except StudyError:
            return label
    return value if isinstance(label, str) and isinstance(value, int | float) else label


def _whole(scope: Scope, settings: dict[str, Any], key: str, least: int, most: int) -> int:
    with under(key):
        value = scope.whole(settings[key])
        require(least <= value <= most, "", value, f"must be from {least} to the limit of {most:,}")
        return value


def _flag(settings: dict[str, Any], key: str) -> bool:
    words = {
        "true": True,
        "yes": True,
        "on": True,
        "1": True,
        "false": False,
        "no": False,
        "off": False,
        "0": False,
    }
    require(str(settings[key]).lower() in words, key, brief(settings[key]), "must be true or false")
    return words[str(settings[key]).lower()]


def _precision(raw: Any, scope: Scope, replications: int) -> dict[str, float] | None:
    if raw is None:
        return None
    require(
        isinstance(raw, dict),
        "",
        brief(raw),
        "must be a mapping such as {relative: 0.001, max_replications: 100000}",
    )
    wanted = {"max_replications": max(100_000, replications)}
    for key, value in raw.items():
        with under(key):
            if key not in (keys := ("relative", "absolute", "max_replications")):
                raise StudyError(f"is not a key of precision. {suggest(key, keys, 'keys')}")
            if value is not None:
                wanted[key] = scope.whole(value) if key == "max_replications" else scope.number(value)
                require(
                    0 < wanted[key] <= limits.ROWS or (key == "absolute" and wanted[key] > 0),
                    "",
                    wanted[key],
                    f"must be positive and at most {limits.ROWS:,}",
                )
    require(len(wanted) > 1, "", brief(raw), "needs `relative` or `absolute`")
    cap = wanted["max_replications"]
    require(cap >= replications, "max_replications", cap, f"must be at least replications = {replications}")
    return dict(wanted)
