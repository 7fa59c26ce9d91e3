"""The last resort: Z3, in a process of its own so that the time limit and Ctrl-C always hold."""

import json
import subprocess
import sys
from fractions import Fraction
from typing import Any

from epiproof.symbolic.kernel.facts import Facts
from epiproof.symbolic.kernel.logic import NEGATIVE, NIL, POSITIVE, All, Atom, Formula
from epiproof.symbolic.kernel.rational import Poly, Rational
from epiproof.symbolic.proof.guesses import Coordinates

_RELATIONS = {NEGATIVE: "<", NEGATIVE | NIL: "<=", NIL: "=", NIL | POSITIVE: ">=", POSITIVE: ">"}
_DIGITS = 40


def script(facts: Facts) -> str:
    """The facts in SMT-LIB. Variables are numbered, so no text of the user's reaches the solver."""
    lines = [f"(declare-const v{i} Real)" for i in range(facts.used)]
    lines += ["(assert false)"] * facts.closed
    return "\n".join([*lines, *(f"(assert {_formula(fact)})" for fact in facts.listed)])


def _formula(formula: Formula[Rational]) -> str:
    if isinstance(formula, Atom):
        factors = [_polynomial(factor.poly) for factor, n in formula.value.factors.items() for _ in range(n)]
        return f"({_RELATIONS.get(formula.signs, 'distinct')} (* 1 {' '.join(factors)}) 0)"
    return f"({'and true' if isinstance(formula, All) else 'or false'} {' '.join(map(_formula, formula.parts))})"


def _polynomial(poly: Poly) -> str:
    def term(monomial: Any, coefficient: Any) -> str:
        size = f"(/ {abs(coefficient.p)} {coefficient.q})"
        powers = "".join(f" v{i}" * int(n) for i, n in enumerate(monomial))
        return f"(* 1 {size if coefficient > 0 else f'(- {size})'}{powers})"

    return f"(+ 0 {' '.join(term(*pair) for pair in poly.terms())})"


def ask(facts: Facts, parameters: int, seconds: float) -> tuple[str, Coordinates]:
    """`unsat`, `unknown`, or `sat` with values; irrational ones are rounded."""
    command = [sys.executable, "-P", "-m", __name__, str(seconds)]
    try:
        run = subprocess.run(command, input=script(facts), capture_output=True, text=True, timeout=seconds, check=True)
    except subprocess.SubprocessError:
        return "unknown", {}
    answer, model = json.loads(run.stdout)
    return answer, {facts.ring.names[i]: Fraction(model.get(f"v{i}", 0)) for i in range(parameters)}


def _serve() -> None:
    import z3

    z3.set_param("memory_max_size", 2000)
    solver = z3.SolverFor("QF_NRA")
    solver.set("timeout", int(1000 * float(sys.argv[1])))
    solver.from_string(sys.stdin.read())
    answer, model = solver.check(), {}
    for constant in solver.model() if answer == z3.sat else ():
        value = solver.model()[constant]
        model[constant.name()] = (value.approx(_DIGITS) if z3.is_algebraic_value(value) else value).as_string()
    print(json.dumps([str(answer), model]))


if __name__ == "__main__":
    _serve()
