"""Rechecks a certificate. It follows the steps that are written down and looks for none."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any

from epiproof.symbolic.errors import CertificateError, EpiproofError, UndefinedError
from epiproof.symbolic.kernel.facts import Facts
from epiproof.symbolic.kernel.logic import SIGNS_OF, Atom, Formula, truth, values
from epiproof.symbolic.kernel.point import Point
from epiproof.symbolic.kernel.problem import Problem, contrary, equality_goals
from epiproof.symbolic.kernel.rules import apply, require
from epiproof.symbolic.kernel.scope import Coordinate, Scope
from epiproof.symbolic.kernel.structure import Signs
from epiproof.symbolic.kernel.terms import Term, subterms

FORMAT = "epiproof-certificate"
VERSION = 1

Json = dict[str, Any]


@dataclass
class Checked:
    """What a valid certificate establishes. With `where_defined`, an identity may lack a value at some points."""

    statement: str
    region: list[str]
    definitions: dict[str, str]
    verdict: str
    point: dict[str, str]
    where_defined: bool = False
    steps: list[str] = field(default_factory=list)


def checksum(certificate: Json) -> str:
    body = {key: value for key, value in certificate.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(body, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def check(certificate: Json, scope: Scope | None = None) -> Checked:
    """Raises CertificateError unless the certificate establishes its verdict.

    The checksum shows an edit even to a part that the mathematics does not need. Soundness does not rest on it.
    A caller that has just written the certificate may pass the scope that it came from, to save reading it again.
    """
    try:
        require(certificate.get("format") == FORMAT, "it is not an epiproof certificate")
        require(
            certificate["version"] == VERSION, f"version {certificate['version']} is not one that this release reads"
        )
        checked = _check(certificate, scope)
        require(certificate["sha256"] == checksum(certificate), "it was changed after it was written")
    except CertificateError:
        raise
    except EpiproofError as error:
        raise CertificateError(str(error)) from None
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise CertificateError(f"it is malformed ({type(error).__name__}: {error})") from None
    return checked


def _check(certificate: Json, scope: Scope | None) -> Checked:
    statement, region, verdict = certificate["statement"], certificate["region"], certificate["verdict"]
    definitions, written_point = certificate["definitions"], certificate["point"]
    require(verdict in ("proved", "refuted"), "its verdict is neither proved nor refuted")
    require(not definitions.keys() & written_point.keys(), "a name is both a variable and a definition")
    require(all(re.fullmatch(r"-?\d+(/\d+)?", text) for text in written_point.values()), "its point is not exact")
    coordinates = {name: Coordinate(**fields) for name, fields in certificate["coordinates"].items()}
    scope = scope or Scope(written_point.keys(), definitions, coordinates)
    problem = Problem.read(scope, statement, region)
    point = Point({name: Fraction(text) for name, text in written_point.items()})
    require(point.satisfies(*problem.hypotheses), "its point is not in the region")
    try:
        require(point.defines(problem.claim), "its point does not settle the statement")
        there = point.holds(problem.claim)
    except UndefinedError:
        require(verdict == "refuted" and not problem.is_identity, "the statement has no value at its point")
        there = False
    require(there in (None, verdict == "proved"), f"the statement is {str(there).lower()} at its point")
    checked = Checked(statement, list(region), dict(definitions), verdict, dict(written_point))
    point_suffices = there is not None and (verdict == "proved") == problem.existential
    require(("proof" in certificate) != point_suffices, "a proof is missing or stray")
    if "proof" in certificate:
        _check_proof(scope, problem, certificate["proof"], checked)
    return checked


def _check_proof(scope: Scope, problem: Problem, proof: Json, checked: Checked) -> None:
    signs = Signs(problem.hypotheses)
    rewritten = [scope.term(rewrite["as"]) for rewrite in proof.get("rewrites", [])]
    terms = {term.digest: term for term in subterms([*values(problem.claim, *problem.hypotheses), *rewritten])}

    def establish(goal: Formula[Term], argument: Json | str) -> None:
        if isinstance(argument, str):
            require(argument == "signs" and truth(goal, signs), "the signs of the terms do not settle a goal")
            return
        hypotheses = [problem.hypotheses[number] for number in argument["uses"]]
        if opaque := {terms[digest] for digest in argument.get("opaque", [])}:
            _replay(contrary(goal, hypotheses, signs, opaque, bool(argument.get("bounds")))[0], argument, checked.steps)
        else:
            checked.steps += _replayed(goal, tuple(hypotheses), json.dumps(argument))

    for lemma in proof["lemmas"]:
        fact = Atom(terms[lemma["term"]], SIGNS_OF[lemma["is"]])
        establish(fact, lemma["by"])
        signs.learn(fact)
    equal = {}
    for rewrite in proof.get("rewrites", []):
        old, new = terms[rewrite["term"]], scope.term(rewrite["as"])
        for goal, argument in zip(equality_goals(old, new), rewrite["by"], strict=True):
            establish(goal, argument)
        equal[old] = new
    true = checked.verdict == "proved"
    checked.where_defined = true and problem.is_identity and "defined" not in proof
    conditions = [] if checked.where_defined else problem.conditions(true)
    for key, goals in (("goals", problem.goals(true, equal)), ("defined", conditions)):
        arguments: Sequence[Json | str] = proof.get(key, [])
        require(len(arguments) == len(goals), "its proof does not match the statement")
        for goal, argument in zip(goals, arguments, strict=True):
            establish(goal, argument)


@lru_cache(maxsize=1024)
def _replayed(goal: Formula[Term], hypotheses: tuple[Formula[Term], ...], written: str) -> tuple[str, ...]:
    """The same small lemmas recur in most of a model's certificates."""
    argument, log = json.loads(written), list[str]()
    _replay(contrary(goal, hypotheses, Signs(), (), bool(argument.get("bounds")))[0], argument, log)
    return tuple(log)


def _replay(facts: Facts, tree: Json, log: list[str]) -> None:
    """Every step but the last has one outcome; the last may have several, each with a tree of its own."""
    outcomes = [facts]
    for step in tree["steps"]:
        require(len(outcomes) == 1 and not outcomes[0].closed, "a step is out of place")
        outcomes = [branch.facts for branch in apply(outcomes[0], step)]
        log.append(step[0])
    if "branches" not in tree:
        require(all(outcome.closed for outcome in outcomes), "its steps do not reach a contradiction")
        return
    require(len(tree["branches"]) == len(outcomes), "a case is missing")
    for outcome, branch in zip(outcomes, tree["branches"], strict=True):
        _replay(outcome, branch, log)
