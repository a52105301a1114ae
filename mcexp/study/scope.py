"""Numbers and formulas, read with a cell's `params`."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from .. import limits
from ..errors import StudyError, brief, under
from ..formula.exact import exact_integer
from ..formula.formula import Formula, undefined
from ..formula.syntax import canonical, names_in
from ..formula.vocabulary import CONSTANTS
from .reading import scalar


def tidy(number: float) -> int | float:
    """One form for 1 and 1.0, so that they are the same cell."""
    return int(number) if abs(number) < 2**63 and number == int(number) else float(number)


class Scope:
    """`used` collects the names of the params that were read."""

    def __init__(self, params: Any, n: Any = None) -> None:
        if not isinstance(params, dict | None):
            raise StudyError(f"must map names to values, as in {{mu: 3}}, not {brief(params)}", "params")
        self.raw = dict(params or {})
        for name in self.raw:
            if name == "x" or not name.isidentifier():
                raise StudyError(
                    "cannot name a parameter; use letters, digits and _, and not x alone", f"params.{name}"
                )
        if n is not None:
            self.raw.setdefault("n", n)
        self.values: dict[str, Any] = {}
        self.pending: list[str] = []
        self.used: set[str] = set()

    def param(self, name: str) -> Any:
        self.used.add(name)
        if name not in self.values:
            if name in self.pending or len(self.pending) > limits.FILE_DEPTH:
                raise StudyError(
                    f"params depend on each other in a circle, or too deeply: {' -> '.join([*self.pending, name])}"
                )
            self.pending.append(name)
            try:
                self.values[name] = self.numbers(self.raw[name])
            except StudyError as error:
                raise StudyError(
                    error.reason if "params" in error.reason[:7] else f"params.{name}: {error}"
                ) from None
            finally:
                self.pending.pop()
        return self.values[name]

    def params_in(self, text: str, bound: tuple[str, ...] = ()) -> dict[str, Any]:
        return {
            name: self.param(name)
            for name in sorted(names_in(text))
            if name in self.raw and name not in bound
        }

    def formula(self, raw: Any, bound: tuple[str, ...] = ("x",)) -> dict[str, Any]:
        """A formula in its one spelling, with the values of the params that it uses."""
        text = self.text_of(raw)
        params = self.params_in(text, bound)
        if unknown := names_in(text) - {*bound, *params, *CONSTANTS}:
            raise StudyError(f"in {brief(text)}, {undefined(min(unknown), [*bound, *self.raw])}")
        return {"formula": canonical(text), "params": params}

    def text_of(self, raw: Any) -> str:
        if isinstance(raw, list):
            return f"[{', '.join(map(self.text_of, raw))}]"
        if not isinstance(raw, str | int | float):
            raise StudyError(f"must be a number or a formula, not {brief(raw)}")
        return str(raw)

    def numbers(self, raw: Any) -> Any:
        """A number, a list of them, or a matrix."""
        if isinstance(raw, list):
            items = []
            for index, item in enumerate(raw):
                with under(str(index)):
                    items.append(self.numbers(item))
            if len({np.shape(item) for item in items}) > 1 or (items and np.ndim(items[0]) > 1):
                raise StudyError(f"must be a list of numbers, or of rows of equal length, not {brief(raw)}")
            return items
        if isinstance(raw, str):
            return self._evaluated(raw.strip())
        if not isinstance(raw, int | float) or (isinstance(raw, float) and math.isnan(raw)):
            raise StudyError(f"must be a number, not {brief(raw)}")
        if isinstance(raw, int):
            if raw.bit_length() > 1000:
                raise StudyError("is too large; write inf for infinity")
            return int(raw)
        return tidy(raw)

    def _evaluated(self, text: str) -> Any:
        if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", text):
            raise StudyError(f"{brief(text)} has commas; write {text.replace(',', '')}")
        if re.fullmatch(r"[-+]?0\d+", text):
            raise StudyError(
                f"{brief(text)} has a leading zero; write {text.lstrip('+-0') or 0}, "
                "and write large numbers without commas"
            )
        if isinstance(value := scalar(text), int | float):
            return self.numbers(value)
        if text in self.raw:
            return self.param(text)
        params = self.params_in(text)
        if (whole := exact_integer(text, params)) is not None:
            return whole
        values = Formula(text, dict.fromkeys(self.raw, 0) | params).build({}).data
        if np.isnan(values).any():
            raise StudyError(f"{brief(text)} is not a number (it gives NaN)")
        return tidy(values[0]) if len(values) == 1 else [tidy(value) for value in values]

    def number(self, raw: Any) -> Any:
        if isinstance(raw, bool) or isinstance(value := self.numbers(raw), list):
            raise StudyError(
                f"must be one number, not {brief(raw)}. To try several values, list them under `sweep`"
            )
        return value

    def whole(self, raw: Any) -> int:
        value = self.number(raw)
        if isinstance(value, float) and not (
            math.isfinite(value) and abs(value - round(value)) <= 1e-15 * abs(value)
        ):
            shown = brief(raw) + (f" = {value:g}" if isinstance(raw, str) else "")
            raise StudyError(f"must be a whole number, not {shown}")
        return int(round(value))
