"""Sweeps: every combination of some evenly spaced values, made a block at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from epiproof.numeric.exact import as_float, as_fraction
from epiproof.numeric.tables.table import BLOCK, Block
from epiproof.symbolic.errors import InputError
from epiproof.symbolic.text.names import plain_name

MAX_POINTS = 10**12


@dataclass(frozen=True)
class Axis:
    name: str
    low: Fraction
    high: Fraction
    count: int
    logarithmic: bool = False

    @classmethod
    def read(cls, text: str, count: int | None = None) -> "Axis":
        """From name=lo:hi:n, with :log after it for even ratios. `count` makes n optional."""
        name, _, rest = text.partition("=")
        fields = rest.split(":")
        logarithmic = fields[-1].strip() == "log"
        fields = fields[: len(fields) - logarithmic] + [str(count)] * (len(fields) - logarithmic == 2)
        if len(fields) != 3 or not fields[2].strip().isdecimal() or not 0 < int(fields[2][:20]) <= MAX_POINTS:
            form = "name=low:high" + (":n, with a whole n of 1 or more" if count is None else "")
            raise InputError(f"`{text}` is not a range; write {form}, as in rho=0:0.1{':11' * (count is None)}.")
        low, high = (as_fraction(name, field) for field in fields[:2])
        if logarithmic and min(low, high) <= 0:
            raise InputError(f"`{text}` is logarithmic, so both its ends must be positive.")
        return cls(plain_name(name), low, high, int(fields[2]), logarithmic)

    def exact(self, index: int) -> Fraction:
        if self.logarithmic:
            return Fraction(float(self.values(np.array([index]))[0]))
        return self.low + (self.high - self.low) * Fraction(index, max(self.count - 1, 1))

    def values(self, indices: Any = None) -> Any:
        indices = np.arange(self.count) if indices is None else indices
        low, high, steps = as_float(self.low, self.name), as_float(self.high, self.name), max(self.count - 1, 1)
        scale = self.low.denominator * self.high.denominator * steps
        if self.logarithmic:
            inner = 10 ** (np.log10(low) + (np.log10(high) - np.log10(low)) * indices / steps)
        elif scale * (1 + abs(self.low) + abs(self.high)) < 2**52:
            # One rounding, so that 0.3 on one axis equals 0.3 on another.
            inner = (int(self.low * scale) + int((self.high - self.low) * scale / steps) * indices) / scale
        else:
            inner = low + (high - low) * indices / steps
        return np.where(indices == 0, low, np.where(indices == steps, high, inner))


class Grid:
    """The last axis varies fastest."""

    name = "The grid"

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = {axis.name: axis for axis in axes}
        self.header, self.size = list(self.axes), prod(axis.count for axis in axes)
        self.places = {name: place for place, name in enumerate(self.axes)}
        if len(self.axes) < len(axes):
            raise InputError("A parameter has two grids; keep one.")
        if self.size > MAX_POINTS:
            raise InputError(f"The grid has {self.size:,} points, past the limit of {MAX_POINTS:,}.")

    def blocks(self) -> Iterator[Block]:
        return (self._block(start, min(start + BLOCK, self.size)) for start in range(0, self.size, BLOCK))

    def _block(self, start: int, end: int) -> Block:
        shape = [axis.count for axis in self.axes.values()]
        indices = dict(zip(self.axes, np.unravel_index(np.arange(start, end), shape), strict=True))
        values = {name: axis.values(indices[name]) for name, axis in self.axes.items()}
        cells = []
        for column in values.values():
            distinct, where = np.unique(column, return_inverse=True)
            cells.append(np.array([*map(repr, distinct.tolist())], dtype=object)[where].tolist())
        return Block(
            range(start + 1, end + 1), cells, values, lambda name, k: self.axes[name].exact(int(indices[name][k]))
        )
