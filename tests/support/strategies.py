"""Hypothesis strategies. Feasible points are built, never filtered."""

from math import nextafter

from hypothesis import strategies as st


def magnitudes(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


# Both ends, their close neighbourhoods, and everything between.
shares = st.one_of(
    st.sampled_from([0.0, 1.0]),
    st.floats(1e-6, 1),
    magnitudes(-18, 0),
    magnitudes(-15, 0).map(lambda gap: 1 - gap),
)


@st.composite
def feasible(draw, **fixed):
    """A point of the paper's region, as floats. `fixed` may hold the shares `load` and `waiting`, and `focus`."""
    pick = lambda name, strategy: fixed[name] if name in fixed else draw(strategy)  # noqa: E731
    omega, theta_c, w_S = draw(magnitudes(-3, 3)), pick("theta_c", shares), draw(magnitudes(-3, 3))
    return {
        "beta": draw(magnitudes(-3, 3)),
        "gamma": draw(magnitudes(-3, 3)),
        "omega": omega,
        "rho": min(omega * pick("load", shares), nextafter(omega, 0)),
        "theta_c": theta_c,
        "theta_w": theta_c * pick("waiting", shares),
        "p_I": pick("p_I", shares),
        "w_S": w_S,
        "w_I": w_S * pick("focus", st.one_of(st.just(1.0), magnitudes(0, 6))),
    }


def expressions(names, functions=("sqrt", "exp", "log", "abs")):
    """Text in epiproof's grammar."""

    def grow(inner):
        return st.one_of(
            st.builds("({}) {} ({})".format, inner, st.sampled_from("+-*/"), inner),
            st.builds("({})^{}".format, inner, st.sampled_from(["2", "3", "(-1)", "(1/2)"])),
            st.builds("-({})".format, inner),
            st.builds("{}({})".format, st.sampled_from(functions), inner),
            st.builds("max({}, {})".format, inner, inner),
        )

    return st.recursive(st.sampled_from([*names, "2", "0.5", "13", "1e-3"]), grow, max_leaves=14)
