"""Decides one statement over a region, and has the checker confirm the certificate before answering."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile

from epiproof.symbolic.errors import InputError, LimitError, TimeLimitError, UndefinedError
from epiproof.symbolic.kernel.checker import FORMAT, VERSION, Json, check, checksum
from epiproof.symbolic.kernel.logic import NIL, NONZERO, Atom, Formula, atoms, mapped, negated, values
from epiproof.symbolic.kernel.point import Point
from epiproof.symbolic.kernel.problem import Problem, contrary, equality_goals
from epiproof.symbolic.kernel.scope import Scope
from epiproof.symbolic.kernel.structure import Signs
from epiproof.symbolic.kernel.terms import Term
from epiproof.symbolic.limits import SECONDS_PER_CLAIM, seconds_left, tick, time_limit
from epiproof.symbolic.proof import solver
from epiproof.symbolic.proof.guesses import Coordinates
from epiproof.symbolic.proof.prover import BY_SIGNS, BY_SOLVER, Argument, Prover
from epiproof.symbolic.proof.region import NOTHING, climb, components, readable, variables
from epiproof.symbolic.proof.rewriting import rewrites
from epiproof.symbolic.proof.search import Effort, Found, contradiction
from epiproof.symbolic.text.syntax import parse

PROVED, REFUTED, UNDECIDED = "proved", "refuted", "undecided"

_METHODS = {"split": "subdivision", "square": "completed square", "multiply": "Pólya multiplier", "cases": "cases"}


class EmptyRegionError(InputError):
    """No point satisfies the conditions."""


@dataclass(frozen=True)
class Setting:
    """Names, the region's conditions as text, the parameters that every point lists, and their usual values."""

    scope: Scope
    region: tuple[str, ...]
    parameters: tuple[str, ...]
    defaults: Mapping[str, Fraction] = field(default_factory=dict)
    # Names of derivatives that have a compact form. A proof may use one, after showing that it is equal.
    derivatives: tuple[str, ...] = ()


@dataclass
class Decision:
    """`point` is the counterexample, or the example of what exists. `gaps` may fail where an identity is undefined."""

    verdict: str
    method: str
    point: Coordinates | None = None
    certificate: Json | None = None
    reason: str = ""
    gaps: list[Atom[Term]] = field(default_factory=list)
    undefined_at_point: bool = False


def decide(
    setting: Setting, statement: str, given: Sequence[str] = (), seconds: float = SECONDS_PER_CLAIM, quick: bool = False
) -> Decision:
    """With `quick`, stop after the cheap methods and leave the point as it was found."""
    attempt = _Attempt(setting, statement, given, quick)
    try:
        with time_limit(seconds):
            decision = attempt.run()
    except TimeLimitError:
        return Decision(UNDECIDED, "time limit", reason=f"Neither a proof nor a counterexample came in {seconds:g} s.")
    except LimitError as error:
        return Decision(UNDECIDED, "size limit", reason=f"No counterexample was found, and {error}.")
    if decision.certificate and not quick:
        check(decision.certificate, setting.scope)
    return decision


def region_point(setting: Setting) -> Coordinates:
    """A point of the region, at the usual values where they fit."""
    with time_limit(SECONDS_PER_CLAIM):
        point = _Attempt(setting, "0 == 0", (), quick=True).region_point()
    if point is None:
        raise InputError("No rational point was found that satisfies the model's assumptions; simplify them.")
    return point


class _Attempt:
    def __init__(self, setting: Setting, statement: str, given: Sequence[str], quick: bool) -> None:
        self.setting, self.statement, self.quick = setting, statement, quick
        scope = setting.scope
        stated = Problem.read(scope, statement, given)
        touched = variables(stated.claim, *stated.hypotheses) | {*setting.parameters}
        self.region = [text for text in setting.region if variables(scope.formula(text)) & touched] + list(given)
        self.problem = Problem.read(scope, statement, self.region)
        self.rewrites = rewrites(scope, self.problem, [statement, *given], setting.derivatives)
        trees = map(parse, [statement, *self.region, *self.rewrites.values()])
        mentioned = [name for tree in trees for name in tree.names()]
        self.definitions = scope.definitions_behind(mentioned)
        self.coordinates = {name: scope.coordinates[name] for name in self.definitions if name in scope.coordinates}
        texts = [
            *(scope.definitions[name] for name in self.definitions),
            *(c.inverse for c in self.coordinates.values()),
        ]
        needed = {*setting.parameters, *mentioned, *(name for text in texts for name in parse(text).names())}
        self.names = [name for name in scope.variables if name in needed]

    def run(self) -> Decision:
        problem = self.problem
        base = self.region_point()
        if base is None:
            return self._without_a_point()
        named = {value for name in self.definitions if isinstance(value := self.setting.scope.value(name), Term)}
        self.prover = Prover(problem.hypotheses, base, named)
        true = not problem.existential
        try:
            unsettled = self._probe(true)
            # Balls cannot show that two irrational numbers are equal, but a proof of the opposite can.
            decision = self._prove(true, quick=self.quick or unsettled)
            if decision.verdict == UNDECIDED and unsettled and not self.quick:
                with suppress(Found):
                    if (opposite := self._prove(not true, quick=True)).verdict != UNDECIDED:
                        return opposite
                decision = self._prove(true, quick=False)
        except Found as found:
            return self._by_point(found.point)
        return decision

    def region_point(self) -> Coordinates | None:
        point = {name: self.setting.defaults.get(name, Fraction(1)) for name in self.names}
        for group in components(self.problem.hypotheses):
            if not Point(point).satisfies(*group):
                start = {name: point[name] for name in variables(*group)}
                found = _satisfying(group, start)
                if found is None:
                    return None
                point |= found
        return point

    def _without_a_point(self) -> Decision:
        """Only the solver can tell whether conditions such as x^2 == 2 are met anywhere."""
        facts, parameters = contrary(NOTHING, self.problem.hypotheses, Signs(), (), True)
        if not self.quick and solver.ask(facts, parameters, seconds_left())[0] == "unsat":
            raise EmptyRegionError("no point satisfies the conditions")
        return Decision(UNDECIDED, "no rational point", reason="No rational point that meets the conditions was found.")

    def _probe(self, true: bool) -> bool:
        """Look for an easy counterexample. Returns whether no point could settle the claim either way."""
        self.witness: Coordinates | None = None
        settled = False
        for point in self._points():
            with suppress(UndefinedError):
                holds = point.holds(self.problem.claim)
                if holds is (not true):
                    raise Found(dict(point.coordinates))
                if not self.witness and point.defines(self.problem.claim):
                    self.witness = dict(point.coordinates)
                settled |= holds is not None
        if not self.witness:
            conditions = (*self.problem.hypotheses, *self.problem.conditions(True))
            try:
                self.witness = _satisfying(conditions, self.prover.base)
            except EmptyRegionError:
                raise UndefinedError("the statement is undefined everywhere in the region") from None
            if not self.witness or not Point(self.witness).defines(self.problem.claim):
                raise LimitError("no point was found at which the statement has a value")
            if Point(self.witness).holds(self.problem.claim) is (not true):
                raise Found(self.witness)
        return not settled

    def _points(self) -> Iterator[Point]:
        yield from self.prover.probes
        yield from takewhile(lambda _: not self.witness, () if self.witness else self.prover.points(24, seed=2))

    def _prove(self, true: bool, quick: bool) -> Decision:
        problem, prover = self.problem, self.prover
        equal = {old: self.setting.scope.term(text) for old, text in self.rewrites.items()}
        if not prover.lemmas:
            prover.learn_signs([*values(problem.claim), *equal.values()])
        shown = {old: [prover.directly(goal) for goal in equality_goals(old, new)] for old, new in equal.items()}
        if not all(map(all, shown.values())):
            self.rewrites, prover.lemmas, prover.signs = {}, [], Signs(problem.hypotheses)
            return self._prove(true, quick)
        goals = [
            prover.quickly(goal) or (None if quick else prover.thoroughly(goal)) for goal in problem.goals(true, equal)
        ]
        if not all(goals):
            return Decision(UNDECIDED, "no method", reason="No method gave a proof or an exact counterexample.")
        defined: list[Argument | None] = []
        gaps = []
        lenient = true and problem.is_identity
        for condition in problem.conditions(true):
            try:
                argument = prover.quickly(condition) or (None if quick or lenient else prover.thoroughly(condition))
            except Found as found:
                if not lenient and not problem.existential and self._is_undefined(found.point):
                    return self._by_undefined_point(found.point)
                argument = None
            defined.append(argument)
            gaps += [] if argument else [condition]
        if gaps and not lenient:
            reason = "It holds wherever it is defined, but it was not shown to be defined on the whole region."
            return Decision(UNDECIDED, "no method", reason=reason, gaps=gaps)
        verdict = PROVED if true else REFUTED
        point = None if true and not problem.existential else self.witness
        if BY_SOLVER in (*goals, *defined):
            return Decision(verdict, "SMT solver (Z3), no certificate", point, gaps=gaps)
        proof = {"lemmas": prover.lemmas, "goals": goals, **({} if gaps else {"defined": defined})}
        if equal:
            proof["rewrites"] = [{"term": old.digest, "as": self.rewrites[old], "by": shown[old]} for old in equal]
        assert self.witness is not None
        method = "exact identity" if lenient else _method([*goals, *self._decisive_lemmas(goals)])
        return Decision(verdict, method, point, self._certificate(verdict, self.witness, proof), gaps=gaps)

    def _decisive_lemmas(self, goals: Sequence[Argument | None]) -> list[Argument]:
        return [lemma["by"] for lemma in self.prover.lemmas] if BY_SIGNS in goals else []

    def _is_undefined(self, coordinates: Coordinates) -> bool:
        point = Point(coordinates)
        try:
            point.holds(self.problem.claim)
        except UndefinedError:
            return point.satisfies(*self.problem.hypotheses)
        return False

    def _by_undefined_point(self, point: Coordinates) -> Decision:
        point = readable(point, self.setting.defaults, self._is_undefined)
        certificate = self._certificate(REFUTED, point)
        return Decision(REFUTED, "undefined point", point, certificate, undefined_at_point=True)

    def _by_point(self, coordinates: Coordinates) -> Decision:
        problem = self.problem
        sought = problem.claim if problem.existential else negated(problem.claim)
        if not Point(coordinates).satisfies(sought):
            if not problem.existential and not problem.is_identity and self._is_undefined(coordinates):
                return self._by_undefined_point(coordinates)
            raise LimitError("one part fails at a point where another has no value")
        if not self.quick:
            strictly = _strict(sought)
            wanted = strictly if Point(coordinates).satisfies(strictly) else sought
            coordinates = readable(
                coordinates, self.setting.defaults, lambda point: Point(point).satisfies(*problem.hypotheses, wanted)
            )
        verdict, method = (PROVED, "exact example") if problem.existential else (REFUTED, "exact counterexample")
        return Decision(verdict, method, coordinates, self._certificate(verdict, coordinates))

    def _certificate(self, verdict: str, point: Coordinates, proof: Json | None = None) -> Json:
        certificate: Json = {
            "format": FORMAT,
            "version": VERSION,
            "statement": self.statement,
            "verdict": verdict,
            "region": self.region,
            "definitions": {name: self.setting.scope.definitions[name] for name in self.definitions},
            "coordinates": {name: vars(coordinate) for name, coordinate in self.coordinates.items()},
            "point": {name: str(point[name]) for name in self.names},
            **({"proof": proof} if proof else {}),
        }
        return {**certificate, "sha256": checksum(certificate)}


def _strict(formula: Formula[Term]) -> Formula[Term]:
    """The formula without its cases of equality, so that rounding keeps a clear counterexample clear."""
    return mapped(formula, lambda atom: Atom(atom.value, atom.signs & NONZERO or atom.signs))


def _satisfying(conditions: Sequence[Formula[Term]], start: Coordinates) -> Coordinates | None:
    def accept(point: Coordinates) -> bool:
        return Point(start | point).satisfies(*conditions)

    def by_search(effort: Effort) -> Coordinates | None:
        try:
            with time_limit(seconds_left() / 4):
                empty = contradiction(*contrary(NOTHING, conditions, Signs(), (), True), effort, accept)
            if empty:
                raise EmptyRegionError("no point satisfies the conditions")
        except Found as found:
            return start | found.point
        except LimitError:
            tick()
        return None

    # Drawn points never meet a nonlinear equation.
    first = 6 if any(atom.signs == NIL for condition in conditions for atom in atoms(condition)) else 64
    for count, effort in ((first, Effort(0, 1, 1)), (80, Effort(8, 1, 24)), (400, Effort(16, 2, 300))):
        if point := climb(conditions, start, count) or by_search(effort):
            return point
    point = solver.ask(*contrary(NOTHING, conditions, Signs(), (), True), seconds_left() / 3)[1]
    return start | point if accept(point) else None


def _method(arguments: Sequence[Argument | None]) -> str:
    trees = [argument for argument in arguments if isinstance(argument, dict)]
    if not trees:
        return "signs of terms"
    for tree in trees:
        trees += tree.get("branches", [])
    rules = {step[0] for tree in trees for step in tree["steps"]}
    extras = [name for rule, name in _METHODS.items() if rule in rules] + ["squared roots"] * ("unroot" in rules)
    return ", ".join(["coefficient signs", *extras])
