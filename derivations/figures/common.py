"""The quantities and labels that the figures share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from epiproof.numeric.evaluate import evaluate
from epiproof.numeric.generated import sir_testing
from epiproof.numeric.library import Library

_LIBRARY = Library(sir_testing.MODEL)

# The weight of susceptible people under each kind of testing, from the paper's Table 1.
TESTING = {"random": 1.0, "targeted": 0.3}
DELAY = r"delay of results, $1/\omega$ (days)"
INTENSITY = r"tests per 1000 people per day, $1000\,\rho$"


@dataclass
class Drawn:
    """A figure, with the columns of its data."""

    figure: Figure
    data: dict[str, list[Any]]

    def record(self, **columns: Any) -> None:
        for name, column in zip(columns, np.broadcast_arrays(*columns.values()), strict=True):
            self.data.setdefault(name, []).extend(column.ravel().tolist())


def quantity(name: str, **values: Any) -> Any:
    """At the reference point but for `values`, and NaN outside the region."""
    return evaluate(_LIBRARY.plan(name, values), outside="nan")
