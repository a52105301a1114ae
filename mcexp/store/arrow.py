"""NumPy <-> Arrow by way of buffers. Arrow's own converters import pandas, which would slow every command."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def numbers(values: NDArray[Any], whole: bool = False) -> pa.Array:
    """NaN becomes null."""
    missing = np.isnan(values)
    valid = pa.py_buffer(np.packbits(~missing, bitorder="little")) if missing.any() else None
    if whole and values.dtype.kind == "f":
        values = np.where(missing, 0, values).astype(np.int64)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [valid, pa.py_buffer(np.ascontiguousarray(values))])


def scalars(values: Sequence[Any]) -> pa.Array:
    """The narrowest column that holds them all: booleans, whole numbers, numbers, or else text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool}:
        data, dtype = np.packbits([bool(value) for value in values], bitorder="little"), pa.bool_()
    elif kinds == {int} and all(abs(value or 0) < 2**63 for value in values):
        data, dtype = np.array([value or 0 for value in values], np.int64), pa.int64()
    elif all(issubclass(kind, int | float) and kind is not bool for kind in kinds):
        return numbers(np.array(values, float))
    else:
        texts = [(v if isinstance(v, str) else json.dumps(v)).encode(errors="replace") for v in values]
        ends = np.cumsum([0, *map(len, texts)]).astype(np.int32)
        buffers = [_present(values), pa.py_buffer(ends), pa.py_buffer(b"".join(texts))]
        return pa.Array.from_buffers(pa.string(), len(values), buffers)
    return pa.Array.from_buffers(dtype, len(values), [_present(values), pa.py_buffer(data)])


def _present(values: Sequence[Any]) -> pa.Buffer:
    return pa.py_buffer(
        np.packbits(np.array([value is not None for value in values], bool), bitorder="little")
    )


def repeated(values: pa.Array, which: NDArray[np.integer[Any]]) -> pa.Array:
    """values[which], in a form that Parquet writes quickly."""
    if not pa.types.is_string(values.type):
        return values.take(numbers(which))
    encoded = values.dictionary_encode()
    return pa.DictionaryArray.from_arrays(encoded.indices.take(numbers(which)), encoded.dictionary)


def to_numpy(column: pa.ChunkedArray, dtype: type[Any] = np.float64) -> NDArray[Any]:
    """For a column without nulls."""
    size = np.dtype(dtype).itemsize
    chunks = [np.frombuffer(c.buffers()[1], dtype, len(c), c.offset * size) for c in column.chunks if len(c)]
    return chunks[0] if len(chunks) == 1 else np.concatenate([np.empty(0, dtype), *chunks])


def plain(values: NDArray[Any]) -> pa.Array:
    """NaN stays NaN."""
    buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
