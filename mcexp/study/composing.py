"""A study's source and its overrides -> one self-contained mapping."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import StudyError, brief, suggest, under
from .catalogue import CONF, SUFFIXES, Catalogue, bundled_studies
from .merging import REMOVE, assign, assign_all, merge, split_key
from .overrides import Override, parse_override
from .reading import plain, read_mapping
from .schema import GROUPS
from .sweeps import flatten, groups_of
from .user_code import UserCode

SETTINGS = (
    *(
        "params",
        "target",
        "integrand",
        "rng",
        "sampler",
        "estimator",
        "n",
        "replications",
        "seed",
        "confidence",
    ),
    *("truth", "common_random_numbers", "keep_draws", "precision"),
)
STRUCTURE = ("name", "description", "sweep", "methods", "exclude", "overrides", "conf")


class Composition:
    """`content` is the study. Its `conf` gains each of the user's own config options as it is used."""

    def __init__(
        self, source: Any, overrides: Sequence[str], config_dir: Path | None, code_folders: Sequence[str] = ()
    ) -> None:
        if config_dir and not config_dir.is_dir():
            raise StudyError(f"{config_dir} is not a folder", "--config-dir")
        own = [*([config_dir.absolute()] if config_dir else []), Path.cwd() / "conf"]
        self.path = _find(source, own)
        home = self.path.parent if self.path else Path.cwd()
        self.catalogue = Catalogue([*own[:-1], home / "conf", own[-1], home])
        self.code = UserCode([*code_folders, *map(str, dict.fromkeys([home, home / "code", Path.cwd()]))])
        self.written = read_mapping(self.path) if self.path else self._adopted(plain(_container(source)))
        self.written.pop("hydra", None)
        parsed = [parse_override(text, self.options_for) for text in overrides]
        self.choices = {
            o.key: str(o.value) for o in parsed if not o.sweeps and self.is_choice(o.key, [o.value])
        }
        self.content = self._composed(self.choices)
        self.content.setdefault("name", self.path.stem if self.path else "study")
        self.added = {o.key for o in parsed if o.adds}
        self._apply([o for o in parsed if o.key not in self.choices])
        for key, value in self.content.items():
            check_key(key, value, self.content)
        self.options: dict[str, dict[str, Any] | None] = {}

    def _adopted(self, value: Any, key: str = "") -> Any:
        """Live Python objects become `_target_` entries."""
        if isinstance(value, dict):
            return {name: self._adopted(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [self._adopted(item) for item in value]
        if isinstance(value, str | int | float | None):
            return value
        with under(key):
            return self.code.adopt(value) if key == "_target_" else {"_target_": self.code.adopt(value)}

    def _composed(self, choices: dict[str, str]) -> dict[str, Any]:
        content = self.written
        if "defaults" in content or choices:
            from .defaults_list import compose

            content = compose(content, self.catalogue, choices, self.path)
        dotted = {key: value for key, value in content.items() if "." in key}
        content = merge(
            read_mapping(CONF / "study.yaml"), {k: v for k, v in content.items() if k not in dotted}
        )
        return assign_all(content, dotted)

    def options_for(self, key: str) -> list[str]:
        group = key if key in GROUPS or self.catalogue.is_group(key) else "target"
        return self.catalogue.options(group)

    def is_choice(self, key: str, values: Any) -> bool:
        """Whether these are options of a config group of the user's own."""
        if key in GROUPS or not isinstance(values, list) or not values:
            return False
        kept = self.written.get("conf") or {}
        return all(
            isinstance(v, str) and (f"{key}/{v}" in kept or self.catalogue.find(f"{key}/{v}")) for v in values
        )

    def changes_for(self, group: str, option: str) -> dict[str, Any]:
        """What choosing an option of the user's own group changes in the study."""
        kept = self._kept()
        if f"{group}/{option}" not in kept:
            before, after = self._composed(self.choices), self._composed(self.choices | {group: option})
            kept[f"{group}/{option}"] = _difference(before, after)
        return dict(kept[f"{group}/{option}"])

    def _kept(self) -> dict[str, Any]:
        kept = self.content.setdefault("conf", {})
        if not isinstance(kept, dict) or not all(isinstance(option, dict) for option in kept.values()):
            raise StudyError("must map group/option to the content of that config", "conf")
        return kept

    def option(self, group: str, name: str) -> dict[str, Any] | None:
        key = f"{group}/{name}"
        if key not in self.options:
            found = self._kept().get(key)
            if found is None and (path := self.catalogue.find(key)):
                found = read_mapping(path)
                if "defaults" in found:
                    from .defaults_list import compose

                    found = compose({"defaults": [{group: name}]}, self.catalogue, {}).get(group, {})
                if not path.is_relative_to(CONF):
                    self._kept()[key] = found
            self.options[key] = found
        return self.options[key]

    def _apply(self, overrides: list[Override]) -> None:
        late: dict[str, Any] = {}
        with under("sweep"):
            self.content["sweep"] = flatten(self.content.get("sweep"))
        for override in overrides:
            key, value = override.key, override.value
            top, _, rest = key.partition(".")
            if top == "sweep" and rest:
                self._sweep(rest.removeprefix("zip."), value)
            elif top in STRUCTURE:
                if override.sweeps and top != "exclude" and ".sweep." not in key:
                    raise StudyError(
                        "cannot be swept; if the comma is part of the value, put quotes round it", key
                    )
                self.content = assign(self.content, key, value)
                with under("sweep"):
                    self.content["sweep"] = flatten(self.content.get("sweep"))
            elif override.sweeps or any(key in group for group in groups_of(self.content["sweep"])):
                self._sweep(key, value if override.sweeps or value == REMOVE else [value])
                late.pop(key, None)
                if isinstance(self.content.get("methods"), dict):
                    self.content["methods"] = {
                        label: _without(m, key) for label, m in self.content["methods"].items()
                    }
            else:
                check_key(top, value, self.content)
                late[key] = value
        # An override is written into the study unless it has to come after a method or a swept component.
        contested = {split_key(key)[0] for key in _varied_keys(self.content)} - {"params"}
        contested |= set(_varied_keys(self.content))
        after = {key: value for key, value in late.items() if {key, split_key(key)[0]} & contested}
        self.fresh_params = {k for k in late if k.startswith("params.")} - {
            f"params.{p}" for p in self.content.get("params") or ()
        }
        self.content = assign_all(
            self.content, {key: value for key, value in late.items() if key not in after}
        )
        if after:
            self.content["overrides"] = merge(self.content.get("overrides"), {}) | after

    def _sweep(self, key: str, values: Any) -> None:
        """Replace an axis. A zipped key stays zipped unless it is pinned to one value."""
        sweep = self.content["sweep"]
        zipped = sweep.get("zip", [])
        for group in zipped if isinstance(zipped, list) else [zipped]:
            if key in group and values != REMOVE and not (isinstance(values, list) and len(values) == 1):
                group[key] = values
                return
            group.pop(key, None)
        sweep[key] = values
        if values in (REMOVE, None):
            del sweep[key]


def _without(method: Any, key: str) -> Any:
    if not isinstance(method, dict):
        return method
    return {name: value for name, value in method.items() if name != key}


def _varied_keys(content: dict[str, Any]) -> list[str]:
    """The keys that sweeps and methods set."""
    methods = content.get("methods")
    layers = [m for m in methods.values() if isinstance(m, dict)] if isinstance(methods, dict) else []
    keys = [key for layer in layers for key in layer if key != "sweep"]
    keys += [f"params.{name}" for m in layers if isinstance(m.get("params"), dict) for name in m["params"]]
    for sweep in (content["sweep"], *(layer.get("sweep") for layer in layers)):
        with under("sweep"):
            keys += [key for group in groups_of(flatten(sweep)) for key in group]
    return [key for key in keys if key != "params"]


def _difference(before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = dict.fromkeys(before.keys() - after.keys(), REMOVE)
    for key, value in after.items():
        old = before.get(key)
        if value != old:
            same = isinstance(old, dict) and isinstance(value, dict) and old.get("name") == value.get("name")
            changes[key] = _difference(old, value) if same else value  # type: ignore[arg-type]
    return changes


def check_key(
    key: str, value: Any, content: Mapping[str, Any], allowed: Sequence[str] = SETTINGS + STRUCTURE
) -> None:
    if key in allowed:
        return
    params = content.get("params")
    if isinstance(params, dict) and key in params:
        hint = f"Did you mean 'params.{key}'?"
    elif key in STRUCTURE:
        hint = "It belongs at the top of the study."
    else:
        hint = suggest(key, [name for name in allowed if name not in ("overrides", "conf")], "keys")
    raise StudyError(f"is not a key of a study (given {brief(value)}). {hint}", key)


def _container(source: Any) -> Any:
    if source is None or isinstance(source, dict):
        return source or {}
    from omegaconf import DictConfig, OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    if isinstance(source, DictConfig):
        try:  # a part of a larger config may refer to the rest of it, which only resolves now
            return OmegaConf.to_container(source, resolve=source._get_parent() is not None)
        except OmegaConfBaseException as error:
            raise StudyError(str(error).splitlines()[0]) from None
    if isinstance(source, Mapping):
        return source
    raise StudyError(f"a study is a name, a path, a dict or a DictConfig, not {brief(source)}")


def _find(source: Any, own: list[Path]) -> Path | None:
    if not isinstance(source, str | os.PathLike):
        return None
    name = os.path.expanduser(os.fspath(source))
    candidates = [name, *(name + suffix for suffix in SUFFIXES)]
    paths = [
        folder / candidate
        for folder in (Path.cwd(), *own, Path.cwd() / "experiments")
        for candidate in candidates
    ]
    if found := next((path for path in paths if os.path.exists(path) and not os.path.isdir(path)), None):
        return found
    if found := bundled_studies().get(re.sub(r"\.ya?ml$", "", name)):
        return found
    if os.path.isfile(os.path.join(name, "study.yaml")):
        return Path(name, "study.yaml").absolute()
    nearby = [
        *bundled_studies(),
        *(path.name for suffix in SUFFIXES for path in Path.cwd().glob(f"*{suffix}")),
    ]
    raise StudyError(f"there is no file or bundled study {brief(name)}. {suggest(name, nearby, 'studies')}")
