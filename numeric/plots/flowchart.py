"""A flowchart of compartments on a grid."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from epiproof.numeric.plots.style import styled

_STEP = np.array([2.3, -1.35])
_MARGIN = np.array([1.0, 0.45])
_HALF = np.array([0.36, 0.25])


@styled()
def flowchart(boxes: Mapping[str, tuple[int, int, str, str]], flows: Iterable[tuple[str, str, str]]) -> Figure:
    """Each box has a column, a row, a label and a colour. Each flow has an origin, a target and a label."""
    centres = {name: _STEP * box[:2] for name, box in boxes.items()}
    low, high = np.min([*centres.values()], axis=0) - _MARGIN, np.max([*centres.values()], axis=0) + _MARGIN
    figure = Figure(figsize=tuple(0.9 * (high - low)))
    plot = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    plot.set_axis_off()
    for name, (_, _, text, colour) in boxes.items():
        (x, y), (width, height) = centres[name], 2 * _HALF - 0.12
        corner = x - width / 2, y - height / 2
        plot.add_patch(FancyBboxPatch(corner, width, height, boxstyle="round,pad=0.06", fc=colour, ec="#333333"))
        plot.text(x, y, text, ha="center", va="center", fontsize=16)
    arrows = {(origin, target): text for origin, target, text in flows}
    for (origin, target), text in arrows.items():
        direction = np.sign(centres[target] - centres[origin])
        side = np.array([-direction[1], direction[0]])
        # Two flows between the same boxes run side by side.
        shift = 0.1 * side * ((target, origin) in arrows)
        start, end = centres[origin] + direction * _HALF + shift, centres[target] - direction * _HALF + shift
        plot.add_patch(FancyArrowPatch(tuple(start), tuple(end), arrowstyle="-|>", mutation_scale=13, color="#333333"))
        horizontal, vertical = (
            ("right", "center", "left")[int(side[0]) + 1],
            ("top", "center", "bottom")[int(side[1]) + 1],
        )
        x, y = (start + end) / 2 + 0.07 * side
        plot.text(x, y, text, ha=horizontal, va=vertical, fontsize=12)
    return figure
