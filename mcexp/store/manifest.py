"""The record of one run: what was asked, by which code, and how it ended."""

from __future__ import annotations

import datetime
import json
import os
import platform
import shlex
import subprocess
import sys
import uuid
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pyarrow

from ..study.cell import Cell
from .files import FORMAT, check_format

RUNNING, FINISHED, INTERRUPTED, STOPPED = "running", "finished", "interrupted", "stopped"


@dataclass
class Manifest:
    name: str
    description: str
    study: str  # as YAML
    cells: list[Cell]
    provenance: dict[str, Any] = field(default_factory=dict)
    code_folders: list[str] = field(default_factory=list)  # where the user's code was found
    status: str = RUNNING
    number: int = 0
    run: str = field(default_factory=lambda: uuid.uuid4().hex)
    reused: int = 0
    computed: int = 0

    def to_json(self) -> bytes:
        """A line for each key and each cell."""
        head = {"format": FORMAT, **{key: value for key, value in vars(self).items() if key != "cells"}}
        lines = "".join(f"{json.dumps(key)}: {json.dumps(value)},\n" for key, value in head.items())
        cells = ",\n".join(json.dumps(cell.to_plain()) for cell in self.cells)
        return f'{{\n{lines}"cells": [\n{cells}\n]}}\n'.encode()

    @classmethod
    def read(cls, path: Path) -> Manifest | None:
        """None if the file is damaged."""
        try:
            content = json.loads(path.read_bytes())
            version = int(content["format"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        check_format(version, path)
        try:
            content["cells"] = [Cell.from_plain(cell) for cell in content["cells"]]
            manifest = cls(**{f.name: content[f.name] for f in fields(cls)})
        except (KeyError, TypeError):
            return None
        blank = cls("", "", "", [])
        sound = all(type(value) is type(getattr(blank, key)) for key, value in vars(manifest).items())
        return manifest if sound and all(type(c.replications) is int for c in manifest.cells) else None


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def provenance(versions: dict[str, str], study_folder: Path) -> dict[str, Any]:
    """The environment is left out, as it may hold secrets."""
    program = Path(sys.argv[0] if sys.argv else "")
    name = program.parent.name if program.name == "__main__.py" else program.name
    libraries = {"python": platform.python_version(), "pyarrow": pyarrow.__version__}
    return {
        "started": now(),
        "command": shlex.join([name, *sys.argv[1:]]),
        "versions": versions | libraries,
        "platform": f"{platform.system()} {platform.release()} {platform.machine()}",
        "cpus": os.cpu_count(),
        **_git_state(study_folder),
    }


def _git_state(folder: Path) -> dict[str, Any]:
    command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "--untracked-files=no"]
    try:
        lines = subprocess.run(command, cwd=folder, capture_output=True, timeout=5).stdout.splitlines()
    except (OSError, subprocess.SubprocessError):
        lines = []
    commit = next((line.split()[2].decode() for line in lines if line.startswith(b"# branch.oid")), None)
    if commit in (None, "(initial)"):
        return {"git_commit": None}
    return {"git_commit": commit, "git_dirty": any(not line.startswith(b"#") for line in lines)}
