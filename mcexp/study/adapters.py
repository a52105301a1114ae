"""Plain Python, written with NumPy arrays, made into components. docs/components.md gives the contracts."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..component import Function
from ..distributions import Distribution
from ..distributions.base import DISCRETE
from ..distributions.custom import Custom
from ..distributions.product import Product
from ..errors import StudyError
from ..estimators import Accumulator, Estimator, Problem
from ..estimators.holding import Holding
from ..estimators.intervals import t_quantile
from ..formula.evaluate import evaluate
from ..formula.expr import Expr, call, log, variable
from ..formula.operations import Array
from ..ledger import Ledger
from ..rngs import Design, Rng
from ..rngs.bit_generators import Seeded
from ..rngs.tape import Layout, Tape
from ..samplers import Plan, Sampler

RESULTS = ("estimate", "std_error", "ci_low", "ci_high", "p_value", "ess")


def instantiate(target: Any, name: str, arguments: dict[str, Any]) -> Any:
    """A class or a factory is called with the study's other keys. An object is used as it is."""
    if not (arguments or inspect.isclass(target) or inspect.isroutine(target)):
        return target
    try:
        return target(**arguments)
    except Exception as error:
        raise StudyError(f"{name} raised {type(error).__name__}: {error}") from error


def _checked(result: Any, shapes: list[tuple[int, ...]], name: str) -> Array:
    values = np.asarray(result)
    if values.shape not in shapes or values.dtype.kind not in "biufO" or result is None:
        found = "None" if result is None else f"{values.dtype} values of shape {values.shape}"
        raise ValueError(f"{name} must return real numbers of shape {shapes[0]}, but returned {found}")
    return values.astype(float)


def as_function(target: Any, name: str, arguments: dict[str, Any]) -> Function:
    """It gets an array of shape (n,), or (n, d) for a vector, and returns one of shape (n,)."""
    if inspect.isclass(target):
        target, arguments = instantiate(target, name, arguments), {}
    if not callable(target):
        raise StudyError(f"{name} is not a function", "_target_")
    try:
        inspect.signature(target).bind(None, **arguments)
    except TypeError as error:
        raise StudyError(
            f"{name} cannot be called with x and the keys given beside _target_: {error}"
        ) from None
    except ValueError:  # some built-in functions have no signature
        pass

    def on_draws(x: Array) -> Array:
        count = x.shape[1]
        result = target(x[0].copy() if len(x) == 1 else x.T.copy(), **arguments)
        return _checked(result, [(count,), (count, 1)], name).reshape(1, count)

    return lambda x: call(on_draws, x, size=1)


def as_distribution(thing: Any, name: str) -> Distribution:
    if hasattr(thing, "ppf") and hasattr(thing, "cdf"):
        return _LikeScipy(thing, name)
    given = next((key for key in ("logpdf", "pdf", "pmf", "cdf", "ppf") if hasattr(thing, key)), None)
    if given is None:
        raise StudyError(
            f"{name} has none of the methods ppf, cdf, pdf, logpdf and pmf, so it is no distribution"
        )
    keys = [given, *(["ppf"] if hasattr(thing, "ppf") else [])]
    functions = {key: as_function(getattr(thing, key), f"{name}.{key}", {}) for key in keys}
    return Custom(**functions, support=np.array(_support(thing)), dim=getattr(thing, "dim", 1)).made()  # type: ignore[arg-type]


def _support(thing: Any) -> tuple[float, float]:
    support = getattr(thing, "support", (-math.inf, math.inf))
    low, high = support() if callable(support) else support
    return float(low), float(high)


class _LikeScipy(Distribution):
    deepest = 1e-14

    def __init__(self, thing: Any, name: str) -> None:
        self.thing, self.name = thing, name  # type: ignore[misc]
        self.methods = {
            key: as_function(getattr(thing, key), f"{name}.{key}", {})
            for key in ("logpdf", "logpmf", "pdf", "pmf", "cdf", "sf", "ppf", "isf")
            if hasattr(getattr(thing, "dist", thing), key)
        }
        if {"pmf", "logpmf"} & set(self.methods):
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
        return _support(self.thing)


class UserRng(Seeded):
    """The class is called with a `SeedSequence`, and is a NumPy bit generator or has `random(count)`."""

    def __init__(self, target: Any, name: str, arguments: dict[str, Any]) -> None:
        self.target, self.arguments, self.name = target, arguments, name  # type: ignore[misc]
        trial = instantiate(lambda: self.generator(np.random.SeedSequence(0)), name, {})
        if not hasattr(trial, "random"):
            raise StudyError(f"{name} is not a NumPy bit generator and has no method random(count)")

    def generator(self, sequence: np.random.SeedSequence) -> Any:
        made = self.target(sequence, **self.arguments)
        return np.random.Generator(made) if isinstance(made, np.random.BitGenerator) else made


class _Method:
    """A function, or an object's method of the given name."""

    def __init__(self, target: Any, name: str, arguments: dict[str, Any], method: str) -> None:
        self.name, self.owner = name, target  # type: ignore[misc]
        if inspect.isroutine(target):
            self.call: Callable[..., Any] = lambda *args: target(*args, **arguments)
        else:
            self.owner = instantiate(target, name, arguments)
            if not hasattr(self.owner, method):
                raise StudyError(f"{name} has no method {method}; docs/components.md shows how to write one")
            self.call = getattr(self.owner, method)


class UserSampler(_Method, Sampler):
    """`sample(law, n, generator)` returns n draws."""

    spoils_point_sets = "it takes its uniforms from a NumPy generator"

    def plan(self, law: Distribution, n: int, rng: Rng) -> Plan:
        if not isinstance(rng, Seeded) and rng.name != "pcg64":
            raise StudyError(
                f"{self.name} needs a NumPy generator: pcg64, philox, sfc64 or mt19937, not {rng.name}"
            )
        return _UserPlan(law, n, self, rng.generator if isinstance(rng, Seeded) else np.random.default_rng)


class _UserPlan(Plan):
    def __init__(
        self, law: Distribution, n: int, sampler: UserSampler, generator: Callable[[Any], Any]
    ) -> None:
        super().__init__(law, n)
        self.sampler, self.generator, self.layout = sampler, generator, Layout(1, 1, 1)
        self.design = Design.CHAIN if getattr(sampler.owner, "chain", False) else Design.INDEPENDENT

    def draws(self, tape: Tape, ledger: Ledger) -> Iterator[Array | None]:
        law, n = self.law, self.n

        def on_arrays(method: Callable[[Expr], Expr]) -> Callable[[Any], Array]:
            def function(x: Any) -> Array:
                values = evaluate(method(variable(law.size)), np.reshape(x, (-1, law.size)).T.astype(float))
                return (
                    values[0].reshape(np.shape(x)[: np.ndim(x) - (law.size > 1)])
                    if len(values) == 1
                    else values.T
                )

            return function

        logpdf = on_arrays(law.log_kernel)
        view = SimpleNamespace(
            dim=law.size,
            logpdf=logpdf,
            pdf=lambda x: np.exp(logpdf(x)),
            cdf=on_arrays(law.cdf),
            ppf=on_arrays(law.invert),
        )
        results = (self.sampler.call(view, n, self.generator(sequence)) for sequence in tape.keys.sequences())
        shapes = [(n,), (n, 1)] if law.size == 1 else [(n, law.size)]
        yield np.stack([_checked(x, shapes, self.sampler.name).reshape(n, -1).T for x in results], axis=1)


class UserEstimator(_Method, Estimator):
    """`estimate(values)` returns a number, (estimate, std_error), or a mapping with keys from RESULTS."""

    def accumulator(self, problem: Problem, ledger: Ledger) -> Accumulator:
        return _UserResults(problem, ledger, self)

    def bytes_held(self, problem: Problem) -> int:
        return 24 * problem.n


class _UserResults(Holding):
    def __init__(self, problem: Problem, ledger: Ledger, estimator: UserEstimator) -> None:
        super().__init__(problem, ledger, problem.program("integrand", problem.phi))
        self.estimator = estimator

    def reduce(self, values: Array) -> None:
        for row, sample in enumerate(values):
            result = self.estimator.call(sample)
            if not isinstance(result, Mapping):
                result = dict(zip(RESULTS, result if isinstance(result, tuple) else (result,), strict=False))
            if "estimate" not in result or set(result) - set(RESULTS):
                raise ValueError(
                    f"{self.estimator.name} must return an `estimate`, and only keys from {RESULTS}"
                )
            found = {key: float(value) for key, value in result.items() if value is not None}
            if "std_error" in found and "ci_low" not in found:
                half = found["std_error"] * t_quantile(self.problem.n - 1, self.problem.confidence)
                found |= {"ci_low": found["estimate"] - half, "ci_high": found["estimate"] + half}
            # The function cannot know that the draws depend on each other, so its error would be wrong.
            trusted = found if self.problem.plan.design is Design.INDEPENDENT else ["estimate"]
            for key in trusted:
                self.ledger.column(key)[row] = found[key]
