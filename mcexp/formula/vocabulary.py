"""The allow-list: every function and constant that a formula may name."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

from .. import limits
from ..errors import StudyError
from .expr import Expr, accumulate, apply, clip, constant, exp, log, log1p, reduce, sqrt, total, where
from .operations import OPERATIONS

CONSTANTS = {"pi": math.pi, "e": math.e, "inf": math.inf, "nan": math.nan, "true": 1.0, "false": 0.0}
MANY = 1000


@dataclass(frozen=True)
class Function:
    build: Callable[..., Expr]
    least: int = 1
    most: int = 1


def _extreme(op: str) -> Function:
    """`max(x)` is over the coordinates of x, and `max(x, 0)` is the larger of the two."""

    def build(*args: Expr) -> Expr:
        return reduce(op, args[0]) if len(args) == 1 else functools.reduce(functools.partial(apply, op), args)

    return Function(build, 1, MANY)


def _mean(x: Expr) -> Expr:
    return total(x) / x.size


def _var(x: Expr) -> Expr:
    deviation = x - _mean(x)
    return _mean(deviation * deviation)


def logaddexp(a: Expr, b: Expr) -> Expr:
    larger = apply("maximum", a, b)
    return where(abs(larger) < math.inf, larger + log1p(exp(-abs(a - b))), larger)


def _whole(size: Expr) -> int:
    if not (size.is_constant and size.size == 1 and size.number.is_integer()):
        raise StudyError("a length must be a whole number that does not depend on x")
    if not 0 <= size.number <= limits.DIMENSION:
        raise StudyError(f"a length of {size.number:g} is outside the limits, 0 to {limits.DIMENSION:,}")
    return int(size.number)


FUNCTIONS: dict[str, Function] = {
    **{
        name: Function(functools.partial(apply, name), operation.arity, operation.arity)
        for name, operation in OPERATIONS.items()
        if name not in ("sinpi", "cospi", "branch", "count_to")
    },
    "greater": Function(lambda a, b: a > b, 2, 2),
    "greater_equal": Function(lambda a, b: a >= b, 2, 2),
    "square": Function(lambda x: x * x),
    "clip": Function(clip, 3, 3),
    "logaddexp": Function(logaddexp, 2, 2),
    "expit": Function(lambda x: 1 / (1 + exp(-x))),
    "logit": Function(lambda x: log(x / (1 - x))),
    "factorial": Function(lambda x: apply("gamma", x + 1)),
    "cbrt": Function(lambda x: apply("sign", x) * apply("power", abs(x), 1 / 3)),
    "sinc": Function(lambda x: where(x.equals(0), 1.0, apply("sin", math.pi * x) / (math.pi * x))),
    "heaviside": Function(lambda x, at_zero: where(x.equals(0), at_zero, x > 0), 2, 2),
    "isfinite": Function(lambda x: abs(x) < math.inf),
    "isnan": Function(lambda x: x.differs(x)),
    "float": Function(lambda x: x),
    "sum": Function(total),
    "prod": Function(functools.partial(reduce, "multiply")),
    "mean": Function(_mean),
    "var": Function(_var),
    "std": Function(lambda x: sqrt(_var(x))),
    "min": _extreme("minimum"),
    "max": _extreme("maximum"),
    "norm": Function(lambda x: sqrt(total(x * x))),
    "any": Function(lambda x: total(x.differs(0)) > 0),
    "all": Function(lambda x: total(x.equals(0)).equals(0)),
    "cumsum": Function(functools.partial(accumulate, "add")),
    "cumprod": Function(functools.partial(accumulate, "multiply")),
    "cummax": Function(functools.partial(accumulate, "maximum")),
    "cummin": Function(functools.partial(accumulate, "minimum")),
    "diff": Function(lambda x: x[1:] - x[:-1]),
    "dot": Function(lambda a, b: total(a * b), 2, 2),
    "len": Function(lambda x: constant(x.size)),
    "ones": Function(lambda size: constant([1.0] * _whole(size))),
    "zeros": Function(lambda size: constant([0.0] * _whole(size))),
    "arange": Function(lambda *ends: constant(range(*map(_whole, ends))), 1, 2),
}

ALIASES = {
    "ln": "log",
    "pow": "power",
    "fabs": "abs",
    "absolute": "abs",
    "round": "rint",
    "int": "trunc",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "atan2": "arctan2",
    "lgamma": "gammaln",
    "comb": "binom",
    "Phi": "ndtr",
    "array": "float",
}
