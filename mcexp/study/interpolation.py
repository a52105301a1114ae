"""OmegaConf's ${...}. Its grammar reads them, but its resolvers, which may be any code, are never called.

A reference to a key is resolved afresh for each cell, so that it follows the sweep. The environment and the
clock are read once, as the study is read, so that the study.yaml of a run holds their values.
"""

from __future__ import annotations

import functools
import os
import re
import time
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from .. import limits
from ..errors import StudyError, brief, suggest
from ..formula.syntax import names_in, needs_brackets
from ..formula.vocabulary import CONSTANTS
from .keys import TEXTS
from .merging import child, split_key
from .reading import scalar
from .schema import GROUPS

Place = tuple[str, ...]
REQUIRED_MARK = "???"
OPEN_PREFIX = "MCEXP_"  # a file may read any text from these environment variables
_ENVIRONMENT = re.compile(r"(?<!\\)\$\{\s*oc\.env\s*:\s*(\w+)\s*(?:,((?:[^{}]|\{[^{}]*\})*))?\}")
_CLOCK = re.compile(r"(?<!\\)\$\{now:([-%\w .]*)\}", re.ASCII)
_ABSENT: Any = object()


def frozen(value: Any, trusted: bool) -> Any:
    """`value` with ${oc.env:...} and ${now:...} filled in. What cannot be is refused only if it is used.

    A file may be someone else's, and results get shared, so it is not trusted with free text.
    """

    def variable(found: re.Match[str]) -> str:
        name, default = found[1], found[2]
        if (text := os.environ.get(name)) is None:
            return found[0] if default is None else default.strip().strip("'\"")
        is_setting = not isinstance(scalar(text), str) or any(text in g.registry for g in GROUPS.values())
        return text if trusted or is_setting or name.startswith(OPEN_PREFIX) else found[0]

    if isinstance(value, dict):
        return {key: frozen(item, trusted) for key, item in value.items()}
    if isinstance(value, list):
        return [frozen(item, trusted) for item in value]
    if not isinstance(value, str) or "${" not in value:
        return value
    text = _CLOCK.sub(lambda found: time.strftime(found[1]), _ENVIRONMENT.sub(variable, value))
    return scalar(text) if _ENVIRONMENT.fullmatch(value) else text


def needs_resolving(value: Any) -> bool:
    text = repr(value)
    return "${" in text or REQUIRED_MARK in text


class Resolver:
    """Fills in references to `settings`. `read` collects the keys that were referred to.

    `spelled_out` gives a component with the fields that it has from its config file or by default.
    """

    def __init__(self, settings: Mapping[str, Any], spelled_out: Callable[[str, Any], Any]) -> None:
        self.settings, self.spelled_out = dict(settings), spelled_out
        self.read: dict[Place, Any] = {}
        self.pending: list[Place] = []
        self.characters = 0

    def resolve(self, value: Any, *place: str) -> Any:
        """`place` is where the value stands, which relative references start from."""
        if not needs_resolving(value):
            return value
        if isinstance(value, dict):
            return {key: self.resolve(item, *place, key) for key, item in value.items()}
        if isinstance(value, list):
            return [self.resolve(item, *place, str(index)) for index, item in enumerate(value)]
        key = ".".join(place)
        if value == REQUIRED_MARK:
            raise StudyError(f"is marked {REQUIRED_MARK}, so it must be given; add {key}=VALUE", key)
        try:
            return self._text(value, place) if "${" in value else value
        except StudyError as error:
            raise StudyError(error.reason, error.key or key) from None

    def _text(self, text: str, place: Place) -> Any:
        from omegaconf.errors import OmegaConfBaseException
        from omegaconf.grammar_visitor import GrammarVisitor

        def reference(key: str, memo: object = None) -> Any:
            value = self._referred(key, place)
            # With a = -1, ${params.a}**2 must not become -1**2.
            wrap = text != f"${{{key}}}" and self._is_compound(value) and not self._is_prose(place)
            return f"({value})" if wrap else value

        def function(name: str, args: tuple[Any, ...], args_str: object) -> Any:
            if name == "oc.select" and len(args) in (1, 2):
                return self._referred(str(args[0]), place, [*args, None][1])
            if name == "oc.decode" and len(args) == 1:
                return scalar(args[0]) if isinstance(args[0], str) else args[0]
            raise StudyError(_refusal(name, args))

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return GrammarVisitor(reference, function, None).visit(_parsed(text))
        except (OmegaConfBaseException, RecursionError):
            raise StudyError(
                f"{brief(text)} is not an interpolation; write ${{params.mu}}, or a param by its bare name"
            ) from None

    def _is_compound(self, value: Any) -> bool:
        """Whether it is a formula with an operator, and not a word or a path that looks like one."""
        params = self.settings.get("params")
        known = {*(params if isinstance(params, dict) else ()), *CONSTANTS, "x", "u", "n"}
        is_single = isinstance(value, str | int | float)
        return is_single and needs_brackets(str(value)) and names_in(str(value)) <= known

    def _is_prose(self, place: Place) -> bool:
        node: Any = self.settings
        for name in place[:-1]:
            node = child(node, name)
        return place[0] in TEXTS or child(node, "_target_") is not None

    def _referred(self, key: str, origin: Place, default: Any = _ABSENT) -> Any:
        dots = len(key) - len(key.lstrip("."))
        place = (origin[:-dots] if dots else ()) + split_key(key[dots:])
        if place not in self.read:
            if place in self.pending or len(self.pending) >= limits.FILE_DEPTH:
                raise StudyError(f"${{{key}}} refers to itself, or through too many others; give it a value")
            self.pending.append(place)
            try:
                self.read[place] = self.resolve(self._at(place, required=default is _ABSENT), *place)
            finally:
                self.pending.pop()
        value = self.read[place]
        if value is _ABSENT:
            del self.read[place]
            return default
        # References can multiply like YAML aliases, so they are counted before they are put together.
        self.characters += len(repr(value))
        if self.characters > limits.FILE_BYTES:
            raise StudyError(f"${{{key}}} expands past the limit of {limits.FILE_BYTES:,} characters")
        return value

    def _at(self, place: Place, required: bool) -> Any:
        node: Any = self.settings
        for depth, name in enumerate(place):
            if isinstance(node, str) and "${" in node:
                node = self._referred(".".join(place[:depth]), ())
            if depth == 1 and place[0] in GROUPS and child(node, name) is None:
                node = self.spelled_out(place[0], node)
            parent, node = node, child(node, name, _ABSENT)
            if node is _ABSENT and required:
                params = self.settings.get("params")
                known = [*parent] if isinstance(parent, dict) else []
                in_params = not depth and isinstance(params, dict) and name in params
                hint = f"Did you mean 'params.{name}'?" if in_params else suggest(name, known, "keys there")
                raise StudyError(f"${{{'.'.join(place)}}} refers to a key that is not there. {hint}")
        return node


@functools.lru_cache(maxsize=1024)
def _parsed(text: str) -> Any:
    from omegaconf.grammar_parser import parse

    if len(text) > limits.FORMULA_CHARACTERS:
        raise StudyError(f"a text with ${{...}} has a limit of {limits.FORMULA_CHARACTERS:,} characters")
    return parse(text)


def _refusal(resolver: str, args: tuple[Any, ...]) -> str:
    if resolver != "oc.env":
        return (
            f"the resolver {brief(resolver)} is not available; there are oc.env, oc.select, oc.decode and "
            "now. For arithmetic, write a formula such as 2*mu"
        )
    name = str(args[0]) if args else ""
    if not name.isidentifier() or name not in os.environ:
        return f"the environment variable {brief(name)} is not set; set it, or write ${{oc.env:NAME,default}}"
    return (
        f"the environment variable {name} is not read: it would be stored with the results, so a file may "
        f"read only numbers, names of components, and variables that start with {OPEN_PREFIX}. "
        "Pass it as an override"
    )
