"""Run a recurrence, state = step(state, noise), over many chains side by side."""

from __future__ import annotations

import functools
import re
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from .expr import Expr, nodes, replace, stack, variable
from .jit import unclocked
from .operations import Array
from .program import Program, compile_kernel

NUMBER = re.compile(r"\b([ck])\[(\d+)\]")
LOOP = """\
size, groups, steps, chains = path.shape
for t in range(steps):
    for row in range(len(noise)):
        for group in range(groups):
            for chain in range(chains):
                x[np.uint64(size + row), np.uint64(group * chains + chain)] = noise[row, group, t, chain]
{step}
    for row in range(size):
        for group in range(groups):
            for chain in range(chains):
                lane = np.uint64(group * chains + chain)
                path[row, group, t, chain] = x[row, lane] = w[row, lane]
"""


class Scan:
    """A recurrence whose loop is compiled if its step is, and runs through NumPy otherwise.

    The part of the step that does not depend on the state is split off as `noise`, a program on
    uniforms, which runs vectorised over all the steps beforehand.
    """

    def __init__(self, step: Callable[[Expr, Expr], Expr], state_size: int, uniforms: int) -> None:
        state, u = variable(state_size), variable(uniforms)
        following = step(state, u)
        ahead = _state_free_parts(following, state) or [u]
        self.noise = Program(stack(ahead))
        inputs = variable(state_size + self.noise.size)
        swaps, row = {state: inputs[:state_size]}, state_size
        for part in ahead:
            swaps[part] = inputs[row : row + part.size]
            row += part.size
        self.step = Program(replace(following, swaps))

    @functools.cached_property
    @unclocked()
    def _loop(self) -> Any:
        """The step's own source goes inside the loop, with its numbers read once beforehand."""
        step = textwrap.indent("\n".join(self.step.lines or ()), "    ")
        numbers = [f"{name}{index} = {name}[{index}]" for name, index in dict.fromkeys(NUMBER.findall(step))]
        lines = [*numbers, *LOOP.format(step=NUMBER.sub(r"\1\2", step)).splitlines()]
        return compile_kernel(lines, noise=types.float64[:, :, :, ::1], path=types.float64[:, :, :, ::1])

    def run(self, state: Array, noise: Array) -> Array:
        """The states after each step.

        `state` is (size, groups, chains), and is moved on. `noise` is (rows, groups, steps, chains),
        and so is the result, with a row for each coordinate of the state.
        """
        size, groups, chains = state.shape
        path = np.empty((size, *noise.shape[1:]))
        inputs = np.empty((size + len(noise), groups * chains))
        inputs[:size] = state.reshape(size, -1)
        if self.step.lines:
            workspace = np.empty((self.step.listing.rows, groups * chains))
            noise = np.ascontiguousarray(noise)
            self._loop(inputs, workspace, *self.step.arguments, noise, path)
        else:
            for t in range(noise.shape[2]):
                inputs[size:] = noise[:, :, t].reshape(len(noise), -1)
                inputs[:size] = self.step(inputs)
                path[:, :, t] = inputs[:size].reshape(state.shape)
        state[:] = inputs[:size].reshape(state.shape)
        return path


def _state_free_parts(root: Expr, state: Expr) -> list[Expr]:
    """The largest subexpressions that depend on the uniforms but not on the state."""
    dependent = {state}
    parts: dict[Expr, None] = {}
    for node in nodes(root):
        if any(arg in dependent for arg in node.args):
            dependent.add(node)
            parts.update((arg, None) for arg in node.args if arg not in dependent and not arg.is_constant)
    return list(parts) if root in dependent else [root]
