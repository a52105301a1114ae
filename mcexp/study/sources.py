"""Where a study comes from: a name, a path, a dict or a DictConfig."""

from __future__ import annotations

import numbers
import os
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import StudyError, brief, suggest, under
from .catalogue import SUFFIXES, bundled_studies
from .user_code import UserCode

_REFERENCE = re.compile(r"\$\{\s*([\w.\[\]]+)\s*\}")
_OWN_RESOLVER = re.compile(r"\$\{\s*(?!oc\.(?:env|select|decode)\b)[\w.]+\s*:")


def find_study(source: str | os.PathLike[str], config_folders: Sequence[Path]) -> Path:
    name = os.path.expanduser(os.fspath(source))
    folders = (Path.cwd(), *config_folders, Path.cwd() / "experiments")
    paths = (folder / (name + suffix) for folder in folders for suffix in ("", *SUFFIXES))
    if found := next((path for path in paths if os.path.exists(path) and not os.path.isdir(path)), None):
        return found
    if found := bundled_studies().get(re.sub(r"\.ya?ml$", "", name)):
        return found
    if os.path.isfile(os.path.join(name, "study.yaml")):  # an output folder
        return Path(name, "study.yaml").absolute()
    nearby = [path.name for suffix in SUFFIXES for path in Path.cwd().glob(f"*{suffix}")]
    hint = suggest(name, [*bundled_studies(), *nearby], "studies")
    raise StudyError(f"there is no file or bundled study {brief(name)}. {hint}")


class FromPython:
    """Gives a study from Python the types that a file would have. Live objects become `_target_` entries."""

    def __init__(self, code: UserCode) -> None:
        self.code = code
        self.count = 0
        self.fixed: dict[str, str] = {}  # keys whose values went into a resolver, and the text that did it

    def study(self, source: Any) -> dict[str, Any]:
        if not isinstance(source, Mapping | None):
            raise StudyError(f"a study is a name, a path, a dict or a DictConfig, not {brief(source)}")
        return dict(self._plain({} if source is None else source, "", 0))

    def _plain(self, value: Any, key: str, depth: int) -> Any:
        self._spend(1, depth)
        if "omegaconf" in sys.modules and sys.modules["omegaconf"].OmegaConf.is_config(value):
            value = self._from_config(value, whole_study=not depth)
        if isinstance(value, Mapping):
            found = {}
            for name, item in value.items():
                with under(str(name) if depth < 4 else ""):
                    found[str(name)] = self._plain(item, str(name), depth + 1)
            return found
        if hasattr(value, "tolist") and not callable(value):
            self._spend(0, depth, ahead=getattr(value, "size", 0))
            return self._plain(value.tolist(), key, depth + 1)
        if isinstance(value, list | tuple | range):
            self._spend(0, depth, ahead=len(value[: limits.FILE_VALUES + 1]))
            return [self._plain(item, "", depth + 1) for item in value]
        return self._single(value, key)

    def _single(self, value: Any, key: str) -> Any:
        if key == "_target_" and isinstance(value, str) and re.match(r"__main__[.:]", value):
            return self.code.adopt(self.code.locate(value.replace(":", ".")))
        if isinstance(value, bool | None):
            return value
        if isinstance(value, str | os.PathLike):
            return "".join(os.fspath(value))  # a plain str, even from a subclass
        if isinstance(value, numbers.Integral):
            if int(value).bit_length() > limits.INTEGER_BITS:
                raise StudyError("the number is too large; write inf for infinity")
            return int(value)
        if isinstance(value, numbers.Real):
            return float(value)
        if isinstance(value, set | frozenset | bytes | complex):
            raise StudyError(f"{brief(value)} is not a real number, text, a list or a mapping")
        if key == "_target_":
            return self.code.adopt(value)
        if law := _scipy_law(value):
            return self._plain(law, key, 1)
        return {"_target_": self.code.adopt(value)}

    def _spend(self, values: int, depth: int, ahead: int = 0) -> None:
        self.count += values
        if self.count + ahead > limits.FILE_VALUES or depth > limits.FILE_DEPTH:
            raise StudyError(
                f"the study is past the limit of {limits.FILE_VALUES:,} values or {limits.FILE_DEPTH} levels"
            )

    def _from_config(self, config: Any, whole_study: bool) -> Any:
        """References within the study are kept, to follow its sweep. OmegaConf resolves the others now."""
        from omegaconf import OmegaConf
        from omegaconf.errors import OmegaConfBaseException

        place = config._get_full_key("")  # empty, unless the study is part of a larger config
        own = f"{place}." if place else ""

        def is_inside(key: str, depth: int) -> bool:
            dots = len(key) - len(key.lstrip("."))
            return dots <= depth if dots else whole_study and key.startswith(own)

        def value_of(node: Any, name: Any, raw: Any, depth: int) -> Any:
            if isinstance(raw, dict):
                return {key: value_of(node[name], key, item, depth + 1) for key, item in raw.items()}
            if isinstance(raw, list):
                return [value_of(node[name], index, item, depth + 1) for index, item in enumerate(raw)]
            if not isinstance(raw, str) or "${" not in raw:
                return raw
            keys = _REFERENCE.findall(raw)
            if not _OWN_RESOLVER.search(raw) and all(is_inside(key, depth) for key in keys):
                return _REFERENCE.sub(lambda found: f"${{{found[1].removeprefix(own)}}}", raw)
            self.fixed |= {key.removeprefix(own).lstrip("."): raw for key in keys if is_inside(key, depth)}
            value = node[name]
            return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value

        try:
            return value_of([config], 0, OmegaConf.to_container(config), 0)
        except OmegaConfBaseException as error:
            raise StudyError(str(error).splitlines()[0], str(error.full_key or "")) from None


def _scipy_law(value: Any) -> dict[str, Any] | None:
    """A frozen distribution of scipy.stats, by its name and parameters."""
    if type(value).__name__ == "multivariate_normal_frozen":
        return {"name": "multivariate_normal", "mean": value.mean, "cov": value.cov}
    family = getattr(value, "dist", None)
    name = getattr(family, "name", None)
    if not isinstance(name, str) or type(family) is not type(
        getattr(sys.modules.get("scipy.stats"), name, None)
    ):
        return None
    positions = [*(value.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    return {"name": name, **dict(zip(positions, value.args, strict=False)), **value.kwds}
