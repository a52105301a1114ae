"""The user's own functions and distributions, which work on NumPy arrays. See docs/components.md."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..component import Function
from ..distributions import Distribution
from ..distributions.base import DISCRETE
from ..distributions.custom import Custom
from ..distributions.product import Product
from ..errors import StudyError
from ..formula.expr import Expr, call, log
from ..formula.operations import Array

_METHODS = ("logpdf", "logpmf", "pdf", "pmf", "cdf", "sf", "ppf", "isf")


def split_arguments(arguments: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """Hydra's `_args_` go by position."""
    keywords = dict(arguments)
    positional = keywords.pop("_args_", [])
    return positional if isinstance(positional, list) else [positional], keywords


def bound(function: Any, name: str, inputs: tuple[str, ...], arguments: dict[str, Any]) -> Callable[..., Any]:
    """A function of `inputs` alone, which gets the study's other keys after them."""
    if not callable(function):
        raise StudyError(f"{name} is not a function", "_target_")
    positional, keywords = split_arguments(arguments)
    try:
        signature = inspect.signature(function)
    except (ValueError, TypeError):  # some built-in functions have none
        signature = inspect.signature(lambda *args, **kwargs: None)
    try:
        signature.bind_partial(*inputs, *positional, **keywords)
        signature.bind(*inputs, *positional, **keywords)
    except TypeError as error:
        raise StudyError(
            f"{name}{str(signature)[:100]} cannot be called with {', '.join(inputs)} and the keys beside "
            f"_target_: {error}"
        ) from None
    return lambda *values: function(*values, *positional, **keywords)


def instantiate(target: Any, name: str, arguments: dict[str, Any]) -> Any:
    """A class or a factory is called with the study's other keys. An object is used as it is."""
    if not (arguments or inspect.isclass(target) or inspect.isroutine(target)):
        return target
    try:
        positional, keywords = split_arguments(arguments)
        return target(*positional, **keywords)
    except Exception as error:
        raise StudyError(f"{name} raised {type(error).__name__}: {error}") from error


def checked_array(result: Any, shapes: list[tuple[int, ...]], name: str) -> Array:
    values = np.asarray(result)
    if values.shape not in shapes or values.dtype.kind not in "biufO" or result is None:
        found = "None" if result is None else f"{values.dtype} values of shape {values.shape}"
        raise ValueError(f"{name} must return real numbers of shape {shapes[0]}, but returned {found}")
    return values.astype(float)


def as_function(target: Any, name: str, arguments: dict[str, Any]) -> Function:
    """It gets an array of shape (n,), or (n, d) for a vector, and returns one of shape (n,)."""
    if inspect.isclass(target):
        target, arguments = instantiate(target, name, arguments), {}
    function = bound(target, name, ("x",), arguments)

    def on_draws(x: Array) -> Array:
        count = x.shape[1]
        result = function(x[0].copy() if len(x) == 1 else x.T.copy())
        return checked_array(result, [(count,), (count, 1)], name).reshape(1, count)

    return lambda x: call(on_draws, x, size=1)


def as_distribution(target: Any, name: str, arguments: dict[str, Any]) -> Distribution:
    """It has some of the methods of a frozen SciPy distribution."""
    thing = instantiate(target, name, arguments)
    dim = getattr(thing, "dim", 1)
    methods = {
        key: as_function(getattr(thing, key), f"{name}.{key}", {})
        for key in _METHODS
        if hasattr(getattr(thing, "dist", thing), key)
    }
    if not methods:
        raise StudyError(
            f"{name} has none of the methods ppf, cdf, pdf, logpdf and pmf, so it is no distribution"
        )
    if {"ppf", "cdf"} <= set(methods) and dim == 1:
        return _LikeScipy(name, methods, _support(thing))
    density = next((key for key in ("logpdf", "pdf", "pmf", "cdf") if key in methods), None)
    given: dict[str, Any] = {key: methods[key] for key in (density, "ppf") if key in methods}
    law: Distribution = Custom(**given, support=np.array(_support(thing)), dim=dim).made()
    return law


def _support(thing: Any) -> tuple[float, float]:
    support = getattr(thing, "support", (-math.inf, math.inf))
    low, high = support() if callable(support) else support
    return float(low), float(high)


class _LikeScipy(Distribution):
    deepest = 1e-14

    def __init__(self, name: str, methods: dict[str, Function], support: tuple[float, float]) -> None:
        self.name, self.methods, self.ends = name, methods, support
        if {"pmf", "logpmf"} & set(methods):
            self.kind = DISCRETE

    def log_pdf(self, x: Expr) -> Expr:
        for key in ("logpmf", "pmf", "logpdf", "pdf"):
            if key in self.methods:
                return self.methods[key](x) if key.startswith("log") else log(self.methods[key](x))
        raise self.lacks("density")

    def cdf(self, x: Expr) -> Expr:
        return self.methods["cdf"](x)

    def sf(self, x: Expr) -> Expr:
        return self.methods.get("sf", super().sf)(x)

    def quantile(self, u: Expr) -> Expr:
        return self.methods["ppf"](u)

    def upper_quantile(self, v: Expr) -> Expr:
        return self.methods.get("isf", super().upper_quantile)(v)

    def repeated(self, size: int) -> Distribution:
        return Product([self] * size)

    @property
    def support(self) -> tuple[float, float]:
        return self.ends
