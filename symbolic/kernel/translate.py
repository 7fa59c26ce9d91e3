"""Terms as rational functions. Whatever is not rational becomes a new variable, with true facts about it."""

from collections.abc import Collection, Iterable
from math import prod

from flint import fmpq

from epiproof.symbolic.errors import LimitError
from epiproof.symbolic.kernel.logic import NEGATIVE, NIL, NONNEGATIVE, NONPOSITIVE, POSITIVE, All, Atom, Formula, Some
from epiproof.symbolic.kernel.rational import Rational, Ring, exact
from epiproof.symbolic.kernel.terms import Term, subterms

_ARITHMETIC = ("num", "var", "add", "mul", "pow", "guard", "quot", "pole")
_MAX_EXP_PIECES = 4
_MAX_EXP_POWER = 8


class Translation:
    """`roots` over one ring. A term in `opaque` is a variable of its own; `spare` leaves room for substitutions."""

    def __init__(self, roots: Iterable[Term], opaque: Collection[Term] = (), *, spare: bool = False) -> None:
        self.nodes = subterms(roots, opaque, guards=False)
        names = sorted(node.value for node in self.nodes if node.op == "var")
        extras = sum(
            _MAX_EXP_PIECES if node.op == "exp" else 1
            for node in self.nodes
            if node in opaque or node.op not in _ARITHMETIC
        )
        slots = extras + (len(names) + extras + 2 if spare else 0)
        self.ring = Ring([*names, *(f"#{i + 1}" for i in range(slots))])
        self.parameters = len(names)
        self.facts: list[Formula[Rational]] = []
        # True too, but seldom needed: the tangent bounds of exp and log.
        self.bounds: list[Formula[Rational]] = []
        # What each new variable stands for: an operation and its arguments.
        self.meanings: dict[tuple[object, ...], int] = {}
        self._one = self.ring.constant(1)
        self._values: dict[Term, Rational] = {}
        for node in self.nodes:
            self._values[node] = self._new("opaque", node)[0] if node in opaque else self._translate(node)

    def __getitem__(self, term: Term) -> Rational:
        return self._values[term]

    @property
    def used(self) -> int:
        return self.parameters + len(self.meanings)

    def _new(self, *meaning: object) -> tuple[Rational, bool]:
        fresh = meaning not in self.meanings
        return self.ring.variable(self.meanings.setdefault(meaning, self.used)), fresh

    def _translate(self, node: Term) -> Rational:
        args = [self._values[arg] for arg in (node.args[:1] if node.op == "guard" else node.args)]
        match node.op:
            case "num":
                return self.ring.constant(exact(node.value))
            case "var":
                return self.ring.variable(self.ring.index[node.value])
            case "add":
                return self.ring.total(args)
            case "mul":
                return prod(args, start=self._one)
            case "pow":
                return args[0] ** int(node.value)
            case "guard":
                return args[0]
            case "quot":
                return args[0] / args[1]
            case "pole":
                return (args[0] / args[1]).denominator if args[1] else args[1]
            case "root":
                return self._root(args[0], node.value)
            case "exp":
                return self._exp(args[0])
            case "log":
                return self._log(args[0])
            case "max":
                return self._pick(node, args[0] - args[1], args[0], args[1])
            case "min":
                return self._pick(node, args[0] - args[1], args[1], args[0])
            case "pick":
                return self._pick(node, *args)
            case "radius" | "weight":
                value, fresh = self._new(node.op, node.value, *args)
                self.facts += [Atom(value, NONNEGATIVE if node.op == "radius" else POSITIVE)] * fresh
                return value
        raise LimitError(f"`{node.op}` is no operation")

    def _root(self, radicand: Rational, degree: int) -> Rational:
        value, fresh = self._new("root", degree, radicand)
        self.facts += [Atom(value, NONNEGATIVE), Atom(value**degree - radicand, NIL)] * fresh
        return value

    def _exp(self, exponent: Rational) -> Rational:
        """exp(2a - b) is exp(a)^2/exp(b), so that the laws of exponents hold by arithmetic."""
        poly, pieces = exponent.expanded(), [exponent] if exponent else []
        if 1 < len(poly) <= _MAX_EXP_PIECES:
            pieces = [self.ring.factored(poly.context().term(c, m)) / exponent.denominator for m, c in poly.terms()]
        result = self._one
        for piece in pieces:
            times = int(piece.coefficient.p)
            if abs(times) > _MAX_EXP_POWER:
                times //= abs(times)
            unit = piece / self.ring.constant(times)
            value, fresh = self._new("exp", unit)
            self.facts += [Atom(value, POSITIVE)] * fresh
            self.bounds += self._tangents(unit, value) * fresh
            result *= value**times
        return result

    def _log(self, argument: Rational) -> Rational:
        if argument == self._one:
            return self.ring.constant(0)
        if argument.factors and argument.factors[min(argument.factors)] < 0:
            return -self._log(argument**-1)
        value, fresh = self._new("log", argument)
        self.bounds += self._tangents(value, argument) * fresh
        return value

    def _tangents(self, x: Rational, exp_x: Rational) -> list[Formula[Rational]]:
        """Away from 0, exp(x) > 1 + x and exp(-x) > 1 - x."""
        above = Atom(exp_x - self._one - x, POSITIVE)
        below = Atom(self._one - exp_x * (self._one - x), POSITIVE)
        sides = (All((Atom(x, side), Atom(exp_x - self._one, side), above, below)) for side in (NEGATIVE, POSITIVE))
        return [Some((All((Atom(x, NIL), Atom(exp_x - self._one, NIL))), *sides))]

    def _pick(self, node: Term, test: Rational, above: Rational, below: Rational) -> Rational:
        """One switch, 1 or 0, serves every choice made by the same test."""
        if test.coefficient < 0:
            above, below = below, above
        monic = Rational(self.ring, fmpq(bool(test)), test.factors)
        switch, fresh = self._new("switch", monic, None if test else node)
        on = All((Atom(switch - self._one, NIL), Atom(monic, NONNEGATIVE)))
        self.facts += [Some((on, All((Atom(switch, NIL), Atom(monic, NONPOSITIVE)))))] * fresh
        return switch * above + (self._one - switch) * below
