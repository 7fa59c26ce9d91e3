"""Maps of the paper's two reversals, from the exact derivatives."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.optimize.elementwise import find_root

from epiproof.derivations.figures.common import DELAY, INTENSITY, TESTING, Drawn, quantity
from epiproof.numeric.plots.style import COLOURS, GREY, styled

_HELPS, _HARMS = "#A6CEE3", "#F4A582"
_DELAY, _RHO = np.linspace(0.5, 12, 116), np.linspace(1e-9, 0.2, 101)
_EXACT = Line2D([], [], color="black", label="exact zero")


def _panels(
    drawn: Drawn, name: str, weights: Mapping[str, float], thetas: Sequence[float]
) -> Iterator[tuple[Any, dict[str, float]]]:
    """Shades the sign of one derivative in each panel, and yields the panel with its parameters."""
    plots = drawn.figure.subplots(len(weights), len(thetas), sharex=True, sharey=True)
    for row, (kind, w_S) in zip(plots, weights.items(), strict=True):
        for plot, theta_w in zip(row, thetas, strict=True):
            values = {"w_S": w_S, "theta_w": theta_w, "theta_c": 1}
            slope = quantity(name, omega=1 / _DELAY, rho=_RHO[:, None], **values)
            # Dividing by rho keeps the zeros, and lets them be interpolated down to rho = 0.
            plot.contourf(_DELAY, 1000 * _RHO, slope / _RHO[:, None], [-1e300, 0, 1e300], colors=[_HARMS, _HELPS])
            if np.nanmin(slope) < 0 < np.nanmax(slope):
                plot.contour(_DELAY, 1000 * _RHO, slope / _RHO[:, None], [0], colors="black", linewidths=1.3)
            plot.fill_between(_DELAY, 1000 / _DELAY, 2000, color=GREY, linewidth=0, zorder=3)
            plot.plot(_DELAY, 1000 / _DELAY, color=GREY, linewidth=3.5, zorder=3)
            plot.set(title=rf"{kind}, $\theta_w = {theta_w:g}$", xlim=(0.5, 12), ylim=(0, 200))
            drawn.record(**values, omega=1 / _DELAY, rho=_RHO[:, None], **{name: slope})
            yield plot, values
    drawn.figure.supxlabel(DELAY, fontsize=10)
    drawn.figure.supylabel(INTENSITY, fontsize=10)


def _legend(figure: Figure, helps: str, harms: str, *lines: Line2D) -> None:
    areas = [
        Patch(color=_HELPS, label=helps),
        Patch(color=_HARMS, label=harms),
        Patch(color=GREY, label=r"infeasible, $\rho \geq \omega$"),
    ]
    figure.legend(handles=[*areas, *lines], loc="outside upper center", ncols=5)


@styled()
def faster_results() -> Drawn:
    drawn = Drawn(Figure(figsize=(9.5, 5), layout="constrained"), {})
    for plot, values in _panels(drawn, "dDelta_domega", TESTING, (0.05, 0.15, 0.25, 0.45)):
        plot.axvline(1 / quantity("omega_minus", **values), color="black", linestyle="--", linewidth=1)
    linear = Line2D([], [], color="black", linestyle="--", linewidth=1, label=r"linearised, $1/\omega^*_-$")
    _legend(drawn.figure, "faster results help", "faster results harm", _EXACT, linear)
    return drawn


@styled()
def more_testing() -> Drawn:
    drawn = Drawn(Figure(figsize=(9.5, 5), layout="constrained"), {})
    list(_panels(drawn, "dDelta_drho", {r"$w_{IS} = 10/3$": 0.3, r"$w_{IS} = 10$": 0.1}, (0, 0.05, 0.1, 0.2)))
    _legend(drawn.figure, "more testing helps", "more testing harms", _EXACT)
    return drawn


@styled()
def turning_delay() -> Drawn:
    drawn = Drawn(Figure(figsize=(8, 3.6), layout="constrained"), {})
    for plot, (kind, w_S) in zip(drawn.figure.subplots(1, 2, sharey=True), TESTING.items(), strict=True):
        theta_w = np.linspace(0.01, 0.9, 179)
        linear = 1 / quantity("omega_minus", theta_w=theta_w, theta_c=1, w_S=w_S)
        linear = np.where(linear > 0, linear, np.nan)
        plot.plot(theta_w, linear, color="black", linestyle="--", label="linearised", zorder=3)
        for colour, rho in zip(COLOURS, (0.005, 0.02, 0.05), strict=False):
            exact = 1 / _zero_in_omega(theta_w, rho, w_S)
            plot.plot(theta_w, exact, color=colour, label=rf"exact, $\rho = {rho:g}$")
            drawn.record(testing=kind, theta_w=theta_w, theta_c=1, rho=rho, delay_linearised=linear, delay_exact=exact)
        plot.set(
            title=f"{kind.capitalize()} testing",
            xlabel=r"isolation while waiting, $\theta_w$",
            xlim=(0, 0.9),
            ylim=(0, 18),
        )
    drawn.figure.axes[0].set_ylabel("faster results help below this delay (days)")
    drawn.figure.axes[0].legend()
    return drawn


def _zero_in_omega(theta_w: Any, rho: float, w_S: float) -> Any:
    """The largest omega at which the exact derivative turns positive, or NaN."""

    def slope(omega: Any, theta: Any) -> Any:
        return quantity("dDelta_domega", omega=omega, rho=rho, theta_w=theta, theta_c=1, w_S=w_S)

    omegas = np.geomspace(rho * 1.0001, 1000, 200)
    rising = np.diff(np.sign(slope(omegas, theta_w[:, None])), axis=1) > 0
    last = len(omegas) - 2 - rising[:, ::-1].argmax(axis=1)
    return np.where(rising.any(axis=1), find_root(slope, (omegas[last], omegas[last + 1]), args=(theta_w,)).x, np.nan)
