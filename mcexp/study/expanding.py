"""A composed study -> its cells: methods crossed with sweeps, less those excluded.

A cell's settings are the study's, then its method's, then the swept values, then the overrides.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from .. import limits
from ..errors import StudyError, brief, suggest, under
from .catalogue import CONF
from .cell import Cell
from .composing import SETTINGS, Composition, check_key
from .excluding import is_excluded
from .interpolation import mentions, resolve
from .merging import assign_all, look_up, merge, split_key
from .normalising import Normaliser, UnknownKey
from .overrides import parse_values
from .reading import read_mapping
from .schema import GROUPS
from .scope import Scope
from .settings import DEFAULT_COMPONENTS, column_for, make_cell
from .sweeps import Axis, axes, generate


class Expansion:
    def __init__(self, composition: Composition) -> None:
        self.composition, content = composition, composition.content
        self.defaults = read_mapping(CONF / "study.yaml")
        self.base = {key: value for key, value in content.items() if key in (*SETTINGS, "name")}
        self.overrides = content.get("overrides") or {}
        if not isinstance(self.overrides, dict):
            raise StudyError(f"must map keys to values, not {brief(self.overrides)}", "overrides")
        self.unapplied: dict[str, StudyError] = {}
        self.applied: set[str] = set()
        self.used_params: set[str] = set()

    def cells(self) -> list[Cell]:
        content = self.composition.content
        with under("sweep"):
            shared = self._axes(content.get("sweep"), self.base)
        plans = [(label, *self._method(label, method, shared)) for label, method in _methods(content).items()]
        count = sum(math.prod(len(next(iter(axis.values()))) for axis in crossed) for _, _, crossed in plans)
        if count > limits.CELLS:
            raise StudyError(
                f"the study has {count:,} cells, more than the limit of {limits.CELLS:,}; thin it", "sweep"
            )
        cells: dict[Any, Cell] = {}
        for label, settings, crossed in plans:
            for point in itertools.product(*map(_steps, crossed)):
                values, labels = ({k: v[side] for step in point for k, v in step.items()} for side in (0, 1))
                if cell := self._cell(label, settings, values, labels):
                    cells.setdefault((label, cell.work.id, cell.replications, cell.truth), cell)
        if not cells:
            raise StudyError("drops every cell, so there is nothing to run; loosen it", "exclude")
        self._check_everything_applied({key for _, _, crossed in plans for axis in crossed for key in axis})
        return list(cells.values())

    def _method(
        self, label: str, method: dict[str, Any], shared: list[Axis]
    ) -> tuple[dict[str, Any], list[Axis]]:
        with under(f"methods.{label}") if label else contextlib.nullcontext():
            changes = {key: value for key, value in method.items() if key not in ("sweep", "description")}
            for key, value in changes.items():
                check_key(split_key(key)[0], value, self.base, SETTINGS)
            settings = assign_all(self.base, changes)
            with under("sweep"):
                own = self._axes(method.get("sweep"), settings)
        # What a method sets or sweeps for itself, or an override pins, the study's sweep leaves alone.
        pinned = {
            key: look_up(changes, key) if key not in changes else changes[key]
            for axis in shared
            for key in axis
        }
        pinned = {k: v for k, v in pinned.items() if v is not None and split_key(k)[0] not in GROUPS}
        taken = {key for axis in own for key in axis} | set(pinned)
        rest = [{key: values for key, values in axis.items() if key not in taken} for axis in shared]
        own = [
            {k: [self.overrides[k]] * len(v) if k in self.overrides else v for k, v in axis.items()}
            for axis in own
        ]
        return settings, [
            axis for axis in (*rest, *({key: [value]} for key, value in pinned.items()), *own) if axis
        ]

    def _axes(self, sweep: Any, settings: dict[str, Any]) -> list[Axis]:
        def values_of(key: str, raw: Any) -> list[Any]:
            if not self.composition.is_choice(key, raw):
                check_key(split_key(key)[0], raw, settings, SETTINGS)
            if isinstance(raw, str):
                raw = resolve(raw, settings)
            if isinstance(raw, str):
                values = generate(raw, Scope(settings.get("params")).number)
                if values is not None:
                    rounded = key in ("n", "replications") and "logspace" in raw
                    return [round(value) for value in values] if rounded else values
                raw, sweeps = parse_values(raw.strip() or "null", lambda: self.composition.options_for(key))
                raw = raw if sweeps else [raw]
            return raw if isinstance(raw, list) else [raw]

        try:
            return axes(sweep, values_of)
        except StudyError as error:  # check_key names the first part of the key once more
            error.key = re.sub(r"^((\w+)[\w.]*)\.\2$", r"\1", error.key)
            raise

    def _cell(
        self, method: str, base: dict[str, Any], values: dict[str, Any], labels: dict[str, Any]
    ) -> Cell | None:
        late = values | self.overrides
        for key in [key for key in values if self.composition.is_choice(key, [values[key]])]:
            base = merge(base, self.composition.changes_for(key, late.pop(key)))
        while True:
            try:
                settings = self.defaults | assign_all(base, late)
                for text in mentions(settings):
                    self.used_params.update(re.findall(r"params\.(\w+)", text))
                settings = resolve(settings, settings)
                scope = Scope(settings["params"], settings["n"])
                if self._excluded(settings, method, labels):
                    return None
                cell = make_cell(settings, method, labels, self.composition, scope)
            except StudyError as error:
                # A key that this cell's component does not have may be meant for another cell's.
                strays = [key for key in late if f"{'.'.join(split_key(key))}.".startswith(f"{error.key}.")]
                if isinstance(error, UnknownKey) and strays:
                    for key in strays:
                        self.unapplied.setdefault(key, error)
                        del late[key]
                        labels.pop(key, None)
                    continue
                raise in_cell(error, method, labels) from None
            self.applied.update(late)
            self.used_params |= scope.used
            return cell

    def _excluded(self, settings: dict[str, Any], method: str, labels: dict[str, Any]) -> bool:
        with under("exclude"):
            conditions = resolve(self.composition.content.get("exclude"), settings)
            return conditions is not None and is_excluded(
                conditions, settings, method, labels, self.used_params
            )

    def _check_everything_applied(self, swept: set[str]) -> None:
        for key, error in self.unapplied.items():
            if key not in self.applied:
                raise error
        declared = set(self.base.get("params") or ()) - {
            key.split(".")[1] for key in self.composition.fresh_params
        }
        for key in sorted({*swept, *self.overrides, *self.composition.fresh_params} - self.composition.added):
            top, name, *_ = [*split_key(key), ""]
            if top == "params" and name and name not in declared | self.used_params:
                hint = suggest(name, declared | self.used_params - {"n"}, "params")
                raise StudyError(f"is not under `params`, and no formula uses it. {hint}", key)
        for group in GROUPS:  # a mistyped key is refused even in a component that every cell replaces
            try:
                normaliser = Normaliser(
                    Scope(self.base.get("params")), self.composition.option, self.composition.code
                )
                with under(group):
                    normaliser.component(group, self.base.get(group, {}), DEFAULT_COMPONENTS[group])
            except UnknownKey:
                raise
            except StudyError:
                pass


def in_cell(error: StudyError, method: str, labels: dict[str, Any]) -> StudyError:
    parts = [f"method {method}"] * bool(method) + [
        f"{column_for(key)}={value}" for key, value in labels.items()
    ]
    return StudyError(f"{error.reason} (in the cell {', '.join(parts)[:200]})", error.key) if parts else error


def _methods(content: dict[str, Any]) -> dict[str, dict[str, Any]]:
    methods = content.get("methods")
    if methods is None:
        return {"": {}}
    if not isinstance(methods, dict) or not methods:
        raise StudyError(
            f"must map labels to overrides, as in `plain: {{estimator: mean}}`, not {brief(methods)}",
            "methods",
        )
    for label, method in methods.items():
        if not isinstance(method, dict | None):
            raise StudyError(
                f"must be a mapping of overrides, such as {{sampler: inversion}}, not {brief(method)}",
                f"methods.{label}",
            )
    return {label: method or {} for label, method in methods.items()}


def _steps(axis: Axis) -> Iterator[dict[str, tuple[Any, Any]]]:
    """Each position along an axis, as the value and the label of each of its keys."""
    columns = [list(zip(values, _labels(values), strict=True)) for values in axis.values()]
    return (dict(zip(axis, step, strict=True)) for step in zip(*columns, strict=True))


def _labels(values: list[Any]) -> list[Any]:
    """A component is known by its name, unless another on the axis has the same."""
    names = [
        value.get("_target_", value.get("name")) if isinstance(value, dict) else value for value in values
    ]
    counts = Counter(map(str, names))
    return [
        name if isinstance(value, dict) and isinstance(name, str) and counts[name] == 1 else _describe(value)
        for name, value in zip(names, values, strict=True)
    ]


def _describe(value: Any) -> Any:
    if isinstance(value, dict):
        fields = ", ".join(
            f"{key}={_describe(item)}" for key, item in value.items() if key not in ("name", "_target_")
        )
        name = value.get("_target_", value.get("name", ""))
        return f"{name}({fields})" if fields else str(name)
    return f"[{', '.join(str(_describe(item)) for item in value)}]" if isinstance(value, list) else value
