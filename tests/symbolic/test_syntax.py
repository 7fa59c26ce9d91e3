from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epiproof.symbolic.algebra.infix import show, show_tree
from epiproof.symbolic.algebra.tidy import tidy
from epiproof.symbolic.errors import InputError, LimitError, UndefinedError
from epiproof.symbolic.kernel.constants import constant
from epiproof.symbolic.kernel.point import Point, approximate
from epiproof.symbolic.kernel.scope import Scope
from epiproof.symbolic.text.syntax import parse
from tests.support.strategies import expressions

SCOPE = Scope(["x", "y"])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1 + 0.2", "3/10"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2**-1", "1/2"),
        ("6/3*2", "4"),
        ("2·3 − 1", "5"),
        ("3²", "9"),
    ],
)
def test_arithmetic_is_exact_and_binds_as_usual(text, value):
    assert constant(text) == Fraction(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", r"write 2\*x"),
        ("x(1 - y)", r"write x\*"),
        ("(x + y", "never closed"),
        ("0,5", "decimals with a point"),
        ("βx", "one name or a product"),
        ("9^9^9", "limit of 100"),
        ("((x^99)^99)^99", "nested exponents"),
        ("1e999999", "limit of 1000 digits"),
        ("(" * 500 + "x" + ")" * 500, "nested more than 100"),
        ("x + " * 60_000 + "x", "longer than"),
        ("__import__('os')", "no meaning"),
        ("x.real", "no meaning"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cure(text, message):
    with pytest.raises(InputError, match=message):
        SCOPE.term(text)


@given(st.text(alphabet="xy019.e+-*/^()[],<>=! ²β·", max_size=30) | st.text(max_size=30))
def test_any_text_is_read_or_refused(text):
    try:
        tree = parse(text)
    except InputError as error:
        assert str(error)
    else:
        assert parse(show_tree(tree)) == tree


@given(expressions(["x", "y"]))
def test_printing_and_tidying_keep_the_value(text):
    point = Point({"x": Fraction(3, 7), "y": Fraction(5, 11)})
    try:
        term = SCOPE.term(text)
        value, tidied = approximate(point.value(term)) if term.size < 25 or "exp" not in text else None, tidy(term)
    except (UndefinedError, LimitError):
        return
    for other in (term, tidied) if value is not None else ():
        assert abs(approximate(point.value(SCOPE.term(show(other)))) - value) <= (1 + abs(value)) / 10**40
