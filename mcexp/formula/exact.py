"""Formulas of whole numbers, computed without rounding: a float cannot hold 2**61 - 1."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Mapping
from typing import Any

from .syntax import parse

_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
}
MOST_BITS = 256


def exact_integer(text: str, params: Mapping[str, Any]) -> int | None:
    """The value, or None unless the formula is whole-number arithmetic of a moderate size."""

    def value(node: ast.expr) -> int:
        found: object
        match node:
            case ast.Constant():
                found = node.value
            case ast.Name(name):
                found = params.get(name)
            case ast.UnaryOp(ast.USub(), operand):
                found = -value(operand)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                a, b = value(left), value(right)
                found = None if isinstance(op, ast.Pow) and b > MOST_BITS else _OPERATORS[type(op)](a, b)
            case _:
                found = None
        if not isinstance(found, int) or found.bit_length() > MOST_BITS:
            raise ArithmeticError
        return int(found)

    try:
        return value(parse(text))
    except ArithmeticError:
        return None
