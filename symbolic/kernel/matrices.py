"""Matrices of terms, as statements use them."""

from collections.abc import Callable
from math import isqrt

from epiproof.symbolic.errors import TextError
from epiproof.symbolic.kernel.terms import ZERO, Term, add, mul

Matrix = list[list[Term]]

_MAX_DETERMINANT = 6


def shape(value: Term | Matrix) -> str:
    return "a number" if isinstance(value, Term) else f"a {len(value)} by {len(value[0])} matrix"


def entries(value: Term | Matrix) -> list[Term]:
    return [value] if isinstance(value, Term) else [entry for row in value for entry in row]


def entrywise(value: Term | Matrix, change: Callable[[Term], Term]) -> Term | Matrix:
    return change(value) if isinstance(value, Term) else [[change(entry) for entry in row] for row in value]


def scalar(value: Term | Matrix) -> Term | Matrix:
    """A 1 by 1 matrix is its entry."""
    return value[0][0] if isinstance(value, list) and len(entries(value)) == 1 else value


def plus(a: Term | Matrix, b: Term | Matrix) -> Term | Matrix:
    a, b = scalar(a), scalar(b)
    if shape(a) != shape(b):
        raise TextError(f"{shape(a)} and {shape(b)} cannot be added or compared")
    others = iter(entries(b))
    return entrywise(a, lambda entry: entry + next(others))


def times(a: Term | Matrix, b: Term | Matrix) -> Term | Matrix:
    a, b = scalar(a), scalar(b)
    if isinstance(a, Term):
        return entrywise(b, a.__mul__)
    if isinstance(b, Term):
        return entrywise(a, b.__mul__)
    if len(a[0]) != len(b):
        raise TextError(f"{shape(a)} cannot be multiplied by {shape(b)}")
    return [[add(*map(mul, row, column)) for column in zip(*b, strict=True)] for row in a]


def square(value: Term | Matrix) -> Matrix:
    rows = [[value]] if isinstance(value, Term) else value
    if len(rows) != len(rows[0]):
        raise TextError(f"a square matrix is needed, not {shape(value)}")
    return rows


def determinant(rows: Matrix) -> Term:
    if len(rows) > _MAX_DETERMINANT:
        raise TextError(f"det takes matrices of up to {_MAX_DETERMINANT} rows")
    if len(rows) == 1:
        return rows[0][0]
    minors = (entry * determinant([row[:j] + row[j + 1 :] for row in rows[1:]]) for j, entry in enumerate(rows[0]))
    return add(*(-minor if j % 2 else minor for j, minor in enumerate(minors)))


def is_irreducible(radius: Term) -> bool:
    """Whether the entries that are not plainly zero link every index to every other."""
    size = isqrt(len(radius.args))
    for across, down in ((1, size), (size, 1)):
        reached = [0]
        for i in reached:
            reached += [j for j in range(size) if j not in reached and radius.args[i * down + j * across] != ZERO]
        if len(reached) < size:
            return False
    return True
