"""Single machine instructions, and polynomials built from them, for compiled code."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _instruction(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda context, builder, _, args: emit(builder, context, *args)


def _multiply_add(builder: Any, _: Any, a: Any, b: Any, c: Any, name: str = "llvm.fmuladd") -> Any:
    kind = ir.FunctionType(a.type, [a.type] * 3)
    return builder.call(builder.module.declare_intrinsic(name, [a.type], kind), [a, b, c])


def _reinterpret(result: Any, given: Any) -> Any:
    return _instruction(result(given), lambda b, context, x: b.bitcast(x, context.get_value_type(result)))


def _estrin(builder: Any, context: Any, x: Any, coefficients: Any) -> Any:
    """Terms are paired off level by level, so the processor need not wait for each in turn."""
    terms = [builder.extract_value(coefficients, at) for at in reversed(range(coefficients.type.count))]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [_multiply_add(builder, context, high, x, low) for low, high in pairs] + terms[
            len(terms) // 2 * 2 :
        ]
        x = builder.fmul(x, x)
    return terms[0]


def _fenced(builder: Any, _: Any, value: Any) -> Any:
    builder.fence("seq_cst", "singlethread")
    return value


F8 = types.float64
bits_of = intrinsic(lambda _, x: _reinterpret(types.int64, F8))
from_bits = intrinsic(lambda _, x: _reinterpret(F8, types.int64))
fma = intrinsic(lambda _, a, b, c: _instruction(F8(F8, F8, F8), _multiply_add))
# `fma` rounds twice on a processor without the instruction. This one never does.
exact_fma = intrinsic(
    lambda _, a, b, c: _instruction(F8(F8, F8, F8), functools.partial(_multiply_add, name="llvm.fma"))
)
# Its argument. A branch that holds this stays a branch, where the compiler might compute both sides.
rarely = intrinsic(lambda _, x: _instruction(F8(F8), _fenced))
polynomial = intrinsic(lambda _, x, coefficients: _instruction(F8(F8, coefficients), _estrin))
select = intrinsic(
    lambda _, test, a, b: _instruction(F8(types.boolean, F8, F8), lambda b, _, *args: b.select(*args))
)
