"""What the shape of a term tells without expanding it: where it is defined, and which signs it can take."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

from epiproof.symbolic.kernel.logic import (
    ANY_SIGN,
    NEGATIVE,
    NIL,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    Atom,
    Formula,
    flipped,
    power_signs,
    product_signs,
    sum_signs,
)
from epiproof.symbolic.kernel.terms import ZERO, Term, fold, subterms


def sign_of(value: Any) -> int:
    """Of a fraction, by its numerator: comparing two fractions is several times slower."""
    top = value.numerator
    return POSITIVE if top > 0 else NEGATIVE if top else NIL


def own_conditions(term: Term) -> list[Atom[Term]]:
    """What this operation needs in order to have a value, once its arguments have one."""
    match term.op:
        case "pow" if term.value < 0:
            return [Atom(term.args[0], NONZERO)]
        case "root" | "radius":
            return [Atom(arg, NONNEGATIVE) for arg in term.args]
        case "log":
            return [Atom(term.args[0], POSITIVE)]
        case "quot":
            return [Atom(Term("pole", term.args), NONZERO)]
        case "weight":
            # Perron and Frobenius: the radius of an irreducible matrix is smooth and increasing in every entry.
            return [Atom(entry, POSITIVE) for entry in term.args[0].args if entry != ZERO]
    return []


def domain(terms: Iterable[Term]) -> list[Atom[Term]]:
    """The conditions for `terms` to have values, innermost first."""
    return list(dict.fromkeys(atom for term in subterms(terms) for atom in own_conditions(term)))


class Signs:
    """The signs that terms can take wherever the facts hold and the terms are defined."""

    def __init__(self, facts: Iterable[Formula[Term]] = ()) -> None:
        self._known: dict[Term, int] = {}
        self._memo: dict[Term, int] = {}
        for fact in facts:
            if isinstance(fact, Atom):
                self.learn(fact)

    def learn(self, fact: Atom[Term]) -> None:
        self._known[fact.value] = self._known.get(fact.value, ANY_SIGN) & fact.signs
        if fact.value in self._memo:
            self._memo.clear()

    def __call__(self, term: Term) -> int:
        return fold(term, self._step, self._memo, guards=False)

    def _step(self, term: Term, args: list[int]) -> int:
        return _by_shape(term, args) & self._known.get(term, ANY_SIGN)


def _by_shape(term: Term, args: list[int]) -> int:
    match term.op:
        case "num":
            return sign_of(term.value)
        case "add":
            return reduce(sum_signs, args)
        case "mul":
            return reduce(product_signs, args)
        case "pow":
            return power_signs(args[0] & (NONZERO if term.value < 0 else ANY_SIGN), term.value)
        case "root":
            return args[0] & NONNEGATIVE
        case "exp" | "weight":
            return POSITIVE
        case "max":
            return _larger(args[0], args[1])
        case "min":
            return flipped(_larger(flipped(args[0]), flipped(args[1])))
        case "pick":
            return (args[1] if args[0] & NONNEGATIVE else 0) | (args[2] if args[0] & NONPOSITIVE else 0)
        case "guard":
            return args[0]
        case "quot" if not args[1] & NIL:
            return product_signs(args[0], args[1])
        case "pole" if not args[1] & NIL:
            return NONZERO
        case "radius":
            return NONNEGATIVE
    return ANY_SIGN


def _larger(a: int, b: int) -> int:
    single = (NEGATIVE, NIL, POSITIVE)
    return sum({max(x, y) for x in single if x & a for y in single if y & b})
