"""The scalar functions that generated kernels call.

A loop that calls the C library's `exp` cannot be vectorised, so the functions that dominate Monte
Carlo work are written here as branch-free polynomials, which can.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .jit import inlined

LN2_HIGH = 0.6931471803691238  # 32 bits of log 2, so that its multiples are exact
LN2_LOW = 1.9082149292705877e-10
ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
SQRT_HALF_BITS = 0x3FE6A09E667F3BCD

# Taylor coefficients, highest power first.
EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, 1, -1))
LOG_SERIES = tuple(2 / k for k in range(23, 1, -2))
SIN_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, 0, -1))
COS_SERIES = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))

# Wichura (1988), algorithm AS 241: numerators and denominators of the normal quantile.
# fmt: off
CENTRE_TOP = (2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
              13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608)
CENTRE_BOTTOM = (5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
                 5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0)
NEAR_TOP = (7.7454501427834140764e-4, 2.27238449892691845833e-2, 0.24178072517745061177,
            1.27045825245236838258, 3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959,
            1.42343711074968357734)
NEAR_BOTTOM = (1.05075007164441684324e-9, 5.475938084995344946e-4, 1.51986665636164571966e-2,
               0.14810397642748007459, 0.68976733498510000455, 1.6763848301838038494,
               2.05319162663775882187, 1.0)
FAR_TOP = (2.01033439929228813265e-7, 2.71155556874348757815e-5, 1.2426609473880784386e-3,
           2.6532189526576123093e-2, 0.29656057182850489123, 1.7848265399172913358, 5.4637849111641143699,
           6.6579046435011037772)
FAR_BOTTOM = (2.04426310338993978564e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5,
              7.868691311456132591e-4, 1.48753612908506148525e-2, 0.13692988092273580531,
              0.59983220655588793769, 1.0)
# fmt: on


def _instruction(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda context, builder, _, args: emit(builder, context, *args)


def _multiply_add(builder: Any, _: Any, a: Any, b: Any, c: Any) -> Any:
    from llvmlite import ir

    kind = ir.FunctionType(a.type, [a.type] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [a.type], kind), [a, b, c])


def _reinterpret(result: Any, given: Any) -> Any:
    return _instruction(result(given), lambda b, context, x: b.bitcast(x, context.get_value_type(result)))


def _horner(builder: Any, context: Any, x: Any, coefficients: Any) -> Any:
    total = builder.extract_value(coefficients, 0)
    for power in range(1, coefficients.type.count):
        total = _multiply_add(builder, context, total, x, builder.extract_value(coefficients, power))
    return total


F8 = types.float64
bits_of = intrinsic(lambda _, x: _reinterpret(types.int64, F8))
from_bits = intrinsic(lambda _, x: _reinterpret(F8, types.int64))
fma = intrinsic(lambda _, a, b, c: _instruction(F8(F8, F8, F8), _multiply_add))
horner = intrinsic(lambda _, x, coefficients: _instruction(F8(F8, coefficients), _horner))
select = intrinsic(
    lambda _, test, a, b: _instruction(F8(types.boolean, F8, F8), lambda ir, _, *args: ir.select(*args))
)


@inlined
def _reduced_exp(x: float) -> tuple[float, float, float]:
    """(p, a, b) with exp(x) = (1 + p) a b. Two powers of 2, as one alone could overflow."""
    x = select(x > 710.0, 710.0, select(x < -746.0, -746.0, x))
    rounded = fma(x, 1 / math.log(2), ROUNDER)
    k = rounded - ROUNDER
    r = fma(k, -LN2_LOW, fma(k, -LN2_HIGH, x))
    power = bits_of(rounded) - bits_of(ROUNDER)
    half = power >> 1
    series = fma(r * r, horner(r, EXP_SERIES), r)
    return series, from_bits((half + 1023) << 52), from_bits((power - half + 1023) << 52)


@inlined
def exp(x: float) -> float:
    p, a, b = _reduced_exp(x)
    return (1.0 + p) * a * b


@inlined
def expm1(x: float) -> float:
    p, a, b = _reduced_exp(x)
    result: float = select(x > 40.0, (1.0 + p) * a * b, fma(p, a * b, a * b - 1.0))
    return result


@inlined
def tanh(x: float) -> float:
    t = expm1(-2.0 * abs(x))
    return math.copysign(t / (t + 2.0), x)


@inlined
def log(x: float) -> float:
    subnormal = x < 2.0**-1022
    bits = bits_of(select(subnormal, x * 2.0**54, x))
    exponent = (bits - SQRT_HALF_BITS) >> 52
    f = from_bits(bits - (exponent << 52)) - 1.0
    k = from_bits(exponent + bits_of(ROUNDER)) - ROUNDER - select(subnormal, 54.0, 0.0)
    s = f / (2.0 + f)  # log(1 + f) = 2 artanh(s) = f - s (f - 2s²/3 - 2s⁴/5 - ...)
    rest = fma(-s * s, horner(s * s, LOG_SERIES), f)
    value = fma(k, LN2_HIGH, f - fma(s, rest, -k * LN2_LOW))
    edge = select(x == 0.0, -np.inf, select(x > 0.0, x, np.nan))
    result: float = select((x > 0.0) & (x < np.inf), value, edge)
    return result


@inlined
def log1p(x: float) -> float:
    u = 1.0 + x
    lost = select((u > 0.0) & (u < 2.0**53), (x - (u - 1.0)) / u, 0.0)
    result: float = log(u) + lost
    return result


@inlined
def ndtri(u: float) -> float:
    q = u - 0.5
    central = abs(q) <= 0.425
    r = math.sqrt(-log(select(q < 0.0, u, 1.0 - u)))
    centre, near = 0.180625 - q * q, r <= 5.0
    top = select(near, horner(r - 1.6, NEAR_TOP), horner(r - 5.0, FAR_TOP))
    bottom = select(near, horner(r - 1.6, NEAR_BOTTOM), horner(r - 5.0, FAR_BOTTOM))
    top = select(central, q * horner(centre, CENTRE_TOP), top)
    bottom = select(central, horner(centre, CENTRE_BOTTOM), bottom)
    return math.copysign(select(r == np.inf, r, top / bottom), q)


@inlined
def _turned_sine(r: float, quarters: int) -> float:
    """sin(r + quarters π/2) for |r| ≤ π/4."""
    square = r * r
    sine = fma(r * square, horner(square, SIN_SERIES), r)
    cosine = fma(square, horner(square, COS_SERIES), 1.0)
    value = select((quarters & 1) == 0, sine, cosine)
    result: float = select((quarters & 2) == 0, value, -value)
    return result


@inlined
def sinpi(x: float) -> float:
    rounded = 2.0 * x + ROUNDER
    return _turned_sine(math.pi * (x - 0.5 * (rounded - ROUNDER)), bits_of(rounded))


@inlined
def cospi(x: float) -> float:
    rounded = 2.0 * x + ROUNDER
    return _turned_sine(math.pi * (x - 0.5 * (rounded - ROUNDER)), bits_of(rounded) + 1)


@inlined
def take(values: NDArray[np.float64], first: int, count: int, index: float) -> float:
    return values[first + int(index)] if 0.0 <= index < count else np.nan


@inlined
def search(values: NDArray[np.float64], first: int, count: int, x: float, row: float) -> float:
    """How many of the `count` sorted values in a row of a table lie below x."""
    if not row >= 0.0:
        return np.nan
    start = first + int(row) * count
    low = start
    while count > 1:
        half = count >> 1
        low += half * (values[low + half - 1] < x)
        count -= half
    return float(low - start + (values[low] < x))


@inlined
def count_to(u: float, k: float, cdf: float, pmf: float, a: float, b: float) -> float:
    """The least count whose CDF reaches u, from a guess k, where pmf(k) = pmf(k - 1) (a + b / k)."""
    if not u + cdf + pmf >= 0.0:
        return np.nan
    while k > 0.0 and cdf - pmf >= u and pmf > 1e-17 * cdf:
        cdf, pmf, k = cdf - pmf, pmf / (a + b / k), k - 1.0
    while cdf < u and pmf * (a + b / (k + 1.0)) > 1e-17 * cdf:
        pmf *= a + b / (k + 1.0)
        cdf, k = cdf + pmf, k + 1.0
    return k


@inlined
def add_product(
    matrix: NDArray[np.float64],
    source: NDArray[np.float64],
    first: int,
    step: int,
    target: NDArray[np.float64],
    row: int,
) -> None:
    """Add one row of a matrix product to a row of `target`. BLAS would round by batch size."""
    for column in range(len(matrix)):
        factor, at = matrix[column], first + column * step
        if factor != 0.0:
            for i in range(target.shape[1]):
                target[row, i] += factor * source[at, i]
