"""The paper's sign claims, sampled across the feasible region through the generated functions."""

import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from epiproof import evaluate
from tests.support import reference
from tests.support.strategies import feasible

NON_NEGATIVE = "Delta dDelta_dtheta_c dDelta_dtheta_w dDelta_dtheta_w_at_1 dDelta_dw_IS D1 b3 c3 d3 c4"


def at(name, point):
    """Through the floating-point path."""
    return evaluate(name, {key: [value] for key, value in point.items()})[0]


@given(feasible())
def test_signs_that_hold_everywhere(point):
    assert all(at(name, point) >= 0 for name in NON_NEGATIVE.split())
    assert evaluate("Delta", point) <= min(1, evaluate("Delta_lin", point))
    assert at("R0", point) >= 0


@given(feasible())
def test_concavity(point):
    assert all(evaluate(f"diff(Delta, {name}, 2)", point) <= 0 for name in ("rho", "w_IS", "theta_w"))


@given(feasible(focus=1.0))
def test_random_testing_never_harms(point):
    assert at("a3", point) >= 0
    assert at("dDelta_drho", point) >= 0


@given(feasible(load=0.0))
def test_a_little_testing_never_harms(point):
    assert at("dDelta_drho", point) >= 0


@given(feasible(), st.floats(1e-6, 1))
def test_the_reversal_needs_targeting(point, focus):
    assert evaluate("dDelta_drho", point | {"w_I": point["w_S"] * focus}, drop="w_IS >= 1") >= 0


@given(feasible(waiting=0.0))
def test_without_isolation_while_waiting_faster_results_help(point):
    assert at("dDelta_domega", point) >= 0
    assert at("dDelta_lin_domega", point) >= 0


@given(feasible(waiting=1.0))
def test_with_equal_isolation_faster_results_harm(point):
    assert at("dDelta_domega", point) <= 0


@given(feasible())
def test_cases_one_and_two(point):
    slope = at("dDelta_lin_domega", point)
    if evaluate("b4 - a4", point) >= 0:
        assert slope <= 0
    else:
        assert evaluate("omega_plus", point) <= 0 <= evaluate("omega_minus", point)
        assert np.sign(slope) * evaluate("omega - omega_minus", point) >= 0


@given(feasible())
def test_the_turning_point(point):
    slope = at("dDelta_drho", point)
    assert slope >= 0 if at("a3", point) >= 0 else np.sign(slope) * evaluate("rho_star - rho", point) >= 0


@pytest.mark.parametrize(("name", "parameter"), [("dDelta_drho", "rho"), ("dDelta_domega", "omega")])
def test_hypothesis_finds_the_reversal(name, parameter):
    search = settings(max_examples=5000, derandomize=True, database=None, phases=["generate"])
    point = find(feasible(), lambda point: at(name, point) < -1e-9, settings=search)
    assert reference.slope(parameter, point) < 0


@pytest.mark.parametrize("parameter", ["theta_c", "theta_w", "rho", "omega", "w_I"])
@given(point=feasible())
def test_derivatives_against_mpmath(parameter, point):
    name, scale = ("dDelta_dw_IS", point["w_S"]) if parameter == "w_I" else (f"dDelta_d{parameter}", 1)
    assert at(name, point) == pytest.approx(float(scale * reference.slope(parameter, point)), rel=1e-13, abs=1e-80)


@given(feasible())
def test_R0_and_Delta_against_mpmath(point):
    assert at("R0", point) == pytest.approx(float(reference.R0(**point)), rel=1e-13, abs=1e-100)
    assert at("Delta", point) == pytest.approx(float(reference.Delta(**point)), rel=1e-13, abs=1e-100)
