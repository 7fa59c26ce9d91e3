"""Figs. 2 and 3: Δ over the delay and the intensity of testing, for each pair of isolation efficacies."""

from itertools import product

import numpy as np
from matplotlib.figure import Figure

from epiproof.derivations.figures.common import DELAY, INTENSITY, TESTING, Drawn, quantity
from epiproof.numeric.plots.style import GREY, styled

_THETAS = (0, 0.25, 0.5, 0.75, 1)
_POINTS = 41


def low_intensity() -> Drawn:
    return _grids(12, 0.013, ([2, 6, 10], [0, 5, 10]))


def high_intensity() -> Drawn:
    # The range is open at rho = 1/5, where the longest delay leaves no one untested.
    return _grids(5, 0.2 - 1e-9, ([1, 2.5, 4], [0, 75, 150]))


@styled()
def _grids(longest: float, most: float, ticks: tuple[list[float], list[float]]) -> Drawn:
    delay, rho = np.linspace(0.5, longest, _POINTS), np.linspace(0, most, _POINTS)
    panels = {
        (kind, row, column): quantity(
            "Delta", omega=1 / delay, rho=rho[:, None], w_S=w_S, theta_w=theta_w, theta_c=theta_c
        )
        for (kind, w_S), (row, theta_w), (column, theta_c) in product(
            TESTING.items(), enumerate(_THETAS), enumerate(_THETAS)
        )
        if theta_w <= theta_c
    }
    levels = np.linspace(0, np.ceil(25 * max(map(np.max, panels.values())) - 1e-9) / 25, 9)
    drawn = Drawn(Figure(figsize=(11, 5.3)), {})
    figure = drawn.figure
    for left, letter, kind in zip((0.06, 0.51), "ab", TESTING, strict=True):
        spacing = {"left": left, "right": left + 0.37, "bottom": 0.1, "top": 0.87, "wspace": 0.07, "hspace": 0.07}
        for (row, column), plot in np.ndenumerate(figure.subplots(5, 5, gridspec_kw=spacing)):
            plot.set(facecolor=GREY, xlim=(0.5, longest), ylim=(0, 1000 * most))
            plot.set_xticks(ticks[0] * (row == 4), [f"{tick:g}" for tick in ticks[0]] * (row == 4))
            plot.set_yticks(ticks[1] * (column == 0))
            if row == 0:
                plot.set_title(rf"$\theta_c = {_THETAS[column]:g}$", fontsize=10, pad=4)
            if column == 4:
                plot.text(
                    1.06,
                    0.5,
                    rf"$\theta_w = {_THETAS[row]:g}$",
                    rotation=-90,
                    va="center",
                    fontsize=10,
                    transform=plot.transAxes,
                )
            if (values := panels.get((kind, row, column))) is not None:
                bands = plot.contourf(delay, 1000 * rho, values, levels, cmap="viridis_r")
                if values.max() > levels[1]:
                    plot.contour(delay, 1000 * rho, values, levels[1:], colors="black", linewidths=0.3)
                drawn.record(
                    testing=kind,
                    theta_w=_THETAS[row],
                    theta_c=_THETAS[column],
                    omega=1 / delay,
                    rho=rho[:, None],
                    Delta=values,
                )
        figure.text(left, 0.95, f"({letter}) {kind.capitalize()} testing", fontsize=11, weight="bold")
        figure.text(left + 0.185, 0.015, DELAY, ha="center", fontsize=10)
        figure.text(left - 0.047, 0.485, INTENSITY, rotation=90, va="center", fontsize=10)
    bar = figure.colorbar(bands, cax=figure.add_axes((0.925, 0.25, 0.014, 0.47)), format="%.3g")
    bar.ax.set_title(r"$\Delta$", fontsize=12)
    return drawn
