"""Finds a compact form of a claim's derivative among the model's named results."""

from collections.abc import Sequence

from epiproof.symbolic.algebra.infix import show
from epiproof.symbolic.algebra.tidy import Tidier
from epiproof.symbolic.errors import LimitError, UndefinedError
from epiproof.symbolic.kernel.logic import values
from epiproof.symbolic.kernel.problem import Problem
from epiproof.symbolic.kernel.scope import Scope
from epiproof.symbolic.kernel.terms import Term, subterms
from epiproof.symbolic.text.syntax import parse

_SMALL_FACTOR = 3


def rewrites(scope: Scope, problem: Problem, texts: Sequence[str], derivatives: Sequence[str]) -> dict[Term, str]:
    """A derivative as a simple multiple of a named one, where that is made of names that the conditions speak of."""
    mentioned = {
        name for text in texts[1:] for name in scope.definitions_behind(parse(text).names())
    } - scope.coordinates.keys()
    related = [name for name in derivatives if mentioned.intersection(parse(scope.definitions[name]).names())]
    found = {}
    for value in values(problem.claim) if related and not problem.is_identity else ():
        if value.op == "guard" and not any(
            scope.value(name) == node for name in mentioned for node in subterms([value])
        ):
            for name in related:
                try:
                    tidier = Tidier([value, scope.term(name)])
                    ratio = tidier[value] / tidier[scope.term(name)]
                except (LimitError, UndefinedError):
                    continue
                if ratio and all(len(factor) <= _SMALL_FACTOR for factor in ratio.factors):
                    found[value] = f"({show(tidier.term(ratio))})*{name}"
                    break
    return found
