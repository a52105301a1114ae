"""All the finished work in a folder.

A part is a Parquet file that is written once and named by the hash of its bytes, which is how damage
shows. Its metadata lists the stretches of it that belong to each cell.
"""

from __future__ import annotations

import hashlib
import io
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from . import arrow
from .files import parquet_writer, read_facts, write_file
from .records import Checks, Draws, Floats, Record, Rows

ROW_GROUP = 1 << 16


@dataclass
class Stretch:
    """Consecutive replications of one cell, from `offset` on in a part."""

    path: Path
    offset: int
    first: int
    count: int
    failures: dict[str, str]
    retry: list[int]
    columns: list[str]


class Parts:
    """The work that is stored for some keys. `add` holds more until `flush` writes it."""

    def __init__(self, folder: Path, keys: Collection[str]) -> None:
        self.folder, self.keys = folder, set(keys)
        self.stretches: dict[str, list[Stretch]] = defaultdict(list)
        self.checks: dict[str, Checks] = {}
        self.kept: dict[str, tuple[int, int, int, Path, int]] = {}  # asked, size, count, path, offset
        self.other_keys: set[str] = set()
        self.damaged: list[Path] = []
        self.waiting: list[Record] = []
        for path in sorted(folder.glob("[!.]*.parquet")):
            facts = read_facts(path)
            listed = {key for kind in ("rows", "checks", "draws") for key, *_ in (facts or {}).get(kind, ())}
            if facts is None or (listed & self.keys and _digest(path) != path.stem):
                self.damaged.append(path)
            else:
                self.other_keys |= listed - self.keys
                self._index(path, facts)

    def _index(self, path: Path, facts: dict[str, Any]) -> None:
        for key, *place in facts.get("rows", ()):
            if key in self.keys:
                self.stretches[key].append(Stretch(path, *place))
        for key, *found in facts.get("checks", ()):
            if key in self.keys and not (key in self.checks and self.checks[key].truth_sought):
                self.checks[key] = Checks(key, *found)
        for key, asked, size, count, offset in facts.get("draws", ()):
            if key in self.keys and asked > self.kept.get(key, (0,))[0]:
                self.kept[key] = asked, size, count, path, offset

    def gaps(self, key: str, replications: int, retrying: bool = True) -> list[range]:
        """The replications that are still to be computed."""
        spans = []
        for stretch in self.stretches.get(key, ()):
            cuts = [stretch.first - 1, *(stretch.retry if retrying else ()), stretch.first + stretch.count]
            spans += [(before + 1, after) for before, after in zip(cuts, cuts[1:], strict=False)]
        gaps, reached = [], 0
        for first, stop in [*sorted(spans), (replications, replications)]:
            gaps.append(range(reached, min(first, replications)))
            reached = max(reached, stop)
        return [gap for gap in gaps if gap]

    def any_succeeded(self) -> bool:
        return any(s.count > len(s.failures) for stretches in self.stretches.values() for s in stretches)

    def add(self, records: list[Record]) -> None:
        self.waiting += records

    def flush(self) -> None:
        rows = sorted(
            (r for r in self.waiting if isinstance(r, Rows)), key=lambda r: (r.key, r.replications[0])
        )
        checks = [[c.key, c.warnings, c.truth, c.truth_sought] for c in self.waiting if isinstance(c, Checks)]
        if rows or checks:
            self._write(*_pack_rows(rows), checks=checks)
        if draws := [record for record in self.waiting if isinstance(record, Draws)]:
            self._write(*_pack_draws(draws))
        self.waiting = []

    def _write(self, columns: dict[str, pa.Array], facts: dict[str, Any], **more: Any) -> None:
        table, sink = pa.Table.from_arrays(list(columns.values()), list(columns)), io.BytesIO()
        encodings = {"replication": "DELTA_BINARY_PACKED"} if "replication" in columns else None
        options = {
            "use_dictionary": ["key", "warnings"],
            "write_statistics": False,
            "column_encoding": encodings,
        }
        with parquet_writer(sink, table.schema, facts | more, **options) as writer:
            writer.write_table(table, row_group_size=ROW_GROUP)
        content = sink.getvalue()
        path = self.folder / f"{hashlib.sha256(content).hexdigest()[:24]}.parquet"
        write_file(path, content)
        self._index(path, facts | more)

    def read(self, wanted: dict[str, int]) -> dict[str, Rows]:
        """Those that are stored of each key's first replications."""
        by_part: dict[Path, list[tuple[str, Stretch]]] = defaultdict(list)
        sizes = dict.fromkeys(wanted, 0)
        for key, count in wanted.items():
            for stretch in self.stretches.get(key, ()):
                if stretch.first < count:
                    by_part[stretch.path].append((key, stretch))
                    sizes[key] = max(sizes[key], min(count, stretch.first + stretch.count))
        found = {key: _Gathering(key, size) for key, size in sizes.items()}
        for path, stretches in by_part.items():
            part = _Reader(path)
            for key, stretch in sorted(stretches, key=lambda pair: pair[1].offset):
                found[key].take(stretch, part)
        return {key: gathering.rows() for key, gathering in found.items()}

    def draws(self, key: str, most: int) -> Floats:
        _, size, count, path, offset = self.kept[key]
        return _Reader(path).read("values", offset, size * count).reshape(size, count)[:, :most]


def _digest(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def _pack_rows(pieces: list[Rows]) -> tuple[dict[str, pa.Array], dict[str, Any]]:
    listing, offset = [], 0
    for rows in pieces:
        failures = {str(replication): message for replication, message in rows.failures.items()}
        listing.append(
            [rows.key, offset, int(rows.replications[0]), len(rows), failures, rows.retry, [*rows.columns]]
        )
        offset += len(rows)
    owners = np.repeat(np.arange(len(pieces)), [len(rows) for rows in pieces])
    none = np.empty(0, np.int64)
    columns = {
        "key": arrow.Labels([rows.key for rows in pieces], pa.string()).column(owners),
        "replication": arrow.plain(np.concatenate([none, *(rows.replications for rows in pieces)])),
        "warnings": arrow.plain(np.concatenate([none, *(rows.warnings for rows in pieces)])),
    }
    for name in dict.fromkeys(name for rows in pieces for name in rows.columns):
        columns[name] = arrow.plain(np.concatenate([rows.column(name) for rows in pieces]))
    return columns, {"rows": listing}


def _pack_draws(pieces: list[Draws]) -> tuple[dict[str, pa.Array], dict[str, Any]]:
    offsets = np.cumsum([0, *(draws.values.size for draws in pieces)]).tolist()
    listing = [[d.key, d.asked, *d.values.shape, offset] for d, offset in zip(pieces, offsets, strict=False)]
    return {"values": arrow.plain(np.concatenate([d.values.ravel() for d in pieces]))}, {"draws": listing}


class _Reader:
    """Reads stretches of a part, holding one row group at a time."""

    def __init__(self, path: Path) -> None:
        self.path, self.held = path, -1
        self.columns: dict[str, Any] = {}

    def pieces(self, offset: int, count: int) -> Iterator[tuple[slice, slice]]:
        """Where each piece lies in `columns`, and where it belongs in the stretch."""
        done = 0
        while done < count:
            group, start = divmod(offset + done, ROW_GROUP)
            if group != self.held:
                with open(self.path, "rb") as file:
                    part = pq.ParquetFile(file)
                    names = [name for name in part.schema.names if name not in ("key", "replication")]
                    table = part.read_row_group(group, names, use_threads=False)
                self.columns = {
                    n: arrow.to_numpy(table[n], np.int64 if n == "warnings" else float) for n in names
                }
                self.held = group
            length = min(count - done, ROW_GROUP - start)
            yield slice(start, start + length), slice(done, done + length)
            done += length

    def read(self, name: str, offset: int, count: int) -> Floats:
        return np.concatenate([[], *(self.columns[name][there] for there, _ in self.pieces(offset, count))])


class _Gathering:
    def __init__(self, key: str, size: int) -> None:
        self.size, self.present = size, np.zeros(size, bool)
        self.gathered = Rows(key, np.empty(0, np.int64), {}, np.zeros(size, np.int64))

    def take(self, stretch: Stretch, part: _Reader) -> None:
        """A failure that was to be tried again never replaces another row."""
        rows, span = self.gathered, slice(stretch.first, stretch.first + stretch.count)
        new = np.ones(len(self.present[span]), bool)
        new[[r - stretch.first for r in stretch.retry if r < self.size and self.present[r]]] = False
        for name in stretch.columns:
            if name not in rows.columns:
                rows.columns[name] = np.full(self.size, np.nan)
        for there, here in part.pieces(stretch.offset, len(new)):
            for name in ("warnings", *stretch.columns):
                column = rows.warnings if name == "warnings" else rows.columns[name]
                np.copyto(column[span][here], part.columns[name][there], where=new[here])
        for replication in np.flatnonzero(new & self.present[span]) + stretch.first:
            rows.failures.pop(replication, None)
        failures = {int(replication): message for replication, message in stretch.failures.items()}
        rows.failures.update(
            {r: text for r, text in failures.items() if r < self.size and new[r - stretch.first]}
        )
        self.present[span] = True

    def rows(self) -> Rows:
        rows = self.gathered
        rows.replications = np.flatnonzero(self.present)
        if len(rows) < self.size:
            rows.columns = {name: column[self.present] for name, column in rows.columns.items()}
            rows.warnings = rows.warnings[self.present]
        return rows
