"""Expressions in numbers alone, as people write values."""

from collections.abc import Mapping
from fractions import Fraction

from epiproof.symbolic.kernel.point import Point, approximate
from epiproof.symbolic.kernel.scope import Scope


def constant(text: str, others: Mapping[str, str] | None = None) -> Fraction:
    """An irrational value, such as log(2)/5, is rounded to 40 digits."""
    return approximate(Point({}).value(Scope((), others).term(text)), 40)
