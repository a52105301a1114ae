"""What to say about a component or a field that does not exist."""

from __future__ import annotations

import re
from typing import Any

from ..errors import StudyError, brief, suggest
from .schema import GROUPS, component_names, typed_fields

_OTHER_NAMES = {
    "gaussian": "normal",
    "student_t": "t",
    "mvn": "multivariate_normal",
    "categorical": "discrete",
}
_OTHER_NAMES |= {"mh": "metropolis_hastings", "mcmc": "metropolis_hastings", "lhs": "latin_hypercube"}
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

    has_mend = False  # it looks like a slip for a field that there is


def no_such_component(group: str, name: str) -> StudyError:
    if others := [other for other in GROUPS if name in GROUPS[other].registry]:
        hint = f"It is a choice for `{others[0]}`."
    elif call := re.match(r"\s*(\w+)\s*\(", name):
        hint = f"Give its fields by name, as in {{name: {call[1]}, FIELD: VALUE}}."
    elif re.fullmatch(r"\w+(\.\w+)+", name):
        hint = f"For your own Python, write {{_target_: {name[:80]}}}."
    elif (meant := _OTHER_NAMES.get(name.lower(), "")) in GROUPS[group].registry:
        hint = f"Did you mean '{meant}'?"
    else:
        hint = suggest(name, component_names(group), "choices")
    return StudyError(f"there is no {'distribution' if group == 'target' else group} {brief(name)}. {hint}")


def no_such_field(group: str, component: Any, key: str, value: Any) -> UnknownKey:
    fields = typed_fields(component)
    mends = (
        f"In SciPy's spelling, use {mend}."
        for (family, spellings), mend in _SPELLINGS.items()
        if key.lower() in spellings.split()
        and (family == component.name or (not family and "scale" in fields))
    )
    hint = next(mends, None) or suggest(key, fields, "fields")
    is_slip = not hint.startswith("The")
    others: list[Any] = [*GROUPS[group].registry.values()]
    owners = {other.name: None for other in others if key in typed_fields(other)}
    if owners and group != "target":
        hint, is_slip = f"To use it, set `{group}` to {' or '.join(owners)}.", False
    error = UnknownKey(f"{component.name} has no field {brief(key)} (given {brief(value)}). {hint}", key)
    error.has_mend = is_slip
    return error
