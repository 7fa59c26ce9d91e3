"""The named results of a derivation. Each is a formula in parameters and other names, so none grows large."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import sympy as sp

from epiproof.symbolic.algebra.bridge import Expr, to_sympy, to_term
from epiproof.symbolic.algebra.infix import show, show_tree
from epiproof.symbolic.algebra.tidy import Tidier
from epiproof.symbolic.errors import InputError, LimitError, UndefinedError, UnknownNameError
from epiproof.symbolic.kernel.logic import POSITIVE, RELATION_OF
from epiproof.symbolic.kernel.matrices import entries
from epiproof.symbolic.kernel.scope import Scope, Value
from epiproof.symbolic.kernel.terms import Term, mul
from epiproof.symbolic.kernel.translate import Translation
from epiproof.symbolic.limits import tick
from epiproof.symbolic.model.assumptions import bounded_below
from epiproof.symbolic.model.model import Model
from epiproof.symbolic.model.source import Snippet
from epiproof.symbolic.proof.decide import EmptyRegionError, Setting
from epiproof.symbolic.proof.oracle import Oracle
from epiproof.symbolic.text.syntax import Node, parse


@dataclass
class Result:
    """`means` is what the name abbreviates, such as `diff(Delta, rho)`. A `working` result only serves others."""

    name: str
    text: str
    section: str
    about: str = ""
    equation: str = ""
    means: str = ""
    working: bool = False
    variant: str = ""


@dataclass(frozen=True)
class Requirement:
    """A condition that the results of a variant, or of the main model, need and that `assume` does not give."""

    text: str
    why: str
    variant: str = ""


@dataclass
class Book:
    model: Model
    section: str = ""
    results: dict[str, Result] = field(default_factory=dict)
    # Remarks for each section, and the sections' order.
    notes: dict[str, list[str]] = field(default_factory=dict)
    requirements: list[Requirement] = field(default_factory=list)
    # The variant being derived; its results' names end with its own.
    variant: str = ""
    on_section: Callable[[str], None] = lambda section: None

    def __post_init__(self) -> None:
        model = self.model
        self.parameters, self.variables = list(model.parameters), list(model.variables)
        self.region, self.definitions = list(model.region), dict(model.definitions)
        self._reserved = {"R0", *model.file.tables["define"]}
        # Each compartment's value at the disease-free equilibrium, for each variant.
        self.equilibria: dict[str, dict[str, str]] = {}
        # What F, V and V_inv are called here; a model may use those names itself.
        self.matrices: dict[str, str] = {}
        # Results that lie between 0 and 1, so that 1 - x is worth keeping whole.
        self.fractions: set[str] = set()
        # Why an appendix stopped early, if it did. Claims about its missing results are then undecided.
        self.unfinished = ""
        self._established: list[Requirement] = []
        self._tidied: dict[tuple[object, ...], Term] = {}
        self._forget()

    def _forget(self) -> None:
        self.scope = Scope(self.variables, self.definitions, self.model.coordinates)

    def begin(self, section: str) -> None:
        self.section = section
        self.on_section(section)
        self.notes.setdefault(section, [])

    def absorb(self, section: str) -> None:
        """Move an earlier section's remarks and results into this one."""
        self.notes[self.section] += self.notes.pop(section)
        for result in self.results.values():
            result.section = self.section if result.section == section else result.section

    def note(self, remark: str) -> None:
        """Add a remark, unless it has been made; a variant thus tells only what is different."""
        if not any(remark in remarks for remarks in self.notes.values()):
            self.notes[self.section].append(remark)

    def fresh(self, name: str, suffix: str = "_") -> str:
        """`name`, changed if the model already uses it."""
        name += f"_{self.variant}" * bool(self.variant)
        while name in self.definitions or name in self.variables or name in self._reserved:
            name, suffix = name + suffix, "1"
        return name

    def add_parameter(self, name: str, positive: bool) -> Expr:
        """A new parameter, which is positive or else non-negative unless `assume` bounds it below."""
        name = self.fresh(name) if name in self.definitions else name
        for names in (self.parameters, self.variables):
            names.append(name)
        if not any(name in bounded_below(snippet.tree) for snippet in self.model.file.lists["assume"]):
            self.region.insert(0, f"{name} {'>' if positive else '>='} 0")
        self.__dict__.pop("oracle", None)
        return sp.Symbol(name)

    def add(
        self, name: str, value: object, about: str = "", equation: str = "", means: str = "", working: bool = False
    ) -> Expr:
        """Record a result and return its symbol. A tuple is a product that is kept in its factors."""
        if name in self.definitions or name in self.variables:
            raise InputError(
                f"The derivation needs the name `{name}`, which {self.model.file.source.name} uses; rename it."
            )
        self.definitions[name] = self.text(value)
        self.results[name] = Result(
            name, self.definitions[name], self.section, about, equation, means, working, self.variant
        )
        return sp.Symbol(name)

    def equal(self, first: object, second: object) -> bool:
        """Whether two values cancel exactly."""
        a, b = (entries(self.scope.value(self.text(value))) for value in (first, second))
        return len(a) == len(b) and all(vanishes(x - y) for x, y in zip(a, b, strict=True))

    def renamed(self, name: str, changes: Mapping[Expr, Expr]) -> str:
        """A result's formula with some names exchanged for others."""
        return show_tree(parse(self.definitions[name]), {old.name: new.name for old, new in changes.items()})

    def restate(self, name: str, value: object, about: str = "", equation: str = "") -> bool:
        """Move a result to this section in a new form, if the new form is exactly equal to the old."""
        text = self.text(value)
        if not self.equal(name, text):
            return False
        old = self.results.pop(name)
        self.results[name] = Result(
            name, text, self.section, about or old.about, equation, old.means, False, old.variant
        )
        self.definitions[name] = text
        self._forget()
        return True

    def prune(self) -> None:
        """Drop the working results that nothing rests on."""
        conditions = {need.text for need in (*self.requirements, *self._established)}
        roots = [name for name, result in self.results.items() if not result.working]
        needed = set(
            self.scope.definitions_behind(roots + [name for text in conditions for name in parse(text).names()])
        )
        for name in [name for name in self.results if name not in needed]:
            del self.results[name], self.definitions[name]
        self._forget()

    def text(self, value: object) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, tuple):
            texts = [f"({text})" if parse(text).kind == "sum" else text for text in map(self.text, value)]
            return texts[0] + "".join(text[1:] if text.startswith("1/") else f"*{text}" for text in texts[1:])
        if isinstance(value, Term | list):
            return show(value)
        if isinstance(value, sp.MatrixBase):
            return show([[to_term(entry, ordered=True) for entry in row] for row in value.tolist()])
        return show(to_term(value, ordered=True))

    def value(self, text: str, keep: Collection[str]) -> Value:
        """`text` with every name written out, except those in `keep`."""
        definitions = {name: self.definitions[name] for name in self.definitions if name not in keep}
        return Scope([*self.variables, *keep], definitions, self.model.coordinates).value(text)

    def expr(self, name: str, keep: Iterable[object] = ()) -> Expr:
        """A result in SymPy, written out in the parameters and the names in `keep`."""
        return to_sympy(self.value(self.definitions[name], {str(symbol) for symbol in keep}))

    def term(self, expr: Expr) -> Term:
        """A SymPy expression with every name written out."""
        return to_term(expr, self.scope.term)

    def tidy(self, value: Expr, by: Sequence[object] = ()) -> Term:
        """The compact form, with names kept as they are."""
        term = value if isinstance(value, Term) else to_term(value)
        if not term.args:
            return term
        key = (term, *map(str, by))
        if key not in self._tidied:
            tidier = self.tidier([term])
            self._tidied[key] = tidier.term(tidier[term], [str(symbol) for symbol in by])
        return self._tidied[key]

    def tidier(self, terms: Sequence[Term]) -> Tidier:
        names = frozenset[str]().union(*(term.variables for term in terms))
        return Tidier(terms, self.typical(names), self.shares(names))

    def tidied(self, expr: Expr) -> Expr:
        return expr if expr.is_Atom else to_sympy(self.tidy(expr))

    def typical(self, names: Iterable[str]) -> dict[str, Fraction]:
        """Values of parameters and results at an inner point of the region, which tell p - 1 from 1 - p."""
        values = {}
        for name in names:
            with suppress(UndefinedError, UnknownNameError, ValueError, OverflowError):
                values[name] = Fraction(float(self.oracle.inner_point.value(self.scope.term(name))))
        return values

    def shares(self, names: Iterable[str]) -> list[str]:
        return [
            name for name in names if name in self.fractions or (name in self.variables and self.oracle.is_share(name))
        ]

    def holds(self, expr: Expr, signs: int) -> bool | None:
        term = self.term(expr)
        stars = frozenset(self.scope.term(name) for name in self.results if "_star" in name)
        return self.oracle.holds(term, signs, stars)

    def require(self, expr: Expr, signs: int, why: str) -> bool:
        """Prove a sign, or else record it as a condition on the results. Returns whether it was proved."""
        if self.holds(expr, signs):
            self._established.append(Requirement(f"{self.text(expr)} {RELATION_OF[signs]} 0", why, self.variant))
            return True
        whole = self.tidy(expr)
        factors = [f for f in (whole.args if whole.op == "mul" else [whole]) if not self.holds(to_sympy(f), POSITIVE)]
        need = Requirement(f"{self.text(mul(*factors))} {RELATION_OF[signs]} 0", why, self.variant)
        if all((other.text, other.variant) != (need.text, need.variant) for other in self.requirements):
            self.requirements.append(need)
        return False

    def needs(self, texts: Iterable[str], established: bool = False) -> list[Requirement]:
        """The requirements behind the results that some texts use, or those that the assumptions were shown to meet."""
        variants = {self.results[name].variant for name in self.derived_behind(texts)}
        return [need for need in (self._established if established else self.requirements) if need.variant in variants]

    def derived_behind(self, texts: Iterable[str]) -> list[str]:
        """The results of the derivation that some texts rest on."""
        names = self.scope.definitions_behind(name for text in texts for name in parse(text).names())
        return [name for name in names if name in self.results and name not in self.model.file.tables["define"]]

    def fixings(self, texts: Iterable[str]) -> list[Requirement]:
        """What [fix] held constant in deriving the results that some texts use."""
        fixed = self.model.fixed.items() if self.derived_behind(texts) else ()
        return [Requirement(f"{name} == {value}", "the value in [fix] applies") for name, value in fixed]

    def read(self, snippet: Snippet) -> Node:
        """A user's text, refused if it varies something that the derivation held still."""
        for node in snippet.tree.walk():
            if node.kind == "call" and node.text in ("diff", "at") and len(node.parts) > 1:
                name = node.parts[1].text
                if (name in self.model.fixed or name in self.model.states) and self.derived_behind(
                    [show_tree(node.parts[0])]
                ):
                    how = "[fix] holds" if name in self.model.fixed else "the equilibrium fixes"
                    problem = f"{how} `{name}` before results are derived, so they cannot be varied in it"
                    raise snippet.error(problem, node.parts[1].offset)
        return snippet.tree

    def setting(self) -> Setting:
        region = tuple(text for text in self.region if self._is_known(text))
        derivatives = tuple(name for name, result in self.results.items() if result.means.startswith("diff"))
        return Setting(self.scope, region, tuple(self.parameters), self.model.values, derivatives)

    @property
    def stated_region(self) -> tuple[str, ...]:
        """The region for a reader: without the plain fact that compartments are not negative."""
        return tuple(text for text in self.setting().region if text.removesuffix(" >= 0") not in self.model.states)

    def copy(self) -> "Book":
        """One to which definitions can be added without changing this one."""
        other = copy(self)
        other.definitions, other._tidied = dict(self.definitions), {}
        other._forget()
        return other

    def _is_known(self, text: str) -> bool:
        """An assumption may speak of results, and counts once they exist."""
        return all(name in self.definitions or name in self.variables for name in parse(text).names())

    @cached_property
    def oracle(self) -> Oracle:
        setting = self.setting()
        for snippet in self.model.file.lists["assume"]:
            if self._is_known(snippet.text):
                with snippet.blamed():
                    self.scope.formula(snippet.tree)
        try:
            return Oracle(Setting(self.scope, setting.region, tuple(self.variables), setting.defaults))
        except EmptyRegionError:
            source = self.model.file.source
            problem = "no values satisfy `assume`; a parameter is positive unless a chain bounds it below"
            raise source.error(source.key("assume"), problem) from None


def vanishes(term: Term) -> bool:
    """Whether a term cancels to zero as a rational function. False also when it is too large to tell."""
    try:
        return not Translation([term])[term]
    except LimitError:
        tick()
        return False
