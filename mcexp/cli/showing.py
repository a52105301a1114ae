"""A run's summary on the terminal."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Mapping, Sequence

from rich.cells import cell_len, set_cell_size

from ..analysis.escaping import one_line
from ..analysis.findings import findings
from ..analysis.formats import UNFINISHED
from ..analysis.results import Results
from ..analysis.table import LABEL, NUMBER, Column, tabulate
from .text import encodable, say

SCREEN = 100, 40  # when the output is no terminal
FEWEST_ROWS, MOST_ROWS = 8, 40
LINES_ROUND_THE_TABLE = 9  # with the closing lines and the prompt
LABEL_WIDTHS = 48, 24, 16, 8
GAP = "  "
EXACTING = ("mean", "bias", "variance_ratio", "efficiency_ratio")  # their errors are the last to go


def show_summary(results: Results, lines_after: Sequence[str] = ()) -> None:
    """It fits on the screen, with room for `lines_after`."""
    width, height = shutil.get_terminal_size(SCREEN)
    used = len(_heading(results, width) + _wrapped([*findings(results._conclusions), *lines_after], width))
    show_table(results, width, min(max(height - used - LINES_ROUND_THE_TABLE, FEWEST_ROWS), MOST_ROWS))


def show_table(
    results: Results,
    width: int | None,
    most_rows: int | None = None,
    ratios: Mapping[str, Sequence[float]] | None = None,
) -> None:
    table = tabulate(results._conclusions, most_rows, ratios)
    columns = table.columns if width is None else _fitted(table.columns, width)
    text_width = width or SCREEN[0]
    lines = [*_heading(results, text_width), "", *_aligned(columns)]
    lines += _wrapped([f"{table.caption}; {table.key}".rstrip("; ")], text_width)
    say("\n".join([*lines, "", *_wrapped(findings(results._conclusions), text_width)]))


def _heading(results: Results, width: int) -> list[str]:
    question = textwrap.shorten(results._manifest.description, 3 * width, placeholder=" ...")
    title = f"{results.name}: {question}" if question else results.name
    return _wrapped([title] if results.finished else [title, UNFINISHED], width)


def _wrapped(paragraphs: Sequence[str], width: int) -> list[str]:
    """A value stays on one line with its error."""
    texts = (encodable(one_line(text).replace(" ± ", "\0±\0")) for text in paragraphs)
    lines = (
        textwrap.wrap(text, max(width, 20), subsequent_indent="  ", break_on_hyphens=False) for text in texts
    )
    return [line.replace("\0", " ") for paragraph in lines for line in paragraph]


def _fitted(columns: list[Column], width: int) -> list[Column]:
    """Give up what matters least until the table fits: most errors, minor columns, the ends of long labels."""
    columns = list(columns)

    def fits() -> bool:
        return sum(cell_len(_lines(column)[0]) + len(GAP) for column in columns) - len(GAP) <= width

    def shorten(most: int) -> None:
        for column in [] if fits() else columns:
            if column.kind != NUMBER:
                column.values = [_shortened(value, most) for value in column.values]
            if column.kind == LABEL or not column.need:
                column.name = _shortened(column.name, max(most, 16))

    def drop(least_need: int) -> None:
        while (
            not fits()
            and (spare := max(reversed(columns), key=lambda column: column.need)).need >= least_need
        ):
            columns.remove(spare)

    def bare(kept: Sequence[str]) -> None:
        for column in [] if fits() else columns:
            column.errors = column.errors if column.name in kept else None

    shorten(LABEL_WIDTHS[0])
    bare(EXACTING)
    drop(4)
    shorten(LABEL_WIDTHS[1])
    drop(1)
    shorten(LABEL_WIDTHS[2])
    bare(())
    shorten(LABEL_WIDTHS[3])
    return columns


def _shortened(text: str, most: int) -> str:
    """Labels often differ only at their ends, so the middle goes."""
    text = one_line(text)
    if cell_len(text) <= most:
        return text
    end = (most - 2) // 2
    return f"{set_cell_size(text, most - 2 - end)}..{set_cell_size(text[::-1], end)[::-1]}"


def _lines(column: Column) -> list[str]:
    """The heading and the values at one width, with the errors lined up."""
    texts = column.values
    if column.errors and (room := max(map(len, column.errors))):
        pairs = zip(texts, column.errors, strict=True)
        sign = encodable(" ± ")
        texts = [value + (sign + error if error else "").ljust(room + len(sign)) for value, error in pairs]
    elif column.kind != NUMBER:
        texts = [encodable(one_line(text)) for text in texts]
    texts = [encodable(one_line(column.name)), *texts]
    sizes = [len(text) if text.isascii() else cell_len(text) for text in texts]
    width = max(sizes)
    padded = zip(texts, (" " * (width - size) for size in sizes), strict=True)
    return [space + text if column.kind == NUMBER else text + space for text, space in padded]


def _aligned(columns: list[Column]) -> list[str]:
    head, *body = (GAP.join(row) for row in zip(*map(_lines, columns), strict=True))
    rule = "-" * cell_len(head)
    return [line.rstrip() for line in (head, rule, *body, rule)]
