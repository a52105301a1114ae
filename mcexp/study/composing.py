"""A study's source and its overrides -> one self-contained mapping."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import StudyError, under
from .catalogue import CONF, Catalogue
from .interpolation import frozen
from .keys import KEYS, SETTINGS, TEXTS, check_key, defaults
from .merging import REMOVE, assign_all, identity, is_beneath, leaves, merge
from .overrides import Override, parse_override, parse_values
from .overriding import Overriding, changes_of, methods_of
from .reading import read_mapping
from .schema import GROUPS
from .sources import FromPython, find_study
from .sweeps import as_sweep, axes_of
from .user_code import UserCode

Config = dict[str, Any]


class Composition:
    """`content` is the study. Its `conf` gains each of the user's own configs as it is used.

    A *choice* is an option of a config group that Hydra has to place, such as `problem=tail`. An option
    that is simply a component, such as `sampler=tight`, is looked up cell by cell through `option`.
    """

    def __init__(self, source: Any, overrides: Sequence[str], config_dir: Path | None) -> None:
        if config_dir and not os.path.isdir(config_dir):
            raise StudyError(f"{config_dir} is not a folder", "--config-dir")
        named, cwd = [config_dir.absolute()] if config_dir else [], Path.cwd()
        self.path = (
            find_study(source, [*named, cwd / "conf"]) if isinstance(source, str | os.PathLike) else None
        )
        home = self.path.parent if self.path else cwd
        self.catalogue = Catalogue([*named, home / "conf", cwd / "conf", home])
        self.code = UserCode([str(folder) for folder in dict.fromkeys([home, home / "code", cwd])])
        from_python = FromPython(self.code)
        written = read_mapping(self.path) if self.path else from_python.study(source)
        self._written = _without_hydra(frozen(written, trusted=not self.path))
        self._kept = _checked_configs(self._written.get("conf"))
        self._options: dict[tuple[str, str], Config | None] = {}

        parsed = [parse_override(text, self.options_for) for text in overrides]
        parsed = [replace(override, value=frozen(override.value, trusted=True)) for override in parsed]
        self._choices = self._chosen(parsed)
        self.content = self._composed(self._choices)
        self.declared_params = _declared(self.content) | {o.key for o in parsed if o.adds}
        self.overridden = [override.key for override in parsed]
        self._finish(parsed)
        self._check_not_varied(from_python.fixed)

    def _chosen(self, overrides: list[Override]) -> dict[str, str | None]:
        """The option of each config group. For a swept group it is the first, to which the rest are compared."""
        with under("sweep"):
            swept = {
                key: values for axis in axes_of(self._written.get("sweep")) for key, values in axis.items()
            }
        asked = {key: [value] for key, value in self._written.items() if key not in (*GROUPS, *TEXTS)}
        asked |= {key: self._listed(key, values) for key, values in swept.items()}
        asked |= {o.key: o.value if o.sweeps else [o.value] for o in overrides if o.key not in TEXTS}
        choices: dict[str, str | None] = {}
        for key, values in asked.items():
            if self.is_choice(key, values) and f"{key}/{values[0]}" not in self._kept:
                choices[key] = values[0]
            elif key not in KEYS and "." not in key and self.catalogue.options(key):
                if values not in ([REMOVE], [None]) and not self.is_choice(key, values):
                    raise self.catalogue.missing(key, values)
                choices |= {key: None} if values in ([REMOVE], [None]) else {}
        return choices

    def _composed(self, choices: dict[str, str | None]) -> Config:
        own = {k: v for k, v in self._written.items() if k not in choices or not self.is_choice(k, [v])}
        parts = [("", own)]
        if "defaults" in own or choices:
            from .defaults_list import included

            beneath = [group for group in choices if group in self._written and group not in own]
            parts = included(own, self.catalogue, choices, beneath, self.path)
        content = dict(defaults())
        for package, part in parts:
            if not package:
                content = merge(content, {key: value for key, value in part.items() if "." not in key})
            content = assign_all(
                content, {package: part} if package else {k: v for k, v in part.items() if "." in k}
            )
        return content

    def _finish(self, overrides: list[Override]) -> None:
        content = self.content
        for key, value in content.items():
            check_key(key, value, content)
        self._kept |= _checked_configs(content.get("conf"))
        self._is_record = "conf" in self._written
        content = self._with_lists(content)
        swept = {key for axis in axes_of(content["sweep"]) for key in axis}
        remaining = []
        for override in overrides:
            if not override.sweeps and self.is_choice(override.key, [override.value]):
                if override.key in swept or override.key not in self._choices:
                    remaining.append(replace(override, value=[override.value], sweeps=True))
            elif override.sweeps or override.key not in self._choices:
                remaining.append(override)
            elif override.key in swept:
                remaining.append(replace(override, key=f"sweep.{override.key}"))
        content = Overriding(content, self._keys_set_by).applied(remaining)
        stem = re.sub(r"[\\:$]", "_", self.path.stem) if self.path else "study"
        self.content = {"name": stem, **defaults(), **content, "conf": self._kept}

    def _with_lists(self, study: Config) -> Config:
        """Sweeps in Hydra's grammar become lists, as what `glob` finds depends on the folder."""

        def listed(sweep: Any, place: str) -> Config:
            with under(place):
                return as_sweep([{k: self._listed(k, v) for k, v in axis.items()} for axis in axes_of(sweep)])

        methods = {
            label: method | {"sweep": listed(method.get("sweep"), f"methods.{label}.sweep")}
            for label, method in methods_of(study).items()
        }
        return study | {"sweep": listed(study.get("sweep"), "sweep"), "methods": methods or None}

    def _listed(self, key: str, values: Any) -> Any:
        if not isinstance(values, str) or "${" in values:
            return values
        with under(key):
            parsed, sweeps = parse_values(values.strip(), lambda: self.options_for(key))
        return parsed if sweeps else [parsed]

    def _check_not_varied(self, fixed: dict[str, str]) -> None:
        methods = methods_of(self.content).values()
        varied = [key for method in methods for key in changes_of(method)] + self.overridden
        varied += [
            key for holder in (self.content, *methods) for a in axes_of(holder.get("sweep")) for key in a
        ]
        for key, text in fixed.items():
            if any(f".{other}".endswith(f".{key}") or is_beneath(key, other) for other in varied):
                raise StudyError(
                    f"varies, but {text} is worked out only once and would not follow it; write that as a formula",
                    key,
                )

    def options_for(self, key: str) -> list[str]:
        """The options of a config group. Any other key that takes one is a nested distribution."""
        return self.catalogue.options(key) or self.catalogue.options("target")

    def is_choice(self, key: str, values: Any) -> bool:
        if "." in key or not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            return False
        names = [f"{key}/{value}" for value in values]
        if key in GROUPS:
            kept = [self._kept[name] for name in names if name in self._kept]
            places_itself = any(map(self.catalogue.has_package, names)) or any(
                key in config for config in kept
            )
            if not places_itself:
                return False
        return bool(names) and all(name in self._kept or self.catalogue.find(name) for name in names)

    def changes_for(self, group: str, option: str) -> Config:
        """What a choice changes in the study."""
        name = f"{group}/{option}"
        if name not in self._kept:
            before, after = self._composed(self._choices), self._composed(self._choices | {group: option})
            changes = {key: value for key, value in _difference(before, after).items() if key not in TEXTS}
            for key, value in changes.items():
                with under(name):
                    check_key(key, value, after, SETTINGS)
            self._kept[name] = ({group: {}} if group in GROUPS else {}) | changes
            self.declared_params |= _declared(changes)
        return self._kept[name]

    def _keys_set_by(self, key: str, values: Any) -> list[str] | None:
        if not self.is_choice(key, values):
            return None
        return [changed for option in values for changed in leaves(self.changes_for(key, option))]

    def option(self, group: str, name: str) -> Config | None:
        """The config file of a component, if it has one."""
        if (group, name) not in self._options:
            self._options[group, name] = self._kept.get(f"{group}/{name}") or self._read_option(group, name)
        return self._options[group, name]

    def _read_option(self, group: str, name: str) -> Config | None:
        # A run's study.yaml holds all the configs that it used, so nothing here may change its meaning.
        path = self.catalogue.find(f"{group}/{name}")
        if path is None or (self._is_record and name in GROUPS[group].registry):
            return None
        config: Config = frozen(read_mapping(path), trusted=False)
        if "defaults" in config:
            from .defaults_list import included

            whole: Config = {}
            for package, part in included({"defaults": [{group: name}]}, self.catalogue):
                whole = assign_all(whole, {package: part} if package else part)
            config = whole.get(group, {})
        if not path.is_relative_to(CONF):
            self._kept[f"{group}/{name}"] = config
        return config


def _without_hydra(study: Config) -> Config:
    """Of Hydra's own settings, only its sweep means anything here."""
    swept: Any = study.get("hydra")
    for name in ("sweeper", "params"):
        swept = swept.get(name) if isinstance(swept, dict) else None
    rest = {key: value for key, value in study.items() if key != "hydra"}
    if isinstance(swept, dict):
        return dict(merge({"sweep": {key.lstrip("+"): values for key, values in swept.items()}}, rest))
    return rest


def _checked_configs(kept: Any) -> dict[str, Config]:
    if not isinstance(kept, dict | None) or not all(isinstance(c, dict) for c in (kept or {}).values()):
        raise StudyError("must map each group/option to the content of that config", "conf")
    return dict(kept or {})


def _declared(study: Config) -> set[str]:
    params = study.get("params")
    return {f"params.{name}" for name in params} if isinstance(params, dict) else set()


def _difference(before: Config, after: Config, is_top: bool = True) -> Config:
    changes: Config = {key: REMOVE for key in before if key not in after}
    for key, value in after.items():
        old = before.get(key)
        if key not in before or value != old:
            mappings = isinstance(old, dict) and isinstance(value, dict)
            merges = mappings and ((is_top and key == "params") or identity(old) == identity(value))
            changes[key] = _difference(before[key], value, False) if merges else value
            if isinstance(old, dict) and not mappings and identity(old) == identity(value):
                changes[key] = _difference(old, {"name": old.get("name")}, False)
    return changes
