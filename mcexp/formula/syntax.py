"""Text to a syntax tree that holds nothing but arithmetic.

Python's parser reads the text, but nothing is ever compiled or run from it.
"""

from __future__ import annotations

import ast
import functools
import keyword
import re
import warnings

from .. import limits
from ..errors import StudyError, brief, suggest
from .vocabulary import ALIASES, FUNCTIONS

_LOOKALIKES = str.maketrans(
    {
        "−": "-",
        "–": "-",
        "×": "*",
        "·": "*",
        "÷": "/",
        "≤": "<=",
        "≥": ">=",
        "≠": "!=",
        "²": "**2",
        "³": "**3",
    }
)
_MODULE = re.compile(r"(?<![\w.])(?:np|numpy|math|scipy\.special|special)\.(?:linalg\.)?(?=[A-Za-z])")
_NUMBER = r"(?<![\w.])(?>(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_IMPLIED_PRODUCT = re.compile(rf"({_NUMBER}|\))\s*(?!(?:and|or|if|else)\b)([^\W\d]\w*|\()")
_GRAMMAR_WORDS = {"and", "or", "not", "if", "else", "True", "False"}
# `lambda` is a natural name for a rate, so Python's other keywords are hidden from its parser.
_KEYWORD = re.compile(rf"\b({'|'.join(sorted(set(keyword.kwlist) - _GRAMMAR_WORDS))})\b")
_HIDDEN = "_keyword_"
_ALLOWED = (
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.Name, ast.Constant),
    *(ast.Subscript, ast.Slice, ast.List, ast.Load, ast.And, ast.Or, ast.Not, ast.Invert, ast.USub, ast.UAdd),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.Mod, ast.FloorDiv, ast.MatMult),
    *(ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
)
_MENDS: dict[type, str] = {
    ast.Attribute: "a dot is not allowed here; write sum(x) for x.sum(), and a parameter by its bare name",
    ast.Tuple: "a comma belongs only between a function's arguments or in a [list]; write x[0] for x[:, 0]",
    ast.keyword: "arguments go by position; sum, mean and the like already work over the coordinates",
}


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> ast.expr:
    """The checked tree of a formula. It is shared between callers, who must not change it."""
    if len(text) > limits.FORMULA_CHARACTERS:
        raise StudyError(f"the formula is longer than the limit of {limits.FORMULA_CHARACTERS:,} characters")
    source = _as_python(text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise StudyError(f"{brief(text)} is not a formula: {_explain(source, error)}") from None
    pending: list[tuple[ast.AST, int]] = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > limits.FORMULA_DEPTH:
            raise StudyError(f"{brief(text)} is nested deeper than the limit of {limits.FORMULA_DEPTH}")
        if problem := _check(node):
            raise StudyError(f"in {brief(text)}, {problem}")
        pending.extend((child, depth + 1) for child in ast.iter_child_nodes(node))
    return tree


def _as_python(text: str) -> str:
    source = " ".join(text.translate(_LOOKALIKES).replace("π", "pi").split())
    source = _KEYWORD.sub(rf"{_HIDDEN}\1", _MODULE.sub("", source))
    # Python would bind ^, & and | tighter than comparisons, which nobody means.
    source = re.sub(r"\|\|?", " or ", re.sub(r"&&?", " and ", source.replace("^", "**")))
    return source.replace("#", "?").strip()


def _explain(source: str, error: Exception) -> str:
    if isinstance(error, RecursionError | MemoryError) or "too many nested" in str(error):
        return f"it is nested deeper than the limit of {limits.FORMULA_DEPTH}"
    if not source:
        return "it is empty"
    if source.count("(") != source.count(")") or source.count("[") != source.count("]"):
        return "its brackets do not match. In a YAML [list], put quotes round a formula that has a comma"
    if source.startswith("or ") or source.endswith(" or"):
        return "write abs(x) for |x|"
    if found := _IMPLIED_PRODUCT.search(source):
        return f"a product needs its sign, as in {found[1]}*{found[2]}"
    if re.search(r"(?<![<>=!])=(?!=)", source):
        return "write == to compare, and <= or >= in that order"
    return str(getattr(error, "msg", error)).split(";")[0]


def _check(node: ast.AST) -> str | None:
    """What is wrong with a node, if anything. Spellings that mean the same are made the same."""
    if not isinstance(node, _ALLOWED):
        return _MENDS.get(type(node), "only arithmetic, comparisons and the listed functions are allowed")
    if isinstance(node, ast.Name):
        node.id = node.id.removeprefix(_HIDDEN)
    elif isinstance(node, ast.Constant):
        if not isinstance(node.value, int | float):
            return f"{brief(node.value)} is not a real number"
        if abs(node.value) > 1.7e308:
            return "a number is too large; write inf for infinity"
        node.exact, node.value = node.value, float(node.value)  # type: ignore[attr-defined]
    elif isinstance(node, ast.Call):
        if not isinstance(node.func, ast.Name):
            return _MENDS.get(type(node.func), "a product needs its sign, as in 2*(x + 1)")
        name = node.func.id = ALIASES.get(node.func.id, node.func.id)
        if name not in FUNCTIONS:
            return f"'{name}' is not a function. {suggest(name, FUNCTIONS, 'functions')}"
        function = FUNCTIONS[name]
        if not node.keywords and not function.least <= len(node.args) <= function.most:
            return f"{name} takes {function.least} argument(s), not {len(node.args)}"
    return None


@functools.lru_cache(maxsize=4096)
def names_in(text: str) -> frozenset[str]:
    """The variables, parameters and constants that a formula mentions."""
    everything = list(ast.walk(parse(text)))
    called = {node.func for node in everything if isinstance(node, ast.Call)}
    return frozenset(node.id for node in everything if isinstance(node, ast.Name) and node not in called)


@functools.lru_cache(maxsize=4096)
def canonical(text: str) -> str:
    """One spelling for formulas that differ only in spacing, aliases and the form of their numbers."""
    return re.sub(r"(?<![\w.])(\d+)\.0\b", r"\1", ast.unparse(parse(text)))
