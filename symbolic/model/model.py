"""A model: its names, ODEs, region and values, each checked against the others."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property

import sympy as sp

from epiproof.symbolic.algebra.bridge import Expr, is_undefined, to_sympy
from epiproof.symbolic.algebra.infix import show, show_tree
from epiproof.symbolic.algebra.tidy import Tidier
from epiproof.symbolic.errors import InputError, UndefinedError
from epiproof.symbolic.kernel.constants import constant
from epiproof.symbolic.kernel.rational import coefficients
from epiproof.symbolic.kernel.scope import Coordinate, Scope
from epiproof.symbolic.kernel.terms import variable
from epiproof.symbolic.limits import MAX_WRITTEN_OUT
from epiproof.symbolic.model.assumptions import conditions
from epiproof.symbolic.model.equations import read_equations
from epiproof.symbolic.model.file import ModelFile
from epiproof.symbolic.model.source import Snippet
from epiproof.symbolic.text.names import nearest, plain_name, suggestion
from epiproof.symbolic.text.numbers import ratio

_RATE_FUNCTIONS = ("sqrt", "exp", "log", "ln", "min", "max", "abs")


def rate_name(compartment: str) -> str:
    """What statements call the right-hand side of a compartment's ODE."""
    return f"d{compartment}_dt"


class Model:
    """`parameters` are those of the main analysis. `variables` adds every other name that a statement may vary:
    compartments, fixed parameters, and the parameters of variants.
    """

    def __init__(self, file: ModelFile) -> None:
        self.file = file
        for key, example in (("equations", '"""…"""'), ("infected", '["E", "I"]')):
            if not (file.texts.get(key) or file.lists.get(key)):
                raise InputError(f"{file.source.name} has no `{key}`; add {key} = {example} above the first table.")
        self.name = file.text("name") or file.source.name
        self.equations = read_equations(file.texts["equations"])
        self.states = list(self.equations.compartments)
        self.counters = self._compartments(file.lists["counters"])
        self.infected = self._compartments(file.lists["infected"])
        self.fixed = {name: self._constant(snippet, {}) for name, snippet in file.tables["fix"].items()}
        self.compartments = [name for name in self.states if name not in self.fixed and name not in self.counters]
        self.uninfected = [name for name in self.compartments if name not in self.infected]
        self.definitions = {name: show_tree(snippet.tree) for name, snippet in self.equations.helpers.items()}
        self._find_parameters()
        self._check_equations()
        self.definitions |= {rate_name(name): self.equations.rate(name) for name in self.states}
        self.coordinates = {name: self._coordinate(name, fields) for name, fields in file.coordinates.items()}
        self.region = conditions(
            [s.tree for s in file.lists["assume"]], (v for v in self.variables if v not in self.states)
        )
        self.region += [f"{name} >= 0" for name in self.states]
        self.values = self._values()
        self.ranges = {name: self._range(name, ends) for name, ends in file.ranges.items()}

    def _compartments(self, snippets: Iterable[Snippet]) -> list[str]:
        names = []
        for snippet in snippets:
            for name in map(plain_name, snippet.text.split(",")):
                if name not in self.states:
                    raise snippet.error(f"`{name}` has no ODE; {suggestion(name, self.states)}")
                names.append(name)
        return list(dict.fromkeys(names))

    def _find_parameters(self) -> None:
        file = self.file
        tables = file.tables
        taken = {*self.states, *self.definitions}

        def used(snippets: Iterable[Snippet]) -> dict[str, Snippet]:
            return {name: snippet for snippet in snippets for name in snippet.tree.names() if name not in taken}

        found = used([*self.equations.snippets(), *tables["dfe"].values()])
        self._check_reserved(found)
        optional = {
            name: variant
            for variant, table in file.variants.items()
            for name in used(table.values())
            if name not in found
        }
        unvalued = [name for name in found if name not in tables["values"]]
        others = [*tables["define"].values(), *(s for claim in file.claims for s in (claim.says, *claim.given))]
        mentioned = used([*others, *file.lists["assume"]])
        for name, snippet in tables["values"].items():
            if name in self.definitions or name in tables["define"] or name in file.coordinates or name == "R0":
                raise snippet.error(f"`{name}` follows from other names, so it takes no value; remove this line")
            if name not in found and name not in taken and name not in optional and not name.endswith("_star"):
                if name not in mentioned and nearest(name, unvalued):
                    raise snippet.error(f"the equations have no `{name}`; {suggestion(name, unvalued)}")
                found[name] = snippet
        for name, snippet in tables["fix"].items():
            if name not in found and name not in self.states:
                raise snippet.error(f"the equations have no `{name}`; {suggestion(name, [*found, *self.states])}")
            if name in self.states and (self.fixed[name] or name in self.infected):
                raise snippet.error("only an uninfected compartment can be fixed, and only at 0")
        ordered = dict.fromkeys([*(name for name in tables["values"] if name in found), *found])
        self.parameters = [name for name in ordered if name not in self.fixed]
        self.variables = list(dict.fromkeys([*self.parameters, *optional, *self.fixed, *self.states]))
        self.optional = optional
        for name, snippet in [
            *tables["define"].items(),
            *((n, f["is"]) for n, f in file.coordinates.items() if "is" in f),
        ]:
            if name in self.variables or name in self.definitions or name == "R0":
                raise snippet.error(
                    f"`{name}` already names something; choose another name, or define it among the equations"
                )

    def _check_reserved(self, parameters: Mapping[str, Snippet]) -> None:
        everything = {**parameters, **self.equations.helpers, **self.equations.compartments}
        if "R0" in everything:
            raise everything["R0"].error(
                "`R0` is the name of the result; call this one something else, such as R0_base"
            )
        if "t" in parameters and "t" not in self.file.tables["values"]:
            raise parameters["t"].error(
                "rates that change with time `t` have no R0 here; if `t` is a parameter, give it a value"
            )
        for name in map(rate_name, self.states):
            if name in everything:
                raise everything[name].error(
                    f"`{name}` is the name of an ODE's right-hand side; write that out instead"
                )

    def _check_equations(self) -> None:
        tables = self.file.tables
        for table, allowed, kind in (
            ("dfe", self.states, "a compartment"),
            ("new_infections", self.infected, "infected"),
        ):
            for name, snippet in tables[table].items():
                if name not in allowed:
                    raise snippet.error(f"`{name}` in [{table}] is not {kind}; {suggestion(name, allowed)}")
        overrides = [(name, snippet) for table in self.file.variants.values() for name, snippet in table.items()]
        for name, snippet in overrides:
            if name not in self.equations.helpers:
                raise snippet.error(
                    f"a variant redefines helpers, and `{name}` is none; {suggestion(name, self.equations.helpers)}"
                )
        snippets = [*self.equations.snippets(), *tables["dfe"].values(), *tables["new_infections"].values()]
        snippets += [snippet for _, snippet in overrides]
        # Each is read alone first, so that an error is placed where it was typed.
        alone, scope = Scope([*self.variables, *self.definitions]), Scope(self.variables, self.definitions)
        for snippet in snippets:
            for node in snippet.tree.walk():
                if node.kind == "call" and node.text in ("diff", "at", "radius"):
                    raise snippet.error(f"a rate may use only {', '.join(_RATE_FUNCTIONS)}", node.offset)
            with snippet.blamed():
                alone.term(snippet.tree)
        for snippet in snippets:
            with snippet.blamed():
                term = scope.term(snippet.tree)
            if term.size > MAX_WRITTEN_OUT:
                raise snippet.error(
                    f"with its helpers written out this passes the limit of {MAX_WRITTEN_OUT:,} symbols"
                )
            if used := term.variables.intersection(self.counters):
                raise snippet.error(
                    f"`{min(used)}` is a counter, so no rate may depend on it; take it out of `counters`"
                )
        for flow in self.equations.flows:
            if flow.origin and flow.origin not in scope.term(flow.rate.tree).variables:
                total = f"({flow.rate.text.strip()})*{flow.origin}"
                raise flow.rate.error(
                    f"a flow's rate is the total, not per person, so it needs `{flow.origin}`: {total}"
                )

    def _coordinate(self, name: str, fields: Mapping[str, Snippet]) -> Coordinate:
        if fields.keys() != {"is", "replaces"}:
            position = self.file.source.key(name, self.file.source.key("coordinates"))
            raise self.file.source.error(position, f'a coordinate is written {name} = {{ is = "a/b", replaces = "a" }}')
        replaces = plain_name(fields["replaces"].text)
        with fields["is"].blamed():
            gap = Scope(self.parameters).term(fields["is"].tree) - variable(name)
        tidier = Tidier([gap])
        parts = coefficients(tidier[gap].expanded(), tidier.ring.index[replaces]) if replaces in gap.variables else []
        if len(parts) != 2 or tidier.translation.meanings:
            raise fields["is"].error(
                f"this cannot be solved for `{replaces}`; it must be a ratio of two terms linear in it"
            )
        self.definitions[name] = show_tree(fields["is"].tree)
        return Coordinate(replaces, show(tidier.term(-tidier.ring.factored(parts[0]) / tidier.ring.factored(parts[1]))))

    def _values(self) -> dict[str, Fraction]:
        table = self.file.tables["values"]
        formulas = {name: snippet.text for name, snippet in table.items()}
        return {name: self._constant(snippet, formulas) for name, snippet in table.items()}

    def _range(self, name: str, ends: list[Snippet]) -> list[Fraction]:
        source, names = self.file.source, [*self.variables, *self.coordinates]
        position = source.key(name, source.key("ranges"))
        if name not in names and not name.endswith("_star"):
            raise source.error(position, f"the model has no parameter `{name}`; {suggestion(name, names)}")
        limits = [self._constant(end, {}) for end in ends]
        if len(limits) != 2 or limits[0] >= limits[1]:
            raise source.error(position, f"a range is written {name} = [low, high]")
        return limits

    @staticmethod
    def _constant(snippet: Snippet, others: Mapping[str, str]) -> Fraction:
        with snippet.blamed():
            if (plain := ratio(snippet.text)) is not None:
                return plain
            try:
                return constant(snippet.text, others)
            except UndefinedError as error:
                raise snippet.error(f"this is no number: {error}") from None

    def system(self, variant: str | None = None) -> "System":
        return System(self, self.file.variants[variant] if variant else {})


class System:
    """The ODEs in SymPy, with the fixed values put in. Helpers stay as symbols, each after those that it uses."""

    def __init__(self, model: Model, overrides: Mapping[str, Snippet]) -> None:
        self.model = model
        self.definitions = model.definitions | {name: show_tree(snippet.tree) for name, snippet in overrides.items()}
        self._plain = Scope([*model.variables, *model.definitions])
        self._fixed = {sp.Symbol(name): sp.Rational(v.numerator, v.denominator) for name, v in model.fixed.items()}
        self.states = frozenset(map(sp.Symbol, model.compartments))
        self.infected = [sp.Symbol(name) for name in model.infected]
        self.uninfected = [sp.Symbol(name) for name in model.uninfected]
        self.helpers: dict[Expr, Expr] = {}
        self._written_out: dict[Expr, Expr] = {}
        scope, typed = Scope(model.variables, self.definitions), Scope(model.variables, model.definitions)
        with next(iter(overrides.values()), model.file.texts["equations"]).blamed():
            order = scope.definitions_behind(model.equations.helpers)
        for name in order:
            symbol, expr = sp.Symbol(name), self.expression(self.definitions[name])
            full = self.written_out(expr)
            # The name means what was typed, so it cannot stand for a constant that a fixed value or a variant changed.
            changed = scope.term(name) != typed.term(name) or scope.term(name).variables & model.fixed.keys()
            if changed and not full.free_symbols & self.states:
                self._fixed[symbol] = expr
            else:
                self.helpers[symbol], self._written_out[symbol] = expr, full
        self.rates = {sp.Symbol(name): self.expression(self.definitions[rate_name(name)]) for name in model.states}
        for symbol, rate in self.rates.items():
            if is_undefined(self.written_out(rate)):
                raise self.error(symbol, f"d{symbol}/dt divides by zero or is not real")

    def expression(self, text: str) -> Expr:
        return to_sympy(self._plain.term(text)).xreplace(self._fixed)

    def written_out(self, expr: Expr) -> Expr:
        return expr.xreplace(self._written_out)

    def states_in(self, expr: Expr) -> frozenset[Expr]:
        return frozenset().union(*(self._states_behind.get(symbol, ()) for symbol in expr.free_symbols))

    @cached_property
    def _states_behind(self) -> dict[Expr, frozenset[Expr]]:
        helpers = {symbol: self.states & full.free_symbols for symbol, full in self._written_out.items()}
        return {**helpers, **{state: frozenset([state]) for state in self.states}}

    def error(self, compartment: Expr, message: str) -> InputError:
        return self.model.equations.compartments[compartment.name].error(message)
