"""Text to a syntax tree that holds nothing but arithmetic.

Python's parser reads the text, but nothing is ever compiled or run from it.
"""

from __future__ import annotations

import ast
import functools
import keyword
import re
import sys
import warnings

from .. import limits
from ..errors import StudyError, brief, suggest
from .vocabulary import ALIASES, FUNCTIONS, MANY

# What a word processor or a PDF gives for each sign.
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "²": "**2", "³": "**3"}
    | {"≤": "<=", "≥": ">=", "≠": "!=", "∞": "inf"}
)
_MODULE = re.compile(r"(?<![\w.])(?:(?:np|numpy|math|scipy|special|stats|linalg)\.)+(?=[A-Za-z])")
_DOTTED_NAME = re.compile(rf"(?<![\w.])({'|'.join(re.escape(name) for name in ALIASES if '.' in name)})\b")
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
_ONLY_ARITHMETIC = "only arithmetic, comparisons and the listed functions are allowed"
_MENDS: dict[type, str] = {
    ast.Attribute: "a dot is not allowed; write sum(x) for x.sum(), a param by its bare name, "
    "and a Python function as {_target_: module.function}",
    ast.Tuple: "a comma belongs only between a function's arguments or in a [list]",
    ast.Set: "curly brackets are not allowed; use round ones",
}
# A pattern in a text that Python cannot read, and the likely mend.
_SLIPS = {
    r"^$": "it is empty",
    r"^or |\(\s*or | or$": "write abs(x) for |x|",
    r"[\w)]\s*!(?!=)": "write factorial(x) for x!",
    r"!(?!=)": "write `not` for !",
    r"\d\s*%$": "write a percentage as a fraction, such as 0.95",
    rf"{_HIDDEN}(lambda\b.*:|for\b|import\b)": f"{_ONLY_ARITHMETIC}; use _target_ for Python",
    r"(?<![<>=!])=(?!=)": "write only the right-hand side of a definition; to compare, write ==, <= or >=",
    r"[“”‘’]": "it has curly quotes; take them out",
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
        try:
            _check(node)
        except StudyError as error:
            raise StudyError(f"in {brief(text)}, {error}") from None
        pending.extend((child, depth + 1) for child in ast.iter_child_nodes(node))
    return tree


def _as_python(text: str) -> str:
    source = re.sub(r"(?<![^\W\d])π(?!\w)", "pi", " ".join(text.translate(_LOOKALIKES).split()))
    source = _DOTTED_NAME.sub(lambda found: ALIASES[found[1]], _MODULE.sub("", source))
    source = _KEYWORD.sub(rf"{_HIDDEN}\1", source)
    # Python would bind ^, & and | tighter than comparisons, which nobody means.
    source = re.sub(r"\|\|?", " or ", re.sub(r"&&?", " and ", source.replace("^", "**")))
    return source.replace("#", "?").strip()  # a comment would hide the rest of the formula


def _explain(source: str, error: Exception) -> str:
    if isinstance(error, RecursionError | MemoryError) or "too many nested" in str(error):
        return f"it is nested deeper than the limit of {limits.FORMULA_DEPTH}"
    if source.count("(") != source.count(")") or source.count("[") != source.count("]"):
        return "its brackets do not match"
    if mend := next((mend for slip, mend in _SLIPS.items() if re.search(slip, source)), None):
        return mend
    if found := _IMPLIED_PRODUCT.search(source):
        return f"a product needs its sign, as in {found[1]}*{found[2].removeprefix(_HIDDEN)}"
    reason = re.split(r"[;.] ", str(getattr(error, "msg", error)))[0]
    return f"{reason}; write it as in NumPy, such as exp(-x**2 / 2) * (x > 1)"


def _check(node: ast.AST) -> None:
    """Refuse a node that is not on the allow-list, and give one spelling to those that have several."""
    if not isinstance(node, _ALLOWED):
        raise StudyError(_MENDS.get(type(node), _ONLY_ARITHMETIC))
    match node:
        case ast.Name():
            node.id = node.id.removeprefix(_HIDDEN)
        case ast.Constant():
            node.value = _number(node.value)
        case ast.Call():
            _check_call(node)
        case ast.Subscript(whole, ast.Tuple([rows, columns])):
            # x[:, 0] and x[..., 0] are a coordinate of every draw, and A[0, 1] is A[0][1].
            if not _is_every_draw(rows, whole):
                node.value = ast.Subscript(whole, rows, ast.Load())
            node.slice = columns
        case ast.BinOp(ast.Compare(), ast.Pow(), ast.Compare()):
            raise StudyError("^ is a power; for one condition or the other, write logical_xor(a, b)")


def _number(value: object) -> int | float:
    """1, 1.0 and True are one number. A whole one stays exact."""
    if not isinstance(value, int | float):
        raise StudyError(f"{brief(value)} is not a real number")
    if abs(value) > sys.float_info.max:
        raise StudyError("a number is too large; write inf for infinity")
    return int(value) if abs(value) < 2**53 and value == int(value) else value


def _is_every_draw(rows: ast.expr, whole: ast.expr) -> bool:
    match rows, whole:
        case ast.Constant(value), _:
            return value is Ellipsis
        case ast.Slice(None, None, None), ast.Name("x"):
            return True
        case ast.Slice(), _:
            raise StudyError("only x[:, i] and A[i, j] take two indices")
    return False


def _check_call(call: ast.Call) -> None:
    if not isinstance(call.func, ast.Name):
        raise StudyError(_MENDS.get(type(call.func), "a product needs its sign, as in 2*(x + 1)"))
    typed = call.func.id.removeprefix(_HIDDEN)
    name = ALIASES.get(typed, typed)
    if name not in FUNCTIONS:
        hint = suggest(name, [*FUNCTIONS, *ALIASES], "functions")
        hint = (
            hint
            if "?" in hint and len(name) > 1
            else f"For a product, write {name}*(...); for Python, use _target_."
        )
        raise StudyError(f"'{name}' is not a function. {hint}")
    function = FUNCTIONS[name]
    for argument in call.keywords:
        if argument.arg == "axis":
            _check_axis(argument.value)
        elif argument.arg == function.keyword and len(call.args) == 1:
            call.args.append(argument.value)
        else:
            raise StudyError(f"{typed} has no argument named {argument.arg}; give arguments by position")
    count, least, most = len(call.args), function.least, function.most
    if not least <= count <= most:
        wanted = f"{least}" + ("" if most == least else " or more" if most == MANY else f" to {most}")
        raise StudyError(f"{typed} takes {wanted} argument{'s' * (most > 1)}, not {count}")
    call.keywords = []
    call.func.id = {"max": "maximum", "min": "minimum"}.get(name, name) if count == 2 else name


def _check_axis(axis: ast.expr) -> None:
    match axis:
        case ast.Constant(1) | ast.UnaryOp(ast.USub(), ast.Constant(1)):
            return
    raise StudyError("a formula sees one draw at a time, and works over its coordinates; leave out `axis`")


@functools.lru_cache(maxsize=4096)
def names_in(text: str) -> frozenset[str]:
    """The variables, parameters and constants that a formula mentions."""
    everything = list(ast.walk(parse(text)))
    called = {node.func for node in everything if isinstance(node, ast.Call)}
    return frozenset(node.id for node in everything if isinstance(node, ast.Name) and node not in called)


@functools.lru_cache(maxsize=4096)
def canonical(text: str) -> str:
    """One spelling for formulas that differ only in spacing, aliases and the form of their numbers."""
    return ast.unparse(parse(text))


def needs_brackets(text: str) -> bool:
    """Whether this is a formula whose meaning could change beside an operator."""
    try:
        return isinstance(parse(text), ast.BinOp | ast.UnaryOp | ast.BoolOp | ast.Compare | ast.IfExp)
    except StudyError:
        return False
