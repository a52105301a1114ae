"""The figures that suit a study, from the shape of its sweep and the kind of its cells."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ..drawing import style
from ..drawing.across import convergence, series_axes, sweep
from ..drawing.draws import autocorrelation, histogram, trace
from ..drawing.kept import PATHS
from ..drawing.lattice import uniforms
from ..drawing.panels import forest, forest_height, heatmap
from ..drawing.picking import one_cell
from ..drawing.replications import qq, zip_plot
from ..grid import Grid, grouped, spread_out, varies_within
from ..measures import Floats
from ..results import Results

ACROSS, WITHIN, DRAWS = "Across the cells", "Replications of one cell", "Kept draws"
MOST_FAMILIES = 3
MOST_SAMPLES = 6
MOST_GENERATORS = 8
FEWEST_DRAWS = 100
MEANINGS = {
    "error": "The error of one estimate; lower is better.",
    "ranked_efficiency": "Accuracy for the time spent; higher is better. Noise in the timing is not shown.",
    "mean": "The mean of the estimates.",
    "bias": "The mean estimate less the truth.",
    "coverage": "The share of intervals that hold the truth.",
    "acceptance_rate": "The share of proposals that are accepted.",
    "seconds": "The time for one replication.",
    "rejected": "How often the test of fit rejects. For sound draws it is 5% of the time.",
}
BARS = " {} 95% intervals for Monte Carlo error."


@dataclass
class Figure:
    section: str
    name: str
    caption: str
    draw: Callable[..., Axes]  # takes `ax`
    height: float = style.SIZE[1]


def figures_for(results: Results) -> list[Figure]:
    grid = results._conclusions.grid
    if not grid.has("mean"):
        return []
    families = _families(results)[:MOST_FAMILIES]
    across = [figure for cells in families for figure in _across(results, cells, brief=len(families) > 1)]
    return [*across, *_within(results), *_draws(results)]


def _families(results: Results) -> list[list[int]]:
    """Cells that belong on one plot: methods that are rivals, or that sweep no number."""
    found, grid = results._conclusions, results._conclusions.grid
    families: list[list[int]] = []
    owners: dict[object, list[int]] = {}
    for cells in grid.split(range(len(grid)), {"method"} & set(grid.axes)):
        asked = {found.questions[at] if grid.cells else None for at in cells}
        family = next((owners[question] for question in asked if question in owners), [])
        if not family:
            families.append(family)
        family += cells
        owners |= dict.fromkeys(asked, family)
    swept = [cells for cells in families if _numeric(grid, cells)]
    rest = [at for cells in families if not _numeric(grid, cells) for at in cells]
    if len(swept) > MOST_FAMILIES:  # a line each, if they sweep the same
        alike = grouped({number: tuple(_numeric(grid, cells)) for number, cells in enumerate(swept)})
        swept = [[at for number in numbers for at in swept[number]] for numbers in alike]
    return [*swept, rest] if len(rest) > 1 else swept


def _numeric(grid: Grid, cells: list[int]) -> list[str]:
    """The axes with enough numbers for a curve, from the one with the most."""
    sizes = {name: len({grid.axes[name][at] for at in cells} - {None}) for name in grid.numeric_axes}
    enough = [name for name, size in sizes.items() if size >= (2 if name == "n" else 3)]
    methods = [grid.labels["method"][at] for at in cells]
    if "n" in enough and not varies_within(methods, grid["n"][cells].tolist()):
        enough.remove("n")
    return sorted(enough, key=lambda name: -sizes[name])


def _across(results: Results, cells: list[int], brief: bool) -> Iterator[Figure]:
    found, grid = results._conclusions, results._conclusions.grid
    if {rate.cells[0] for rate in found.rates}.intersection(cells):
        caption = "How the error falls as n grows. Plain Monte Carlo has the slope -1/2." + BARS.format(
            "Bands are"
        )
        yield Figure(ACROSS, "convergence", caption, partial(convergence, results, where=cells))
        largest = grid["n"][cells].max()
        if len(last := [at for at in cells if grid["n"][at] == largest]) > 1:
            cells, brief = last, True
    numeric, measures = _numeric(grid, cells), _measures(results, cells)[: 2 if brief else 4]
    if numeric and len(grid.split(cells, series_axes(grid, cells, numeric[0]))) <= len(style.COLOURS):
        yield from (_sweep(results, cells, measure, numeric[0]) for measure in measures)
    elif numeric or (len(grid.varying(cells)) == 2 and len(cells) > 12):
        focus = one_cell(results, cells)
        for measure in measures[:2]:
            yield Figure(
                ACROSS, f"{measure}-map", MEANINGS[measure], partial(heatmap, results, measure, where=cells)
            )
        for x in numeric[:2]:
            line = next(line for line in grid.split(cells, series_axes(grid, cells, x)) if focus in line)
            yield _sweep(results, line, measures[0], x)
    else:
        competing = {at for group in found.ranker.groups for at in group}
        for measure in measures:
            rows = [at for at in cells if measure not in style.MERITS or at in competing]
            caption = MEANINGS[measure] + _bars(results, measure, "Bars are")
            draw = partial(forest, results, measure, where=rows)
            yield Figure(ACROSS, measure, caption, draw, forest_height(len(cells)))


def _sweep(results: Results, cells: list[int], measure: str, x: str) -> Figure:
    caption = MEANINGS[measure] + _bars(results, measure, "Bands are")
    return Figure(ACROSS, f"{measure}-{x}", caption, partial(sweep, results, measure, x, where=cells))


def _bars(results: Results, measure: str, subject: str) -> str:
    return "" if np.isnan(results._conclusions.measured(measure)[1]).all() else BARS.format(subject)


def _measures(results: Results, cells: list[int]) -> list[str]:
    """From the one that answers the question."""
    found, grid, chosen = results._conclusions, results._conclusions.grid, set(cells)
    if grid.tests_fit[cells].all():
        return ["rejected" if grid.has("p_value") else "mean"]
    compared = any(len(chosen.intersection(group)) > 1 for group in found.ranker.groups)
    timed = any(r.by_cost and len(chosen.intersection(r.sound)) > 1 for r in found.rankings)
    one_question = len({found.questions[at] for at in cells}) == 1
    truths_differ = (
        not one_question and not np.isnan(grid["truth"][cells]).any() and not _numeric(grid, cells)
    )
    errors, accepted = found.accuracy.error[cells], grid["acceptance_rate"][cells]
    steady = not timed and len(set(grid["n"][cells].tolist())) == 1
    wanted = {
        "ranked_efficiency": timed,
        "error": compared and (not timed or _varies(errors)),
        "acceptance_rate": _varies(accepted),
        "bias" if truths_differ else "mean": True,
        "coverage": np.count_nonzero(~np.isnan(grid["coverage"][cells]) & (grid.estimates[cells] >= 10)) > 1,
        "seconds": steady and style.spans_decades(grid["seconds"][cells], 10),
    }
    known = [
        name for name, suits in wanted.items() if suits and np.isfinite(found.measured(name)[0][cells]).any()
    ]
    if compared and not one_question and _numeric(grid, cells):  # the problem itself changes along the sweep
        known = list(dict.fromkeys(["mean", "error", *["seconds"] * timed, *known]))
    return known or ["mean"]


def _varies(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and known.max() > 1.02 * known.min())


def _within(results: Results) -> Iterator[Figure]:
    """The best or the first cell, and one that shows what can go wrong."""
    grid = results._conclusions.grid
    usable = np.flatnonzero((grid.estimates >= 10) & ~grid.tests_fit & ~results._conclusions.accuracy.exact)
    if not len(usable):
        return
    cells = [one_cell(results, usable.tolist())]
    shortfall = np.nan_to_num((grid.confidence - grid["coverage"] - 3 * grid["coverage_mcse"])[usable])
    if shortfall.max() > 0.02:
        cells.append(int(usable[shortfall.argmax()]))
    elif "n" in grid.axes:
        cells.append(int(usable[grid["n"][usable].argmin()]))
    for at in dict.fromkeys(cells):
        if not np.isnan(grid["coverage"][at]):
            caption = "Intervals by their distance from the truth. Misses should begin at the dotted line."
            yield Figure(WITHIN, "zip", caption, partial(zip_plot, results, where=at))
        caption = "Estimates that are normal follow the line, and mostly stay in the band."
        yield Figure(WITHIN, "qq", caption, partial(qq, results, where=at))


def _draws(results: Results) -> Iterator[Figure]:
    grid = results._conclusions.grid
    specs = {
        at: cell.work.spec for at, cell in enumerate(grid.cells) if cell.keep_draws and grid.estimates[at]
    }
    chains = [at for at, spec in specs.items() if "chains" in spec["sampler"]]
    paths = [at for at, spec in specs.items() if spec["target"].get("name") in PATHS]
    plenty = {at: s for at, s in specs.items() if min(grid.cells[at].keep_draws, s["n"]) >= FEWEST_DRAWS}
    generated = [
        at
        for at, spec in plenty.items()
        if spec["target"].get("name") == "uniform"
        and all("proposal" not in spec[part] for part in ("sampler", "estimator"))
        and ("rng" in grid.axes or spec["rng"].get("name") != "pcg64" or grid.tests_fit[at])
    ]
    for cells in grouped({at: repr(specs[at]["rng"]) for at in generated})[:MOST_GENERATORS]:
        at = max(cells, key=lambda at: (min(specs[at]["target"]["dim"], 3), specs[at]["n"]))
        dim = 3 if grid.tests_fit[at] or specs[at]["target"]["dim"] != 2 else 2
        caption = "The first triples of uniforms, which should fill the cube. Any planes are turned edge-on."
        caption = caption if dim == 3 else "The first pairs of uniforms, which should fill the square."
        yield Figure(DRAWS, "uniforms", caption, partial(uniforms, results, dim, where=at))
    for at in _distinct(results, sorted(plenty.keys() - {*generated, *paths}), 2 if chains else MOST_SAMPLES):
        caption = "The first replication's draws, with the densities that are known."
        yield Figure(DRAWS, "histogram", caption, partial(histogram, results, where=at))
    for at in _distinct(results, chains, 2):
        caption = "Chains that mix well cross each other often."
        yield Figure(DRAWS, "trace", caption, partial(trace, results, where=at))
        caption = "The sooner it falls to 0, the more each step is worth."
        yield Figure(DRAWS, "autocorrelation", caption, partial(autocorrelation, results, where=at))
    for at in _distinct(results, _longest(results, paths), 2):
        yield Figure(
            DRAWS, "paths", "The first paths of the first replication.", partial(trace, results, where=at)
        )


def _longest(results: Results, paths: list[int]) -> list[int]:
    """The cells whose paths have the most steps."""
    targets = [results._conclusions.grid.cells[at].work.spec["target"] for at in paths]
    steps = [target.get("steps") or target.get("days", 0) for target in targets]
    most = max(steps, default=0)
    return [at for at, own in zip(paths, steps, strict=True) if own == most]


def _distinct(results: Results, cells: list[int], most: int) -> list[int]:
    """Cells that draw in different ways: one of each kind, with the best and a flagged one among them."""
    grid = results._conclusions.grid
    if not cells:
        return []
    kinds = grouped({at: (grid.labels["method"][at], grid.cells[at].work.kind) for at in cells})
    chosen = [one_cell(results, cells), *[at for at in cells if grid.flagged[at]][:1]]
    chosen += [one_cell(results, kinds[number]) for number in spread_out(range(len(kinds)), most)]
    chosen += [cells[0], cells[-1]][: 2 if most <= 2 else 1]

    firsts: dict[str, int] = {}
    for at in chosen:
        spec = grid.cells[at].work.spec
        firsts.setdefault(
            repr([spec["target"], spec["sampler"], spec["rng"], spec["estimator"].get("proposal")]), at
        )
    return sorted(list(firsts.values())[:most])
