"""A law that the user writes down: a density that need not integrate to 1, a CDF, or a quantile function."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from ..component import Function, Vector, require
from ..errors import StudyError, Unsupported
from ..formula.evaluate import evaluate, pointwise
from ..formula.expr import Expr, log_size, nodes, total, variable, where
from ..formula.operations import Array
from ..ledger import describe_point
from .base import CONTINUOUS, DISCRETE, Distribution, Parametric
from .delegating import Delegating
from .inverted import Inverted
from .lattice import STEPS, Lattice, on_integers
from .tabulated import Tabulated, survey

DENSITIES = ("pdf", "logpdf", "pmf")


@dataclass(eq=False)
class Custom(Parametric, name="custom"):
    """Your own law, from formulas for any of `pdf`, `logpdf`, `pmf`, `cdf` and `ppf` (of u)."""

    pdf: Function | None = None
    logpdf: Function | None = None
    pmf: Function | None = None
    cdf: Function | None = None  # type: ignore[assignment]
    ppf: Annotated[Function | None, "u"] = None
    support: Vector = (-math.inf, math.inf)  # type: ignore[assignment]

    def made(self) -> Distribution:
        """The fields above share their names with a distribution's methods, so the law is another object."""
        return _Written(self)


class _Written(Delegating):
    name = "custom"

    def __init__(self, spec: Custom) -> None:
        self.spec, self.size = spec, spec.dim
        ends = [float(end) for end in spec.support]
        require(
            len(ends) == 2 and ends[0] < ends[1], "support", ends, "must be [low, high] with low below high"
        )
        self.low, self.high = ends
        given = [key for key in DENSITIES if getattr(spec, key)]
        if len(given) > 1:
            raise StudyError(f"give only one of {' and '.join(given)}")
        if not (given or spec.cdf or spec.ppf):
            raise StudyError("custom needs a formula for one of `pdf`, `logpdf`, `pmf`, `cdf` or `ppf`")
        self.key = given[0] if given else ""
        self.kind = DISCRETE if spec.pmf else CONTINUOUS
        if self.key:
            self._check_density()
        if spec.cdf or spec.ppf:
            self.inverted = Inverted(spec.cdf, spec.ppf, self.low, self.high)
            if self.key:
                self._check_agreement()
            else:
                self.kind = self.inverted.kind

    def _log_written(self, x: Expr) -> Expr:
        value = getattr(self.spec, self.key)(x)
        if self.key != "logpdf":
            value = log_size(value)
        outside = (x < self.low) | (x > self.high)
        if self.kind == DISCRETE:
            outside = on_integers(x, self.low, self.high, 0 * outside) < 0
        return where(outside if value.size == x.size else total(outside) > 0, -math.inf, value)

    def _check_density(self) -> None:
        written = getattr(self.spec, self.key)
        value = written(variable(self.size))
        if value.size not in (1, self.size):
            raise StudyError(f"must give one value, not {value.size}", self.key)
        coupled = any(node.op in ("slice", "reduce", "accumulate", "linear") for node in nodes(value))
        self.independent = self.size == 1 or (value.size == self.size and not coupled)
        x = self._trial_points()
        values = evaluate(written(variable(len(x))), x)
        if (
            self.key != "logpdf"
            and (wrong := (values < -1e-12 * np.nanmax(np.abs(values), initial=0)).any(0)).any()
        ):
            at = np.flatnonzero(wrong)[np.abs(np.log(np.abs(x[:, wrong]).sum(axis=0) + 1e-300)).argmin()]
            raise StudyError(
                f"is negative ({values[:, at].min():.6g} at x = {describe_point(x[:, at])}); a density cannot be. "
                "Mend it, or give the `support` on which it holds",
                self.key,
            )
        if self.independent:
            undefined = np.isnan(evaluate(self._log_written(variable()), x)).any(axis=0) & (
                np.abs(x[0]) < 100
            )
            if (undefined & (np.abs(x[0]) > 1e-6)).sum() > 8:  # more than a stray 0/0
                place = x[0, undefined][np.abs(np.abs(x[0, undefined]) - 2).argmin()]
                raise StudyError(
                    f"is not a number at x = {place:.6g}; give the `support` on which it holds", self.key
                )

    def _trial_points(self) -> Array:
        if not self.independent:
            x = np.random.default_rng(0).standard_normal((self.size, 300)) * np.repeat([0.1, 1, 10], 100)
            if math.isfinite(self.high - self.low):
                x = self.low + (self.high - self.low) * (x % 1)
            elif math.isfinite(self.low) or math.isfinite(self.high):
                x = self.low + np.abs(x) if math.isfinite(self.low) else self.high - np.abs(x)
            return np.floor(x).clip(math.ceil(max(self.low, -1e18)), None) if self.kind == DISCRETE else x
        if self.kind == DISCRETE:
            grid = np.rint(np.clip(0, self.low, self.high)) + np.append(-STEPS, STEPS)
        else:
            try:
                grid = survey(getattr(self.spec, self.key), self.low, self.high)
            except Unsupported:
                grid = np.linspace(max(self.low, -100), min(self.high, max(self.low, 0) + 100), 2001)
        return grid[(grid >= self.low) & (grid <= self.high) & (np.abs(grid) < 1e4 + np.abs(grid).min())][
            None
        ]

    def _check_agreement(self) -> None:
        x = pointwise(self.inverted.quantile)([0.1, 0.3, 0.5, 0.7, 0.9])
        stated, integrated = pointwise(self.inverted.cdf)(x), pointwise(self.normalised.cdf)(x)
        if (wrong := np.abs(stated - integrated) > 1e-5).any():
            raise StudyError(
                f"disagrees with `{self.key}`: at x = {x[wrong][0]:.6g} it puts {stated[wrong][0]:.6g} below, and "
                f"`{self.key}` puts {integrated[wrong][0]:.6g}. Mend or drop one",
                "cdf" if self.spec.cdf else "ppf",
            )

    @cached_property
    def normalised(self) -> Tabulated | Lattice:
        if not self.key:
            raise self.lacks("density", ": add a `pdf` or a `pmf`")
        if not self.independent:
            raise self.lacks("normalizing constant or quantile function that can be computed reliably")
        if self.kind == DISCRETE:
            return Lattice(self._log_written, float(np.ceil(self.low)), float(np.floor(self.high)))
        return Tabulated(self._log_written, self.low, self.high)

    @property
    def inner(self) -> Distribution:
        return self.normalised if self.key else self.inverted

    def invert(self, u: Expr) -> Expr:
        return self.inverted.quantile(u) if self.spec.ppf else self.inner.invert(u)

    def draw(self, u: Expr) -> Expr:
        return self.invert(u)

    def log_pdf(self, x: Expr) -> Expr:
        return self._log_written(x) - self.normalised.log_mass if self.key else self.normalised.log_pdf(x)

    def log_kernel(self, x: Expr) -> Expr:
        return total(self._log_written(x)) if self.key else self.log_density(x)

    def marginal(self, index: int) -> Distribution:
        if self.size > 1 and self.independent:
            return self._single
        return super().marginal(index)

    @cached_property
    def _single(self) -> Distribution:
        return dataclasses.replace(self.spec, dim=1).made()

    @property
    def support(self) -> tuple[float, float]:
        try:
            return self.inner.support
        except Unsupported:
            return self.low, self.high
