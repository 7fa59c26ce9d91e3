"""Terms at one rational point: exactly where they are rational, and in rigorous balls where they are not."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from math import isqrt, prod
from typing import Any

from flint import arb, arb_mat, ctx, fmpq

from epiproof.symbolic.errors import LimitError, UndefinedError
from epiproof.symbolic.kernel.logic import ANY_SIGN, NEGATIVE, NIL, POSITIVE, Formula, truth, values
from epiproof.symbolic.kernel.rational import exact, fraction
from epiproof.symbolic.kernel.structure import sign_of
from epiproof.symbolic.kernel.terms import Term, fold
from epiproof.symbolic.kernel.translate import Translation

_BITS = 400
_MAX_BITS = 2_000_000


class Point:
    """Values of terms at a point. A value that cannot be pinned down, as at a kink, is a ball that holds anything."""

    def __init__(self, coordinates: Mapping[str, Fraction]) -> None:
        self.coordinates = coordinates
        self._memo: dict[Term, Any] = {}
        self._slopes: dict[Term, list[Any]] = {}

    def value(self, term: Term) -> Any:
        """An exact fmpq or an arb ball. Raises UndefinedError only where the term surely has no value."""
        if term in self._memo:
            return self._memo[term]
        if term.op == "var":
            return self._memo.setdefault(term, exact(self.coordinates[term.value]))
        with ctx.workprec(_BITS):
            return fold(term, self._step, self._memo)

    def signs(self, term: Term) -> int:
        return _signs(self.value(term))

    def holds(self, formula: Formula[Term]) -> bool | None:
        """True or False only if that is certain, and every part of the formula has a value."""
        return truth(formula, self.signs) if self.defines(formula) else None

    def defines(self, formula: Formula[Term]) -> bool:
        return all(_is_finite(self.value(term)) for term in values(formula))

    def satisfies(self, *formulas: Formula[Term]) -> bool:
        try:
            return all(self.holds(formula) for formula in formulas)
        except UndefinedError:
            return False

    def _step(self, term: Term, args: list[Any]) -> Any:
        if not all(map(_is_finite, args)):
            return arb("nan")
        value = self._operate(term, args)
        if isinstance(value, fmpq) and value.height_bits() > _MAX_BITS:
            raise LimitError("the numbers grew too large")
        return value

    def _operate(self, term: Term, args: list[Any]) -> Any:
        match term.op:
            case "num":
                return exact(term.value)
            case "var":
                return exact(self.coordinates[term.value])
            case "add":
                return sum(args[1:], args[0])
            case "mul":
                return fmpq(0) if any(_signs(arg) == NIL for arg in args) else prod(args[1:], start=args[0])
            case "pow":
                if term.value < 0 and _signs(args[0]) == NIL:
                    raise UndefinedError("it divides by zero")
                return args[0] ** term.value
            case "root":
                return _root(args[0], term.value)
            case "exp":
                return fmpq(1) if _signs(args[0]) == NIL else arb(args[0]).exp()
            case "log":
                if not _signs(args[0]) & POSITIVE:
                    raise UndefinedError("it takes the logarithm of a number that is not positive")
                return fmpq(0) if _signs(args[0] - 1) == NIL else arb(args[0]).log()
            case "max" | "min":
                first, second = args if term.op == "max" else args[::-1]
                order = _signs(args[0] - args[1])
                return second if order == NEGATIVE else first if order != ANY_SIGN else arb(first).union(arb(second))
            case "pick":
                test = _signs(args[0])
                if test in (POSITIVE, NEGATIVE) or _signs(args[1] - args[2]) == NIL:
                    return args[2] if test == NEGATIVE else args[1]
                return arb(args[1]).union(arb(args[2]))
            case "guard":
                return args[0]
            case "quot" if not _signs(args[1]) & NIL:
                return fmpq(0) if _signs(args[0]) == NIL else args[0] / args[1]
            case "quot" if _signs(args[1]) == NIL:
                return self._in_lowest_terms(term)
            case "radius":
                return _radius(args)
            case "weight":
                radius = term.args[0]
                if radius not in self._slopes:
                    self._slopes[radius] = _weights([self._memo[entry] for entry in radius.args], args[0])
                return self._slopes[radius][term.value]
        return arb("nan")

    def _in_lowest_terms(self, term: Term) -> Any:
        with suppress(UndefinedError, ZeroDivisionError):
            translation = Translation([term])
            if not translation.meanings:
                return translation[term].at([exact(self.coordinates[name]) for name in translation.ring.names] or [0])
        return arb("nan")


def approximate(value: Any, digits: int = 100) -> Fraction:
    """A value as a fraction: exact if it is rational, and otherwise rounded."""
    if not _is_finite(value):
        raise UndefinedError("it has no single value here")
    return fraction(value) if isinstance(value, fmpq) else Fraction(value.mid().str(digits, radius=False))


def _is_finite(value: Any) -> bool:
    return isinstance(value, fmpq) or bool(value.is_finite())


def _signs(value: Any) -> int:
    if isinstance(value, fmpq):
        return sign_of(value)
    return POSITIVE if value > 0 else NEGATIVE if value < 0 else NIL if value.is_zero() else ANY_SIGN


def _root(value: Any, degree: int) -> Any:
    if _signs(value) == NEGATIVE:
        raise UndefinedError("it takes the root of a negative number")
    if isinstance(value, fmpq):
        guess = fmpq(value.p.root(degree), value.q.root(degree))
        if guess**degree == value:
            return guess
    return arb(value).root(degree)


def _radius(entries: list[Any]) -> Any:
    """The largest real root of the characteristic polynomial, by Newton's method from above, then enclosed."""
    signs = [_signs(entry) for entry in entries]
    if NEGATIVE in signs:
        raise UndefinedError("it takes the radius of a matrix with a negative entry")
    if ANY_SIGN in signs:
        return arb("nan")
    size = isqrt(len(entries))
    polynomial = arb_mat(size, size, entries).charpoly()
    slope, guess = polynomial.derivative(), arb(sum(entries)).upper() * 2
    for _ in range(2000):
        change = polynomial(guess) / slope(guess)
        if not change.is_finite() or not abs(change) > guess / 2 ** (_BITS // 2):
            break
        guess = (guess - change).mid()
    low, high = guess - guess / 2 ** (_BITS // 4), guess + guess / 2 ** (_BITS // 4)
    # No root lies above a point where the polynomial and all its derivatives are positive.
    enclosed = polynomial(low) < 0
    for _ in range(size):
        enclosed &= polynomial(high) > 0
        polynomial = polynomial.derivative()
    return low.union(high) if enclosed else arb("nan")


def _weights(entries: list[Any], radius: Any) -> list[Any]:
    """The slope in entry (i, j) is u[i]*v[j]/(u.v), for the left and right eigenvectors, scaled to end in 1."""
    size = isqrt(len(entries))
    last, vectors = size - 1, []
    for across, down in ((size, 1), (1, size)):
        minor = [radius * int(i == j) - entries[i * down + j * across] for i in range(last) for j in range(last)]
        column = arb_mat(last, 1, [entries[i * down + last * across] for i in range(last)])
        vectors.append([*arb_mat(last, last, minor).solve(column, nonstop=True).entries(), arb(1)])
    scale = sum(u * v for u, v in zip(*vectors, strict=True))
    return [u * v / scale for u in vectors[0] for v in vectors[1]]
