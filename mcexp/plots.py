"""Plots of a run's results. Each takes `Results`, draws on `ax` or on a new figure, and returns the Axes.

`where` picks cells: a method's label, text such as "importance, mu=3", a mapping of columns to values,
a cell's hash, or row numbers of the summary. A plot of one cell takes the best of those, or else the first.
"""

from .analysis.drawing.across import convergence, sweep
from .analysis.drawing.draws import autocorrelation, histogram, trace
from .analysis.drawing.forests import forest
from .analysis.drawing.lattice import uniforms
from .analysis.drawing.maps import heatmap
from .analysis.drawing.replications import qq, zip_plot

__all__ = [
    "autocorrelation",
    "convergence",
    "forest",
    "heatmap",
    "histogram",
    "qq",
    "sweep",
    "trace",
    "uniforms",
    "zip_plot",
]
