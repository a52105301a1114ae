"""The elementwise operations, each as a NumPy function and as a line of compiled code."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import scalar

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Operation:
    arity: int
    numpy: Callable[..., Any]
    code: str
    boolean: bool = False
    fallback: str = ""  # slower code for the rare values at which `code` gives up and returns NaN


def _test(arity: int, function: Callable[..., Any], code: str) -> Operation:
    return Operation(arity, lambda *args: 1.0 * function(*args), f"select({code}, 1.0, 0.0)", boolean=True)


def _special(name: str, arity: int) -> Operation:
    """A function of scipy.special, which is slow to import and so loaded on first use."""

    def call(*args: Array) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*args)

    arguments = ", ".join(f"{{{position}}}" for position in range(arity))
    return Operation(arity, call, f"special_{name}({arguments}, 0)")


@functools.cache
def link_special(name: str) -> None:
    """Let compiled code call SciPy's own C function for doubles, by a name that survives caching."""
    import llvmlite.binding
    from numba.extending import get_cython_function_address
    from scipy.special import cython_special

    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    wanted = "double (" + "double, " * OPERATIONS[name].arity + "int"
    exported = next(
        candidate
        for candidate, capsule in cython_special.__pyx_capi__.items()
        if candidate.removeprefix("__pyx_fuse_").lstrip("0123456789_") == name
        and signature_of(capsule).decode().startswith(wanted)
    )
    address = get_cython_function_address("scipy.special.cython_special", exported)
    llvmlite.binding.add_symbol(f"mcexp_{name}", address)


def _sinpi(x: Array, quarters: int = 0) -> Any:
    turns = np.rint(2 * x)
    r, quadrant = np.pi * (x - turns / 2), (turns + quarters) % 4
    return np.where(quadrant % 2 == 0, np.sin(r), np.cos(r)) * np.where(quadrant < 2, 1.0, -1.0)


def _count_to(*args: Array) -> Any:
    return np.vectorize(scalar.count_to.py_func, otypes=[float])(*args)  # type: ignore[attr-defined]


_INLINED = "exp expm1 log log1p tanh"
_FROM_LIBM = "sqrt floor ceil trunc rint sign log2 log10 exp2 arcsin arccos arctan sinh cosh"
_FROM_SCIPY = {
    1: "erf erfc erfinv erfcinv gamma gammaln ndtr log_ndtr i0 j0",
    2: "betaln beta binom gammainc gammaincc gammaincinv gammainccinv stdtr stdtrit",
    3: "betainc betaincc betaincinv betainccinv",
}

OPERATIONS: dict[str, Operation] = {
    "add": Operation(2, np.add, "{0} + {1}"),
    "subtract": Operation(2, np.subtract, "{0} - {1}"),
    "multiply": Operation(2, np.multiply, "{0} * {1}"),
    "divide": Operation(2, np.divide, "{0} / {1}"),
    "negative": Operation(1, np.negative, "-{0}"),
    "abs": Operation(1, np.abs, "abs({0})"),
    "power": Operation(2, np.float_power, "scalar.power({0}, {1})", fallback="{0} ** {1}"),
    "mod": Operation(2, np.mod, "np.mod({0}, {1})"),
    "floor_divide": Operation(2, np.floor_divide, "select({1} == 0.0, {0} / {1}, {0} // {1})"),
    "minimum": Operation(2, np.minimum, "select(({0} < {1}) | ({0} != {0}), {0}, {1})"),
    "maximum": Operation(2, np.maximum, "select(({0} > {1}) | ({0} != {0}), {0}, {1})"),
    "where": Operation(3, np.where, "select({0} != 0.0, {1}, {2})"),
    "branch": Operation(3, np.where, ""),
    "count_to": Operation(6, _count_to, "scalar.count_to({0}, {1}, {2}, {3}, {4}, {5})"),
    "less": _test(2, np.less, "{0} < {1}"),
    "less_equal": _test(2, np.less_equal, "{0} <= {1}"),
    "equal": _test(2, np.equal, "{0} == {1}"),
    "not_equal": _test(2, np.not_equal, "{0} != {1}"),
    "logical_and": _test(2, np.logical_and, "({0} != 0.0) & ({1} != 0.0)"),
    "logical_or": _test(2, np.logical_or, "({0} != 0.0) | ({1} != 0.0)"),
    "logical_not": _test(1, np.logical_not, "{0} == 0.0"),
    "ndtri": replace(_special("ndtri", 1), code="scalar.ndtri({0})", fallback="scalar.ndtri_tail({0})"),
    "sinpi": Operation(1, _sinpi, "scalar.sinpi({0})"),
    "cospi": Operation(1, functools.partial(_sinpi, quarters=1), "scalar.cospi({0})"),
    **{name: Operation(1, getattr(np, name), f"scalar.{name}({{0}})") for name in _INLINED.split()},
    **{
        name: Operation(1, getattr(np, name), f"scalar.{name}({{0}})", fallback=f"np.{name}({{0}})")
        for name in ("sin", "cos", "tan")
    },
    **{
        name: Operation(1, getattr(np, name), f"np.{name}({{0}})")
        for name in [*_FROM_LIBM.split(), "arcsinh", "arccosh", "arctanh"]
    },
    **{name: Operation(2, getattr(np, name), f"np.{name}({{0}}, {{1}})") for name in ("arctan2", "hypot")},
    **{name: _special(name, arity) for arity, names in _FROM_SCIPY.items() for name in names.split()},
}

# The value that each reduction over coordinates starts from.
IDENTITY = {"add": 0.0, "multiply": 1.0, "minimum": np.inf, "maximum": -np.inf}
