"""Laying one setting over another."""

from __future__ import annotations

import re
from typing import Any

from ..distributions import Distribution
from ..errors import StudyError, brief

REMOVE = "~"  # as the value of an override: back to the default
FREE_NAMES = ("params", "methods", "sweep", "conf", "overrides")  # their keys are the user's own words


def split_key(key: str) -> list[str]:
    path = re.sub(r"\[(-?\d+)\]", r".\1", key).split(".")
    if not all(path) or len(path) > 30:
        raise StudyError(f"{brief(key)} is not a key; write it as in sampler.proposal.loc")
    return path


def _identity(value: Any) -> Any:
    name = value.get("_target_", value.get("name")) if isinstance(value, dict) else value
    return Distribution.registry.get(name, name) if isinstance(name, str) else name


def merge(base: Any, new: Any, key: str = "") -> Any:
    """Mappings merge key by key, but a component with a different name starts afresh. Nothing is changed in place."""
    if isinstance(base, list) and isinstance(new, dict) and all(re.fullmatch(r"-?\d{1,9}", k) for k in new):
        items = list(base)
        for index, value in new.items():
            if not -len(items) <= int(index) < len(items):
                raise StudyError(f"there are {len(items)} items, counted from 0", f"{key}.{index}")
            items[int(index)] = merge(items[int(index)], value, f"{key}.{index}")
        return items
    if key and key.rsplit(".", 1)[-1] not in FREE_NAMES:
        if isinstance(new, str):
            return base if isinstance(base, dict) and _identity(base) == _identity(new) else new
        if isinstance(new, dict) and _identity(new) is not None and _identity(new) != _identity(base):
            base = None
        if isinstance(new, dict) and isinstance(base, str):
            base = {"name": base}
    if not isinstance(new, dict):
        return new
    merged = dict(base) if isinstance(base, dict) else {}
    for name, value in new.items():
        if value == REMOVE:
            merged.pop(name, None)
        else:
            merged[name] = merge(merged.get(name), value, f"{key}.{name}" if key else name)
    return merged


def assign(settings: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    for name in reversed(split_key(key)):
        value = {name: value}
    return dict(merge(settings, value))


def assign_all(settings: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Whole components first, so that `sampler.M=2 sampler=rejection` means what it says."""
    for key in sorted(changes, key=lambda key: len(split_key(key)) - key.endswith((".name", "._target_"))):
        settings = assign(settings, key, changes[key])
    return settings


def look_up(settings: Any, key: str) -> Any:
    for name in split_key(key):
        if (
            isinstance(settings, list)
            and re.fullmatch(r"-?\d{1,9}", name)
            and abs(int(name) + 0.5) < len(settings)
        ):
            settings = settings[int(name)]
        elif isinstance(settings, dict):
            settings = settings.get(name)
        else:
            return None
    return settings
