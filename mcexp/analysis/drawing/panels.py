"""A measure for cells that do not lie along one line: a heat map for two axes, and a forest plot for any."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm, Normalize

from ..conclusions import BEST
from ..grid import label, spread_out
from ..measures import Floats
from ..results import Results
from ..rounding import significant
from . import style
from .across import mark, series_axes
from .picking import Where, axis_for, cells_of, context, ideal, measure_for, one_cell
from .style import TITLES

MOST_ROWS = 30
MOST_MARKED = 200
MOST_WRITTEN = 8  # values along a side, for numbers to fit in the boxes


def heatmap(
    results: Results,
    measure: str | None = None,
    x: str | None = None,
    y: str | None = None,
    *,
    where: Where = None,
    ax: Axes | None = None,
) -> Axes:
    """A measure over two swept keys. Any other key is held at the best cell's value."""
    cells, grid = cells_of(results, where), results._conclusions.grid
    choices = grid.varying(cells)
    numeric = [name for name in choices if name in grid.numeric_axes and name != y]
    if x is None and not numeric and len(choices) > 1:  # long labels read better down the side
        y = axis_for(grid, cells, y, "y", choices)
    x = axis_for(grid, cells, x, "x", choices if x else numeric or [name for name in choices if name != y])
    others = series_axes(grid, cells, x)
    y = axis_for(grid, cells, y, "y", [name for name in others if name != x])
    cells = [at for at in cells if grid.axes[x][at] is not None and grid.axes[y][at] is not None]
    focus = one_cell(results, cells or None)
    held = set(others).intersection(series_axes(grid, cells, y)) - {x, y}
    cells = [at for at in cells if all(grid.axes[name][at] == grid.axes[name][focus] for name in held)]
    measure, values, _ = measure_for(results, cells, measure)
    ax, places, sides = style.axes_for(ax), [], []
    for name, axis in ((x, ax.xaxis), (y, ax.yaxis)):
        side: list[Any] = list(dict.fromkeys(grid.axes[name][at] for at in cells))
        side = sorted(side) if name in grid.numeric_axes else side
        index = {value: place for place, value in enumerate(side)}
        places.append(np.array([index.get(value, np.nan) for value in grid.axes[name]], float))
        ticks = spread_out(range(len(side)), (6 if name == x else 11) if name in grid.numeric_axes else 16)
        texts = [f"{side[at]:.4g}" if isinstance(side[at], float) else label(side[at]) for at in ticks]
        slanted = name == x and len(texts) * max(map(len, texts)) > 44
        look: dict[str, Any] = {"rotation": 35, "ha": "right"} if slanted else {}
        axis.set_ticks(ticks, [style.literal(text, 24) for text in texts], **look)
        sides.append(len(side))
    picture = np.full(sides[::-1], np.nan)
    picture[places[1][cells].astype(int), places[0][cells].astype(int)] = values[cells]
    signed = measure in ("bias", "relative_bias")
    scale = (
        CenteredNorm() if signed else LogNorm() if style.wants_log(measure, values[cells]) else Normalize()
    )
    origin: Any = "lower" if y in grid.numeric_axes else "upper"
    colours = "PuOr" if signed else "viridis"
    image = ax.imshow(picture, colours, scale, origin=origin, aspect="auto", interpolation="nearest")
    bar = ax.figure.colorbar(image, ax=ax, label=TITLES.get(measure, style.literal(measure)))
    if isinstance(scale, LogNorm):
        style.plain_log_ticks(bar.ax.yaxis)
    if written := max(sides) <= MOST_WRITTEN:
        for row, column in np.argwhere(np.isfinite(picture)):
            dark = np.dot(image.to_rgba(picture[row, column])[:3], (0.3, 0.6, 0.1)) < 0.5
            text = significant(picture[row, column], 3 if sides[0] <= 5 else 2)
            text = f"{picture[row, column]:.0%}" if measure in style.SHARES else text
            ax.text(
                column,
                row,
                text,
                ha="center",
                va="center",
                size="small" if sides[0] <= 5 else "x-small",
                color="w" if dark else "k",
            )
    many = len(cells) > MOST_MARKED and min(sides) > 1
    marked = _outline(ax, results, cells, places, measure in style.MERITS) if many else cells
    mark(ax, results, marked, places[0] + 0.35 * written, places[1], measure in style.MERITS)
    return style.finish(ax, results, x, y, context(grid, cells), style.BELOW)


def _outline(ax: Axes, results: Results, cells: list[int], places: list[Floats], ranked: bool) -> list[int]:
    """Marks would hide a large map, so ties are outlined and flags hatched. The best are left to mark."""
    found, grid = results._conclusions, results._conclusions.grid

    def region(chosen: list[int]) -> Floats:
        inside = np.zeros((int(places[1][cells].max()) + 1, int(places[0][cells].max()) + 1))
        inside[places[1][chosen].astype(int), places[0][chosen].astype(int)] = 1
        return inside

    leaders = [at for at in cells if ranked and at in found.standings]
    best = [at for at in leaders if found.standings[at] == BEST]
    if len(best) < len(leaders):
        ax.contour(region(leaders), [0.5], colors=[style.ORANGE], linewidths=1)
        ax.plot([], [], color=style.ORANGE, label="tied with the best")
    if flagged := [at for at in cells if grid.flagged[at]]:
        ax.contourf(region(flagged), [0.5, 1.5], colors=[(1, 1, 1, 0.3)], hatches=["///"])
        ax.fill_between([], [], facecolor="none", hatch="///", label="warning or failure")
    return best


def forest(
    results: Results, measure: str | None = None, *, where: Where = None, ax: Axes | None = None
) -> Axes:
    """A measure with its 95% interval, in a row for each method or cell."""
    every, found = cells_of(results, where), results._conclusions
    grid = found.grid
    measure, values, errors = measure_for(results, every, measure)
    best = [at for at in every if found.standings.get(at) == BEST][:1]
    cells = every if len(every) <= MOST_ROWS else sorted({*best, *spread_out(every, MOST_ROWS - 1)})
    ax, rows = style.axes_for(ax, forest_height(len(cells))), np.full(len(grid), np.nan)
    rows[cells] = range(len(cells))
    log = style.wants_log(measure, values[cells])
    low, high = (
        style.share_band(values, grid.estimates)
        if measure in style.SHARES
        else style.band(values, errors, log)
    )
    ax.hlines(rows[cells], low[cells], high[cells], color=style.BLUE, linewidth=1.6)
    ax.plot(values[cells], rows[cells], "o", color=style.BLUE, markersize=5)
    reference, levels = ideal(grid, measure)
    if len(set(levels[cells].tolist())) == 1 and not np.isnan(levels[cells[0]]):
        ax.axvline(levels[cells[0]], label=reference, **style.REFERENCE)
    elif not np.isnan(levels[cells]).all():
        ax.plot(levels[cells], rows[cells], "|", color=style.INK, markersize=14, label=reference)
    mark(ax, results, cells, values, rows, False)
    names = grid.varying(every)
    titles = [label(grid.axes[names[0]][at]) if len(names) == 1 else grid.title(at, names) for at in cells]
    standings = [found.standings.get(at) if measure in style.MERITS else None for at in cells]
    texts = [
        style.literal(title or results.name, 34) + (f" ({standing})" if standing else "")
        for title, standing in zip(titles, standings, strict=True)
    ]
    ax.set_yticks(rows[cells], texts, size="small")
    for tick, standing in zip(ax.get_yticklabels(), standings, strict=True):
        tick.set_fontweight("bold" if standing == BEST else "normal")
    ax.set(ylim=(len(cells) - 0.4, -0.6), xscale="log" if log else "linear")
    if not log:
        ax.locator_params("x", nbins=5)
        if measure in (*style.MERITS, "acceptance_rate", "seconds"):  # from 0, so that ratios can be seen
            ax.set_xlim(0, 1.08 * np.nanmax(np.fmax(values, high)[cells], initial=0) or 1)
    style.rule(ax)
    remark = f"{len(cells)} of {len(every):,} cells" if len(cells) < len(every) else ""
    title = "; ".join(filter(None, [context(grid, every), remark]))
    return style.finish(
        ax, results, TITLES.get(measure, measure), names[0] if len(names) == 1 else "cell", title
    )


def forest_height(rows: int) -> float:
    return max(3.2 if rows <= 4 else style.SIZE[1], 1 + 0.2 * min(rows, MOST_ROWS))
