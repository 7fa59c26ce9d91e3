"""What is said about a verdict: repairs, boundaries and conditions."""

import pytest

import epiproof
from tests.support.models import KINDS

FORMULA = "R0 == b*(k + m*p)/(g*(k + m))"


@pytest.fixture(scope="module")
def tb():
    return epiproof.from_text(KINDS["fast and slow"][0])


@pytest.mark.parametrize(
    ("statement", "difference"),
    [
        ("R0 == (k + m*p)/(g*(k + m))", "lacks a factor `b`"),
        ("R0 == 2*b*(k + m*p)/(g*(k + m))", "has an extra factor `2`"),
        ("R0 == b*(k - m*p)/(g*(k + m))", "has the wrong sign on `m*p`"),
        ("R0 == b*(k + g*p)/(g*(k + m))", "has `g` where `m` belongs"),
        ("F == [[0, b*(1 + p)], [0, b*p]]", "has the wrong sign on `p`"),
        ("R0 == b + k + m + p + g", ""),
    ],
)
def test_a_wrong_identity_is_repaired(tb, statement, difference):
    outcome = tb.prove(statement)
    assert (outcome.verdict, outcome.difference) == ("refuted", difference)
    assert tb.prove(outcome.corrected).verdict == "proved"


def test_the_face_of_equality_is_named(tb):
    outcome = tb.prove("diff(R0, k) > 0")
    assert (outcome.category, outcome.equality) == ("correct except on the boundary", ("p == 1",))
    assert outcome.counterexample["p"] == 1


def test_a_derivative_that_is_always_zero_is_no_boundary_case(tb):
    outcome = tb.prove("diff(R0*g, g) < 0")
    assert (outcome.category, outcome.corrected) == ("false", "diff(R0*g, g) == 0")


def test_a_bound_is_replaced_only_on_request(tb):
    with pytest.raises(epiproof.InputError, match=r"the model's `p <= 1`.*--drop"):
        tb.prove("R0 > 0", given="p > 1")
    assert "only equality" in tb.prove("diff(R0, k) >= 0", given="p >= 1").notes[0]
    assert tb.prove("p < 3", given="p >= 1", drop="1 >= p").verdict == "refuted"
    with pytest.raises(epiproof.InputError, match="does not assume `p <= 2`"):
        tb.prove("R0 > 0", drop="p <= 2")


def test_dropping_a_bound_that_R0_rests_on_proves_nothing_about_R0(tb):
    assert tb.prove("diff(R0, k) >= 0", drop="p <= 1").method == "missing assumption"


def test_a_free_compartment_is_pointed_out(tb):
    assert "_star" in tb.prove("R0 == S*b*(k + m*p)/(g*(k + m))").notes[0]


def test_an_identity_says_where_it_has_no_value(tb):
    outcome = tb.prove(f"{FORMULA}*p/p")
    assert outcome.verdict == "proved"
    assert "only where `p != 0`" in outcome.notes[0]
    assert epiproof.check(outcome.certificate).where_defined


@pytest.mark.parametrize("statement", ["diff(R0, p_S) == 0", "diff(R0, S_u) == 0", "at(R0, p_S, 1) == R0"])
def test_what_the_derivation_held_still_cannot_be_varied(paper, statement):
    with pytest.raises(epiproof.InputError, match="cannot be varied"):
        paper.prove(statement)


def test_a_condition_cannot_move_a_fixed_value(paper):
    with pytest.raises(epiproof.InputError, match="no point"):
        paper.prove("R0 >= 0", given="p_S > 0")


@pytest.mark.parametrize(
    ("statement", "given"), [("diff(Delta, rho) >= 0", ["w_IS <= 1.000001"]), ("Delta_tau <= Delta", [])]
)
def test_counterexamples_in_a_far_corner(paper, statement, given):
    assert paper.prove(statement, given, seconds=60).verdict == "refuted"


def test_sensitivities():
    loaded = epiproof.from_text(
        "S' = L - b*S*I - m*S; E' = b*S*I - (k + m)*E; I' = k*E - (g + c*k)*I",
        ["E", "I"],
        values=dict.fromkeys("Lbmkgc", 1),
    )
    found = loaded.sensitivity(values={"g": 3})
    assert {name: row.sign for name, row in found.items()} == dict(
        zip("Lbmkgc", ["positive", "positive", "negative", "changes", "negative", "negative"], strict=True)
    )
    assert [found[name].elasticity for name in "bmkg"] == [1, -1.5, 0.25, -0.75]
    assert loaded.evaluate("diff(R0, k)", found["k"].rises_at) > 0 > loaded.evaluate("diff(R0, k)", found["k"].falls_at)
