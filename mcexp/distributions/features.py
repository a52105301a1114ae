"""Find where a formula of one variable may jump, bend or peak.

Quadrature cannot see a window that falls between its points. A formula gives itself away, though:
a narrow feature sits at a zero or a turning point of one of its subexpressions. Working outwards,
each subexpression is examined on a grid that includes the features of those inside it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..formula.evaluate import Evaluator
from ..formula.expr import Expr, apply, nodes
from ..formula.operations import Array
from .floats import first_true, subdivide, summit

COMPARING = {"less", "less_equal", "equal", "not_equal", "minimum", "maximum"}
WAVING = {"sin", "cos", "tan", "j0"}
CROSSING = {"add", "subtract", "log", "reduce", *WAVING}
STEPPING = {"floor", "ceil", "rint", "trunc", "floor_divide", "search"}
TURNING = {"add", "subtract", "multiply", "divide", "power"}
MOST = 5000


def features(expr: Expr, grid: Array) -> Array | None:
    """The special points of `expr` within the grid, or None if there are too many to find."""
    found = np.array([0.0] if grid[0] < 0 < grid[-1] else [])
    if any(node.op in WAVING for node in nodes(expr)):
        grid = subdivide(grid, 128)
    for node in nodes(expr):
        if node.is_constant or node.size > 1:
            continue
        watched = node.args[0] - node.args[1] if node.op in COMPARING else node
        varying = sum(not arg.is_constant for arg in node.args)
        searches: list[tuple[Callable[[Callable[[Array], Array], Array], Array], Expr]] = []
        if node.op in WAVING or (varying == 2 and node.op in TURNING | COMPARING):
            searches.append((turning_points, watched))
        if node.op in COMPARING | CROSSING:
            searches.append((changes, apply("sign", watched)))
        if node.op in STEPPING or node.op == "mod":
            searches.append((changes, apply("floor_divide", *node.args) if node.op == "mod" else node))
        for search, subject in searches:
            found = np.union1d(found, search(_on_arrays(subject), np.union1d(grid, found)))
            if len(found) > MOST:
                return None
    return found


def is_opaque(expr: Expr) -> bool:
    return any(node.op == "call" for node in nodes(expr))


def _on_arrays(expr: Expr) -> Callable[[Array], Array]:
    evaluator = Evaluator(expr)
    return lambda x: evaluator(x.reshape(1, -1)).reshape(x.shape)


def changes(label: Callable[[Array], Array], grid: Array) -> Array:
    """The first float after each change in a function that is constant in stretches."""

    def labelled(x: Array) -> Array:
        return np.nan_to_num(label(x), nan=0.123)

    labels = labelled(grid)
    differs = labels[:-1] != labels[1:]
    low, high, left, last = grid[:-1][differs], grid[1:][differs], labels[:-1][differs], labels[1:][differs]
    if np.abs(np.clip(last, -1e9, 1e9) - np.clip(left, -1e9, 1e9)).sum() > 2 * MOST:
        return np.arange(MOST + 1.0)
    found = [np.empty(0)]
    while len(low) and sum(map(len, found)) <= MOST:
        low = first_true(lambda x, left=left: labelled(x) != left[:, None], low, high)  # type: ignore[misc]
        found.append(low)
        left = labelled(low)
        low, high, left, last = (array[left != last] for array in (low, high, left, last))
    return np.concatenate(found)


def turning_points(function: Callable[[Array], Array], grid: Array) -> Array:
    values = function(grid)
    with np.errstate(invalid="ignore", over="ignore"):
        rises = np.diff(values)
        moving = np.flatnonzero(np.abs(rises) > 1e-13 * np.abs(values[1:]))  # rounding makes false turns
    slopes = np.sign(rises[moving])
    turns = np.flatnonzero(slopes[:-1] != slopes[1:])[: MOST + 1]
    if not len(turns):
        return np.empty(0)
    upwards = slopes[turns, None]
    return summit(lambda x: upwards * function(x), grid[moving[turns]], grid[moving[turns + 1] + 1])
