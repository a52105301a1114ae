"""Where studies and config-group options are found."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
# An installed wheel has the two folders inside the package, and a checkout has them beside it.
HOME = PACKAGE if (PACKAGE / "conf").is_dir() else PACKAGE.parent
CONF, EXPERIMENTS = HOME / "conf", HOME / "experiments"
SUFFIXES = (".yaml", ".yml")


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXPERIMENTS.glob("*.yaml"))}


class Catalogue:
    """Folders of configs. An earlier folder hides the same name in a later one."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self.folders = [
            folder for folder in dict.fromkeys([*folders, CONF, EXPERIMENTS]) if os.path.isdir(folder)
        ]

    def find(self, name: str, skip: Path | None = None) -> Path | None:
        names = [name] if name.endswith(SUFFIXES) else [name + suffix for suffix in SUFFIXES]
        if name.endswith(".yaml"):  # Hydra adds this suffix by itself
            names.append(name.removesuffix(".yaml") + ".yml")
        paths = (folder / candidate for folder in self.folders for candidate in names)
        return next((path for path in paths if os.path.isfile(path) and path != skip), None)

    def is_group(self, name: str) -> bool:
        return any(os.path.isdir(folder / name) for folder in self.folders)

    def options(self, group: str) -> list[str]:
        files = (
            path
            for folder in self.folders
            if os.path.isdir(folder / group)
            for path in (folder / group).iterdir()
        )
        return sorted({path.stem for path in files if path.suffix in SUFFIXES})
