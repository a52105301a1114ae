"""Hydra works out which configs a defaults list brings in, where each goes, and in what order.

It reads them through a config source of ours, so that every file gets the same forgiving reader.
"""

from __future__ import annotations

import contextlib
import re
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra import initialize_config_dir, version
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ..errors import StudyError, suggest
from .catalogue import CONF, Catalogue
from .merging import assign, merge
from .reading import read_mapping, read_text

ROOT, STUDY = "_mcexp_root_", "_mcexp_study_"
COMPONENTS = ("target", "rng", "sampler", "estimator")


@dataclass
class _Request:
    catalogue: Catalogue
    contents: dict[str, dict[str, Any]]
    own_file: Path | None

    def load(self, name: str) -> tuple[dict[str, Any], str] | None:
        """A config and its text."""
        if (content := self.contents.get(name.removesuffix(".yaml"))) is not None:
            return content, ""
        path = None if name.startswith("hydra/") else self.catalogue.find(name, self.own_file)
        return path and (read_mapping(path), read_text(path))


_request: _Request | None = None
_lock = threading.RLock()


class StudySource(ConfigSource):
    @staticmethod
    def scheme() -> str:
        return "mcexp"

    def load_config(self, config_path: str) -> ConfigResult:
        content, text = (_request and _request.load(config_path)) or ({}, "")
        listed = {"defaults": content["defaults"]} if content.get("defaults") is not None else {}
        return ConfigResult(self.provider, config_path, OmegaConf.create(listed), self._get_header_dict(text))

    def available(self) -> bool:
        return _request is not None

    def is_config(self, config_path: str) -> bool:
        return bool(_request and _request.load(config_path))

    def is_group(self, config_path: str) -> bool:
        return bool(_request and _request.catalogue.is_group(config_path))

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return _request.catalogue.options(config_path) if _request else []


class StudySearchPath(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if _request is not None:
            search_path.prepend("mcexp", "mcexp://study")


@contextlib.contextmanager
def _own_hydra(request: _Request) -> Iterator[Any]:
    """Hydra keeps global state, which belongs to the user's own app if there is one."""
    global _request
    with _lock, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for plugin in (StudySource, StudySearchPath):
            if plugin not in Plugins.instance().discover():
                Plugins.instance().register(plugin)
        theirs = {
            kind: Singleton._instances.pop(kind, None)
            for kind in (GlobalHydra, JobRuntime, version.VersionBase)
        }
        _request = request
        try:
            with initialize_config_dir(str(CONF), job_name="mcexp", version_base="1.3"):
                yield GlobalHydra.instance().config_loader()
        finally:
            _request = None
            for kind, instance in theirs.items():
                Singleton._instances.pop(kind, None)
                if instance is not None:
                    Singleton._instances[kind] = instance


def compose(
    content: dict[str, Any], catalogue: Catalogue, choices: dict[str, str], own_file: Path | None = None
) -> dict[str, Any]:
    """A study with everything that its defaults list brings in. `choices` picks options of config groups."""
    root: list[Any] = [STUDY]
    request = _Request(catalogue, {ROOT: {"defaults": root}, STUDY: content}, own_file)
    overrides = {group: f"{group}={option}" for group, option in choices.items()}
    with _own_hydra(request) as loader:
        while True:
            try:
                entries = loader.compute_defaults_list(ROOT, list(overrides.values()), RunMode.RUN).defaults
                break
            except (
                HydraException,
                OmegaConfBaseException,
                ValueError,
                OSError,
                AssertionError,
                RecursionError,
            ) as error:
                # Overriding a group that no list names yet is allowed: it is added first.
                missing = re.search(r"Could not override '([^']+)'", str(error))
                group = missing[1] if missing else ""
                if group in overrides and not overrides[group].startswith("+"):
                    overrides[group] = "+" + overrides[group]
                elif group in COMPONENTS and {group: None} not in root:
                    root.insert(0, {group: None})
                elif isinstance(error, StudyError):
                    raise
                else:
                    raise StudyError(_explain(error, catalogue), "defaults") from None
    composed: dict[str, Any] = {}
    for entry in entries:
        if loaded := request.load(entry.config_path):
            part = {key: value for key, value in loaded[0].items() if key != "defaults"}
            if not entry.package and entry.config_path != STUDY:
                part.pop("name", None)  # or a study would write into its base's folder
            composed = assign(composed, entry.package, part) if entry.package else merge(composed, part)
    return composed


def _explain(error: Exception, catalogue: Catalogue) -> str:
    if isinstance(error, RecursionError):
        return "the configs include each other in a circle; take one of them out of the list"
    text = str(error).split("\n\n")[0].replace(STUDY, "the study").replace(ROOT, "the study")
    if missing := re.search(r"Could not (?:find|load) '([^']+)'", text):
        group, _, option = missing[1].rpartition("/")
        return f"there is no config '{missing[1]}'. {suggest(option, catalogue.options(group), 'options')}"
    return " ".join(text.split()) or "is not a valid Hydra defaults list"
