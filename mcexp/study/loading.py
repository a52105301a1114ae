"""A study, composed, expanded and checked: everything that can be refused is refused here."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import StudyError, brief, under
from .building import Builder
from .cell import Cell
from .composing import SETTINGS, STRUCTURE, Composition
from .expanding import Expansion, in_cell
from .experiment import Experiment, usable_memory
from .fingerprint import fingerprint
from .interpolation import resolve
from .reading import to_yaml
from .user_code import UserCode

SUMMARY_BYTES = 100  # for each replication of the cell that is being summarised


@dataclass(frozen=True)
class Shape:
    """What a scheduler needs to know about a cell."""

    tape: str
    kind: str  # cells of one kind cost about the same
    uniforms: int  # in one replication, at least
    rows: int
    bytes_held: int


@dataclass
class Study:
    name: str
    description: str
    content: dict[str, Any]
    cells: list[Cell]
    shapes: dict[str, Shape]
    builder: Builder
    remarks: list[str]
    path: Path | None

    @property
    def code(self) -> UserCode:
        return self.builder.code

    @property
    def yaml(self) -> str:
        return to_yaml(self.content)


def expand(composition: Composition) -> Study:
    """Call it inside `composition.code.lent()`, as it imports the user's code."""
    content = composition.content
    cells = Expansion(composition).cells()
    if (rows := sum(cell.replications for cell in cells)) > limits.ROWS:
        raise StudyError(
            f"the study has {rows:,} rows, more than the limit of {limits.ROWS:,}", "replications"
        )
    most = max(cell.replications for cell in cells)
    if most * SUMMARY_BYTES > usable_memory():
        raise StudyError(
            f"{most:,} replications of one cell are too many to summarise in memory; raise n instead",
            "replications",
        )
    builder, shapes, remarks = Builder(composition.code), {}, {}
    code_of = functools.cache(lambda *targets: fingerprint(composition.code, targets))
    for cell in cells:
        experiment = _checked(cell, builder)
        layout = experiment.plan.layout
        cell.work.code = code_of(*cell.work.targets)
        kind = f"{layout} {cell.work.kind}"
        uniforms = layout.width * layout.points
        shapes[cell.work.key] = Shape(experiment.tape, kind, uniforms, experiment.rows, experiment.bytes_held)
        remarks[experiment.rng.remark] = None
    order = [key for key in (*STRUCTURE[:2], *SETTINGS, *STRUCTURE[2:]) if key in content]
    optional = (*STRUCTURE, "params", "keep_draws", "precision")
    tidy = {key: content[key] for key in order if content[key] or key not in optional}
    tidy["name"] = name = _name(content)
    return Study(
        name, _description(content), tidy, cells, shapes, builder, [r for r in remarks if r], composition.path
    )


def compose(
    source: Any, overrides: Sequence[str] = (), config_dir: Any = None, code_folders: Sequence[str] = ()
) -> Composition:
    if isinstance(overrides, str):
        overrides = [overrides]
    return Composition(source, overrides, Path(config_dir) if config_dir else None, code_folders)


def _checked(cell: Cell, builder: Builder) -> Experiment:
    try:
        return Experiment.build(cell.work, builder)
    except StudyError as error:
        raise in_cell(error, cell.method, cell.swept) from error.__cause__
    except Exception as error:
        if not cell.work.targets:
            raise
        raised = f"{' or '.join(cell.work.targets)} raised {type(error).__name__} while the study was checked: {error}"
        raise StudyError(raised, "_target_") from error


def _name(content: dict[str, Any]) -> str:
    with under("name"):
        name = resolve(content.get("name", "study"), content)
        text = str(name).strip()
        if (
            not isinstance(name, str | int | float)
            or not text.strip(".")
            or len(text.encode(errors="replace")) > 200
            or re.search(r"[/\\:\x00-\x1f\ud800-\udfff]", text)
        ):
            raise StudyError(
                f"{brief(name)} cannot name a folder in outputs/; use a plain name without slashes, "
                "and --output to write somewhere else"
            )
    return text


def _description(content: dict[str, Any]) -> str:
    description = content.get("description") or ""
    if isinstance(description, dict | list):
        raise StudyError(f"must be text, not {brief(description)}; put quotes round it", "description")
    try:
        return str(resolve(description, content)).strip()
    except StudyError:  # it is prose, and may have a $ for its own reasons
        return str(description).strip()
