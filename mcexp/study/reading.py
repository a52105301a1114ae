"""YAML as people type and save it.

A value is a number only if it looks like one to a person (`1e6`, `-.5`), and a boolean only if it is
`true` or `false`. Keys stay as typed. Inside [...] and {...}, a formula keeps its own commas and brackets.
"""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from .. import limits
from ..errors import StudyError, brief

_INTEGER = re.compile(r"[-+]?(0|[1-9](_?\d){0,400})", re.ASCII)
_FLOAT = re.compile(r"[-+]?((0|[1-9](_?\d)*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False, ".nan": math.nan}
_WORDS |= {f"{sign}.inf": float(f"{sign}inf") for sign in ("", "+", "-")}
_STANDARD = "tag:yaml.org,2002:"


def scalar(text: str) -> Any:
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise StudyError(f"{path} cannot be read: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise StudyError(f"{path} is larger than the limit of {limits.FILE_BYTES:,} bytes for a study file")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            return re.sub(r"\r\n?", "\n", data.decode(encoding)).replace("\xa0", " ")
        except UnicodeDecodeError:
            continue
    raise StudyError(f"{path} is not a text file; save it as UTF-8")


class _Composer(yaml.BaseLoader):
    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > limits.FILE_DEPTH:
            raise _problem(f"it is nested deeper than the limit of {limits.FILE_DEPTH}", self.get_mark())
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def scan_plain(self) -> Any:
        length = self._bracketed_length() if self.flow_level else 0
        if not length:
            return super().scan_plain()
        start, text = self.get_mark(), self.prefix(length)
        self.forward(length)
        self.allow_simple_key = False
        return yaml.ScalarToken(text.rstrip(), True, start, self.get_mark())

    def _bracketed_length(self) -> int:
        """The length of the plain value ahead if it has brackets that close on this line, or else 0."""
        depth, length, bracketed = 0, 0, False
        while (char := self.peek(length)) not in "\0\n":
            ends = char in ",]}" or (char == ":" and self.peek(length + 1) in " \n") or char == "#"
            if ends and not depth:
                break
            depth += (char in "([{") - (char in ")]}")
            bracketed |= depth > 0
            length += 1
        return length if bracketed and not depth else 0


def _problem(text: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=text, problem_mark=mark)


def parse_yaml(text: str, source: str) -> Any:
    """`source` names the text in messages."""
    try:
        node = _Composer(text).get_single_node()
        return None if node is None else _Values().of(node, 0)
    except yaml.MarkedYAMLError as error:
        line = (error.problem_mark or error.context_mark).line  # type: ignore[union-attr]
        typed = [*text.split("\n"), ""][line]
        raise StudyError(f"{source}, line {line + 1}: {_explain(error, typed)}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0))
        raise StudyError(
            f"{source}, line {line + 1}: a character is not allowed in YAML; save it as plain UTF-8 text"
        ) from None


def _explain(error: yaml.MarkedYAMLError, line: str) -> str:
    if "\t" in line and (r"'\t'" in str(error.problem) or line.lstrip(" ").startswith("\t")):
        return "there is a tab, which YAML does not allow; use spaces"
    if type(error) is yaml.MarkedYAMLError:
        return str(error.problem)
    cause = " ".join(filter(None, [error.context, error.problem]))
    return f"{cause}, in {brief(line.strip())}. Check the indentation, and put quotes round a formula or text with : [ ] {{ }} | * or &"


class _Values:
    """Nodes to plain values. Aliases are expanded, within limits."""

    def __init__(self) -> None:
        self.count = 0

    def of(self, node: yaml.Node, depth: int) -> Any:
        self.count += 1 + (len(node.value) // 50 if isinstance(node, yaml.ScalarNode) else 0)
        if self.count > limits.FILE_VALUES or depth > limits.FILE_DEPTH:
            limit = f"{limits.FILE_VALUES:,} values or {limits.FILE_DEPTH} levels"
            raise _problem(
                f"with its aliases expanded, the file is past the limit of {limit}", node.start_mark
            )
        if node.tag.removeprefix(_STANDARD) not in ("str", "seq", "map", "int", "float", "bool", "null"):
            raise _problem(
                f"the tag {brief(node.tag)} is not allowed; write `not` for !, and use _target_ for Python",
                node.start_mark,
            )
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else scalar(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [self.of(item, depth + 1) for item in node.value]
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key, item in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _problem(
                    "a key must be a word; put quotes round a value that starts with [ or {", key.start_mark
                )
            if key.value in own:
                raise _problem(f"duplicate key '{key.value}'; keep one of the two", key.start_mark)
            value = self.of(item, depth + 1)
            bases = value if isinstance(value, list) else [value]
            if key.value == "<<" and all(isinstance(base, dict) for base in bases):
                inherited = {name: entry for base in reversed(bases) for name, entry in base.items()}
            else:
                own[key.value] = value
        return inherited | own


def read_mapping(path: Path) -> dict[str, Any]:
    content = parse_yaml(read_text(path), str(path))
    if not isinstance(content, dict):
        found = "nothing" if content is None else brief(content)
        raise StudyError(f"{path} should hold `key: value` lines, such as `n: 1000`, but holds {found}")
    return content


def plain(value: Any, depth: int = 0) -> Any:
    """A study from Python, in the types that a file would give. Functions are left as they are."""
    if depth > limits.FILE_DEPTH:
        raise StudyError(f"the study is nested deeper than the limit of {limits.FILE_DEPTH}")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, range) and len(value[: limits.FILE_VALUES + 1]) > limits.FILE_VALUES:
        raise StudyError(f"{value} has more than the limit of {limits.FILE_VALUES:,} values")
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if hasattr(value, "tolist") and not callable(value):
        return plain(value.tolist(), depth + 1)
    if isinstance(value, int) and value.bit_length() > 1000:
        raise StudyError("a whole number in the study is too large; write inf for infinity")
    return str(value) if isinstance(value, Path) else value


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> Any:
        return self.represent_scalar(f"{_STANDARD}str", data, None if scalar(data) == data else "'")

    def represent_list(self, data: Any) -> Any:
        return self.represent_sequence(
            f"{_STANDARD}seq", data, all(not isinstance(item, dict | list) for item in data)
        )


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(list, _Dumper.represent_list)


def to_yaml(value: Any) -> str:
    return yaml.dump(value, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110)
