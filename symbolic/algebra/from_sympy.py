"""A user's SymPy objects as text in epiproof's grammar."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from epiproof.symbolic.algebra.bridge import Expr, to_term
from epiproof.symbolic.algebra.infix import show
from epiproof.symbolic.errors import InputError
from epiproof.symbolic.kernel.terms import Term, variable
from epiproof.symbolic.text.names import NAME, plain_name


def sympy_text(expr: Expr) -> str:
    """S(t) becomes S, and a symbol called \\beta_{hv} becomes beta_hv."""
    if isinstance(expr, sp.core.relational.Relational):
        return f"{sympy_text(expr.lhs)} {expr.rel_op} {sympy_text(expr.rhs)}"
    if isinstance(expr, sp.And | sp.Or):
        return f" {type(expr).__name__.lower()} ".join(f"({sympy_text(arg)})" for arg in expr.args)
    if isinstance(expr, sp.Derivative):
        text = sympy_text(expr.expr)
        for symbol, order in expr.variable_count:
            text = f"diff({text}, {sympy_text(symbol)}, {order})"
        return text
    expr = expr.xreplace({call: sp.Symbol(call.name) for call in expr.atoms(AppliedUndef)})
    return show(to_term(expr, _variable, ordered=True))


def _variable(name: str) -> Term:
    plain = plain_name(re.sub(r"[\\{}]", "", name))
    if not NAME.fullmatch(plain):
        raise InputError(f"The symbol `{name}` needs a name of letters, digits and _.")
    return variable(plain)


def ode_lines(odes: Mapping[Any, Any] | Iterable[Any]) -> str:
    lines = []
    for item in odes.items() if isinstance(odes, Mapping) else odes:
        if not isinstance(item, tuple | sp.Equality):
            raise InputError(f"`{item}` is not an equation; give {{S: expression}} or Eq(S(t).diff(t), expression).")
        left, right = item.args if isinstance(item, sp.Equality) else item
        if isinstance(left, sp.Derivative) and left.derivative_count != 1:
            raise InputError(f"`{left}` is not a first derivative.")
        helper = isinstance(item, sp.Equality) and not isinstance(left, sp.Derivative)
        sides = (left.expr if isinstance(left, sp.Derivative) else left, right)
        name, rate = (sympy_text(side) if isinstance(side, sp.Basic) else str(side) for side in sides)
        lines.append(f"{name} = {rate}" if helper else f"d{name}/dt = {rate}")
    return "\n".join(lines)
