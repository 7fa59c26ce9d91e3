"""A statement over a region, and what must be shown to prove it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from epiproof.symbolic.errors import LimitError, UndefinedError
from epiproof.symbolic.kernel.facts import FALSE, Facts
from epiproof.symbolic.kernel.logic import NIL, Atom, Formula, conjuncts, mapped, negated, values
from epiproof.symbolic.kernel.rational import Rational, Ring
from epiproof.symbolic.kernel.scope import Scope
from epiproof.symbolic.kernel.structure import Signs, domain, own_conditions
from epiproof.symbolic.kernel.terms import Term, subterms
from epiproof.symbolic.kernel.translate import Translation
from epiproof.symbolic.text.syntax import parse


@dataclass(frozen=True)
class Problem:
    """`claim` holds at every point of the region, or with `existential` at some point.

    The region is where all of `hypotheses` are defined and true.
    """

    claim: Formula[Term]
    hypotheses: tuple[Formula[Term], ...]
    existential: bool = False

    @classmethod
    def read(cls, scope: Scope, statement: str, region: Iterable[str]) -> "Problem":
        node = parse(statement)
        existential = node.kind == "exists"
        hypotheses = tuple(part for condition in region for part in conjuncts(scope.formula(condition)))
        return cls(scope.formula(node.parts[0] if existential else statement), hypotheses, existential)

    @property
    def is_identity(self) -> bool:
        return not self.existential and all(isinstance(p, Atom) and p.signs == NIL for p in conjuncts(self.claim))

    def goals(self, true: bool, equal: Mapping[Term, Term]) -> list[Formula[Term]]:
        """What shows the claim to be true, or else false, at every point where it is defined.

        `equal` gives other forms of some of the values that the claim compares.
        """
        claim = mapped(self.claim, lambda atom: Atom(equal.get(atom.value, atom.value), atom.signs))
        return conjuncts(claim if true else negated(claim))

    def conditions(self, true: bool) -> list[Atom[Term]]:
        """What else a proof needs: that the claim is defined throughout the region.

        An undefined point cannot spoil a refutation, unless a derivative may exist where its formula does not.
        """
        terms = values(self.claim)
        return domain(terms) if true or any(node.op in ("quot", "weight") for node in subterms(terms)) else []


def equality_goals(old: Term, new: Term) -> list[Formula[Term]]:
    """What lets `new` stand for `old`: it is defined on the whole region, and equal where `old` is."""
    return [*domain([new]), Atom(old - new, NIL)]


def contrary(
    goal: Formula[Term], hypotheses: Sequence[Formula[Term]], signs: Signs, opaque: Collection[Term], bounds: bool
) -> tuple[Facts, int]:
    """The facts at a point that satisfies the hypotheses, where the goal is defined and false.

    Also returns how many of the ring's variables are the problem's own parameters.
    """
    if any(node.op == "weight" for node in subterms(values(*hypotheses))):
        raise LimitError("the derivative of a spectral radius cannot be used as a condition")
    stated: list[Formula[Term]] = [*hypotheses, negated(goal)]
    for node in subterms(values(*stated), opaque, guards=False):
        if node in opaque:
            stated.append(Atom(node, signs(node)))
        elif node.op in ("quot", "pole") and opaque and signs(node.args[1]) & NIL:
            raise LimitError("an opaque term could hide a factor that cancels")
        else:
            stated += own_conditions(node)
    return _translated(tuple(stated), frozenset(opaque), bounds)


@lru_cache(maxsize=12)
def _translated(stated: tuple[Formula[Term], ...], opaque: frozenset[Term], bounds: bool) -> tuple[Facts, int]:
    try:
        translation = Translation(values(*stated), opaque, spare=True)
    except UndefinedError:
        return Facts(Ring([]), [FALSE], 0), 0

    def translate(atom: Atom[Term]) -> Formula[Rational]:
        return Atom(translation[atom.value], atom.signs)

    formulas = [*(mapped(formula, translate) for formula in stated), *translation.facts]
    facts = Facts(translation.ring, formulas + translation.bounds * bounds, translation.used)
    return facts, translation.parameters
