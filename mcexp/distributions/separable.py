"""Rewrite a function of a vector as a sum of products of functions of single coordinates."""

from __future__ import annotations

import functools

from ..component import Function
from ..errors import Unsupported
from ..formula.expr import Expr, apply, nodes, replace, variable
from ..formula.operations import OPERATIONS

Term = tuple[float, dict[int, Expr]]  # a factor, and for some coordinates a function of `ARGUMENT`
ARGUMENT = variable()


def as_function(part: Expr) -> Function:
    return lambda x: replace(part, {ARGUMENT: x})


class Separation:
    def __init__(self, independent: bool, most: int) -> None:
        """Products of different coordinates are allowed only if those are `independent`."""
        self.independent, self.most = independent, most
        self.known: dict[tuple[Expr, int], list[Term]] = {}

    def terms(self, node: Expr, j: int = 0) -> list[Term]:
        """Coordinate j of a node."""
        key = node, j if node.size > 1 else 0
        if key not in self.known:
            if len(self.known) > 20 * self.most or (not self.known and len(nodes(node)) > self.most):
                raise Unsupported("the function has too many terms")
            self.known[key] = self._merged(self._terms(*key))
        return self.known[key]

    def _terms(self, node: Expr, j: int) -> list[Term]:
        match node.op:
            case "constant":
                return [(float(node.data[j]), {})]
            case "input":
                return [(1.0, {j: ARGUMENT})]
            case "slice":
                return self.terms(node.args[0], node.data[j])
            case "reduce" if node.args[0].size <= self.most:
                parts = [self.terms(node.args[0], k) for k in range(node.args[0].size)]
                return functools.reduce(lambda a, b: self._combine(node.data, [a, b]), parts)
            case op if op in OPERATIONS:
                sides = [self.terms(arg, j) for arg in node.args]
                if op == "logical_and" and all(arg.is_condition for arg in node.args):
                    op = "multiply"
                return self._combine(op, sides)
        raise Unsupported("the function does not separate into coordinates")

    def _combine(self, op: str, sides: list[list[Term]]) -> list[Term]:
        used = {index for side in sides for _, parts in side for index in parts}
        if len(used) <= 1:
            value = apply(op, *map(_as_expr, sides))
            return [(1.0, {used.pop(): value})] if used else [(value.number, {})]
        if op in ("add", "subtract", "negative"):
            sign = 1 if op == "add" else -1
            return [*(sides[0] if len(sides) > 1 else []), *((sign * f, parts) for f, parts in sides[-1])]
        if op == "divide" and not any(parts for _, parts in sides[1]):
            return [(f / (_as_expr(sides[1]).number or float("nan")), parts) for f, parts in sides[0]]
        if op == "multiply" and len(sides[0]) * len(sides[1]) <= self.most:
            return [(f * g, _product(a, b)) for f, a in sides[0] for g, b in sides[1]]
        raise Unsupported("the function does not separate into coordinates")

    def _merged(self, terms: list[Term]) -> list[Term]:
        if len(terms) > self.most or (not self.independent and any(len(parts) > 1 for _, parts in terms)):
            raise Unsupported("the function does not separate into coordinates")
        return terms


def _product(a: dict[int, Expr], b: dict[int, Expr]) -> dict[int, Expr]:
    return {**a, **b, **{index: a[index] * b[index] for index in a.keys() & b.keys()}}


def _as_expr(terms: list[Term]) -> Expr:
    """Terms in at most one coordinate, added up."""
    values = [
        part if factor == 1 else apply("multiply", factor, part)
        for factor, parts in terms
        for part in (parts.values() or [apply("add", 1.0, 0.0)])
    ]
    return functools.reduce(lambda a, b: a + b, values)
