"""NumPy <-> Arrow by way of buffers. Arrow's own converters import pandas, which would slow every command."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def numbers(values: NDArray[Any], whole: bool = False) -> pa.Array:
    """NaN becomes null."""
    missing = np.isnan(values)
    valid = _bits(~missing) if missing.any() else None
    if whole and values.dtype.kind == "f":
        values = np.where(missing, 0, values).astype(np.int64)
    return plain(values, valid)


@dataclass(frozen=True)
class Labels:
    """A value for each of some things, in the narrowest type that holds them all, or else as text."""

    values: Sequence[Any]
    type: pa.DataType

    @classmethod
    def of(cls, values: Sequence[Any]) -> Labels:
        kinds = {type(value) for value in values if value is not None}
        if kinds == {bool}:
            return cls(values, pa.bool_())
        if kinds == {int} and all(abs(value or 0) < 2**63 for value in values):
            return cls(values, pa.int64())
        if all(issubclass(kind, int | float) and kind is not bool for kind in kinds):
            return cls(values, pa.float64())
        return cls([v if isinstance(v, str | None) else json.dumps(v) for v in values], pa.string())

    def column(self, which: NDArray[np.integer[Any]] | None = None) -> pa.Array:
        """values[which]. Text goes into a dictionary, which Parquet writes quickly."""
        which = np.arange(len(self.values)) if which is None else which
        first = int(which.min(initial=len(self.values)))
        values, which = self.values[first : int(which.max(initial=0)) + 1], which - first
        if self.type == pa.float64():
            return numbers(np.array(values, float)[which])
        valid = _bits(np.array([value is not None for value in values])[which]) if None in values else None
        if self.type != pa.string():
            data = np.array([value or 0 for value in values], np.int64)[which]
            packed = _bits(data != 0) if self.type == pa.bool_() else pa.py_buffer(data)
            return pa.Array.from_buffers(self.type, len(which), [valid, packed])
        codes: dict[str, int] = {}
        places = np.array([codes.setdefault(value or "", len(codes)) for value in values], np.int32)[which]
        indices = plain(places, valid)
        return pa.DictionaryArray.from_arrays(indices, _texts(codes), safe=False)


def _texts(texts: Iterable[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    ends = np.cumsum([0, *map(len, encoded)]).astype(np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(encoded), [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    )


def _bits(flags: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def to_numpy(column: pa.ChunkedArray, dtype: type[Any] = np.float64) -> NDArray[Any]:
    """For a column without nulls."""
    size = np.dtype(dtype).itemsize
    chunks = [np.frombuffer(c.buffers()[1], dtype, len(c), c.offset * size) for c in column.chunks if len(c)]
    return chunks[0] if len(chunks) == 1 else np.concatenate([np.empty(0, dtype), *chunks])


def plain(values: NDArray[Any], valid: pa.Buffer | None = None) -> pa.Array:
    """NaN stays NaN."""
    buffers = [valid, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def in_memory(path: Path) -> pa.BufferReader:
    """A file in Arrow's own memory. Its threads can abort Python if they hold one of its objects at exit."""
    with open(path, "rb") as file:
        buffer = pa.allocate_buffer(os.fstat(file.fileno()).st_size)
        file.readinto(memoryview(buffer))
    return pa.BufferReader(buffer)
