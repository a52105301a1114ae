"""A component as typed -> its one canonical form, with every key checked and every number worked out.

That form is plain data. It is what a cell's id is the hash of, and what workers are sent.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import StudyError, brief, suggest, under
from ..formula.syntax import names_in
from .merging import merge
from .schema import REQUIRED, Field, Kind, component_class, component_names, fields_of
from .scope import Scope
from .user_code import UserCode

Spec = dict[str, Any]
# What other tools call SciPy's parameters.
_SPELLINGS = {
    ("lognormal", "mean mu meanlog"): "scale: exp(the mean of the log)",
    ("lognormal", "sd sigma std sdlog"): "s, the standard deviation of the log",
    ("poisson", "rate lambda lam mean"): "mu",
    ("uniform", "low high min max a b lower upper"): "loc for the lower end and scale for the width",
    ("gamma", "shape alpha k"): "a",
    ("weibull", "shape k"): "c",
    ("beta", "alpha beta shape1 shape2"): "a and b",
    ("exponential", "mean"): "scale",
    ("t", "nu dof"): "df",
    ("", "rate lambda lam"): "scale: 1/rate",
    ("", "mean mu location"): "loc",
    ("", "sd sigma std stddev"): "scale",
    ("", "var variance"): "scale: sqrt(variance)",
}


class UnknownKey(StudyError):
    """A component has no such field. An override may still apply to other cells."""


class Normaliser:
    def __init__(self, scope: Scope, option: Callable[[str, str], Spec | None], code: UserCode) -> None:
        """`option` gives the content of a config group's option."""
        self.scope, self.option, self.code = scope, option, code
        self.targets: set[str] = set()

    def component(self, group: str, raw: Any, default: Any = None, stateful: bool = False) -> Spec:
        given = self._selected(group, raw, default)
        if "_target_" in given:
            return self.python(given)
        name = given.pop("name")
        component = component_class(group, name)
        if component is None:
            what = "distribution" if group == "target" else group
            raise StudyError(
                f"there is no {what} {brief(name)}. {suggest(name, component_names(group), 'choices')}"
            )
        fields = {key: field for key, field in fields_of(component).items() if Kind.STATE not in field.kinds}
        for key in given:
            if key not in fields:
                raise UnknownKey(_unknown(component.name, key, given[key], fields), key)
        spec = {"name": component.name}
        for key, field in fields.items():
            with under(key):
                if key not in given and field.default is REQUIRED:
                    raise StudyError(f"is missing; {component.name} needs it (a {field.kinds[0].value})")
                spec[key] = self._field(field, given.get(key, field.default), stateful)
        return spec

    def _selected(self, group: str, raw: Any, default: Any) -> Spec:
        """The mapping for a component, with the config-group option that it names beneath it."""
        if isinstance(raw, dict) and not {"name", "_target_"} & set(raw):
            if default in (None, REQUIRED):
                raise StudyError(f"needs a `name`, as in {{name: normal, loc: 1}}, but is {brief(raw)}")
            raw = merge(default, raw, group)
        given = {"name": raw} if isinstance(raw, str) else raw
        if not isinstance(given, dict) or not isinstance(given.get("name", ""), str):
            several = " To try several, list them under `sweep`." if isinstance(raw, list) else ""
            raise StudyError(
                f"must be a name, or a mapping with `name` or `_target_`, not {brief(raw)}.{several}"
            )
        seen = set()
        while "_target_" not in given and given["name"] not in seen:
            seen.add(given["name"])
            if (option := self.option(group, given["name"])) is not None:
                beneath = option if {"name", "_target_"} & set(option) else {"name": given["name"], **option}
                given = merge(beneath, {key: value for key, value in given.items() if key != "name"})
                if not isinstance(given.get("name", ""), str):
                    raise StudyError(
                        f"its config file has the name {brief(given['name'])}, which is no component"
                    )
        return dict(given)

    def python(self, given: Spec) -> Spec:
        target = self.code.gather(given["_target_"])
        self.targets.add(target)
        arguments = {
            key: self._argument(value) for key, value in given.items() if key not in ("_target_", "_partial_")
        }
        return {"_target_": target, **arguments}

    def _argument(self, raw: Any) -> Any:
        """Formulas of the params are worked out. Other text is passed as it is."""
        if isinstance(raw, dict):
            return (
                self.python(raw)
                if "_target_" in raw
                else {key: self._argument(value) for key, value in raw.items()}
            )
        if isinstance(raw, list):
            return [self._argument(item) for item in raw]
        if isinstance(raw, str):
            try:
                return self.scope.numbers(raw)
            except StudyError:
                return self.scope.raw.get(raw, raw)
        return raw

    def function(self, raw: Any, argument: str = "x") -> Spec:
        if isinstance(raw, dict) and "_target_" in raw:
            return self.python(raw)
        if isinstance(raw, dict | list) or raw is None:
            raise StudyError(
                f"must be a formula of {argument} or {{_target_: module.function}}, not {brief(raw)}. "
                "To try several, list them under `sweep`"
            )
        return self.scope.formula(raw, (argument,))

    def _field(self, field: Field, raw: Any, stateful: bool) -> Any:
        if (raw is None or isinstance(raw, str)) and raw in field.words:
            return raw
        if not field.many:
            return self._value(field, raw, stateful)
        values = []
        for index, item in enumerate(raw if isinstance(raw, list) else [raw]):
            with under(str(index)):
                values.append(self._value(field, item, stateful))
        return values

    def _value(self, field: Field, raw: Any, stateful: bool) -> Any:
        scope, kind = self.scope, field.kinds[0]
        if Kind.LAW in field.kinds[1:] and self._names_a_law(raw):
            kind = Kind.LAW
        match kind:
            case Kind.WHOLE:
                return scope.whole(raw)
            case Kind.NUMBER:
                return scope.number(raw)
            case Kind.FUNCTION:
                return self.function(raw, field.argument)
            case Kind.LAW | Kind.KERNEL:
                return self.component("target", raw, field.default, stateful or kind is Kind.KERNEL)
            case Kind.PARAMETER if stateful and "x" in names_in(
                scope.text_of(raw) if _has_text(raw) else "0"
            ):
                return scope.formula(raw)
            case Kind.NUMBERS if (
                field.indexed and isinstance(raw, str) and names_in(raw) & {"i", "j"} - set(scope.raw)
            ):
                return scope.formula(raw, ("i", "j"))
        value = scope.numbers(raw)
        value = [value] if kind is Kind.VECTOR and not isinstance(value, list) else value
        allowed = {Kind.PARAMETER: (0, 1), Kind.VECTOR: (1,), Kind.MATRIX: (2,)}.get(kind, (0, 1, 2))
        if np.ndim(value) not in allowed or not np.size(value):
            raise StudyError(f"must be a {kind.value}, not {brief(raw)}")
        return value

    def _names_a_law(self, raw: Any) -> bool:
        named = isinstance(raw, str) and raw.isidentifier() and raw not in (*self.scope.raw, "pi", "e")
        return named or isinstance(raw, dict)


def _has_text(raw: Any) -> bool:
    return isinstance(raw, str) or (isinstance(raw, list) and any(isinstance(item, str) for item in raw))


def _unknown(name: str, key: str, value: Any, fields: dict[str, Field]) -> str:
    start = f"{name} has no field '{key}' (given {brief(value)})."
    for (family, spellings), mend in _SPELLINGS.items():
        if family in (name, "") and key.lower() in spellings.split() and (family or "scale" in fields):
            return f"{start} In SciPy's spelling, use {mend}."
    return f"{start} {suggest(key, fields, 'fields')}"
