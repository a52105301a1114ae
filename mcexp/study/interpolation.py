"""OmegaConf's ${...}, resolved afresh for each cell so that it follows the sweep."""

from __future__ import annotations

import re
from typing import Any

from .. import limits
from ..errors import StudyError
from .merging import look_up
from .reading import plain

_REFERENCE = re.compile(r"\$\{([\w.]+)\}")


def mentions(value: Any) -> list[str]:
    """Every text in a value that has an interpolation."""
    if isinstance(value, dict | list):
        return [
            text for item in (value.values() if isinstance(value, dict) else value) for text in mentions(item)
        ]
    return [value] if isinstance(value, str) and "${" in value else []


def resolve(value: Any, settings: dict[str, Any]) -> Any:
    """`value` with its references to `settings` filled in."""
    if not mentions(value):
        return value
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    _check_growth(value, settings, [0], 0)
    try:
        if value is settings:
            return plain(OmegaConf.to_container(OmegaConf.create(settings), resolve=True))
        return plain(OmegaConf.to_container(OmegaConf.create({**settings, "_": [value]})["_"], resolve=True))[
            0
        ]
    except (OmegaConfBaseException, RecursionError) as error:
        key = str(getattr(error, "full_key", None) or "")
        raise StudyError(
            f"the interpolation failed: {str(error).splitlines()[0]}", "" if key.startswith("_") else key
        ) from None


def _check_growth(value: Any, settings: dict[str, Any], total: list[int], depth: int) -> None:
    """References can multiply like YAML aliases, so they are counted before they are expanded."""
    for text in mentions(value):
        for key in _REFERENCE.findall(text):
            referred = look_up(settings, key) if key.strip(".") == key and ".." not in key else None
            total[0] += 50 + len(str(referred))
            if total[0] > limits.FILE_VALUES or depth > limits.FILE_DEPTH:
                raise StudyError(
                    f"the interpolation ${{{key}}} refers to itself, or expands past the limit of a study's size"
                )
            _check_growth(referred, settings, total, depth + 1)
