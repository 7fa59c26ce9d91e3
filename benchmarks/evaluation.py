"""Δ on arrays: speed against SymPy's lambdify and against streaming the inputs, and temporary memory."""

import tracemalloc
from typing import Any

import numba
import numpy as np
import sympy as sp
from common import best

import epiproof

POINTS = 4_000_000


@numba.njit  # type: ignore[untyped-decorator]
def stream(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any) -> Any:
    """Reads seven arrays and writes one, which any evaluation must do."""
    return a + b + c + d + e + f + g


def speed() -> None:
    rng = np.random.default_rng(0)
    omega, theta_c = rng.uniform(0.1, 2, POINTS), rng.random(POINTS)
    values: dict[str, Any] = {
        "gamma": rng.uniform(0.1, 1, POINTS),
        "omega": omega,
        "rho": omega * rng.random(POINTS),
        "theta_w": theta_c * rng.random(POINTS),
        "theta_c": theta_c,
        "p_I": rng.random(POINTS),
        "w_I": rng.uniform(1, 10, POINTS),
    }
    formula = epiproof.load()["Delta"].sympy().subs({"N": 1, "w_S": 1})
    plain, shared = (sp.lambdify(sp.symbols(list(values)), formula, cse=cse) for cse in (False, True))
    contenders = {
        "lambdify": lambda: plain(*values.values()),
        "lambdify(cse=True)": lambda: shared(*values.values()),
        "epiproof, NumPy": lambda: epiproof.evaluate("Delta", values, w_S=1, engine="numpy"),
        "epiproof, Numba": lambda: epiproof.evaluate("Delta", values, w_S=1, engine="numba"),
        "streaming the inputs": lambda: stream(*values.values()),
    }
    print(f"Numba's first call, with compilation: {best(contenders['epiproof, Numba'], 1):.1f} s")
    np.testing.assert_allclose(contenders["epiproof, Numba"](), contenders["lambdify"](), rtol=1e-6)
    times = {name: best(work, 9) for name, work in contenders.items()}
    for name, seconds in times.items():
        ratios = times["lambdify(cse=True)"] / seconds, seconds / times["streaming the inputs"]
        print(f"{name:22} {1e9 * seconds / POINTS:6.1f} ns, cse/this {ratios[0]:5.1f}, this/streaming {ratios[1]:5.1f}")


def memory() -> None:
    for rows in (10**3, 10**4):
        for engine in ("numpy", "numba"):
            grid = {"rho": np.linspace(0, 0.1, rows)[:, None], "omega": np.linspace(0.2, 2, 10**4)}
            epiproof.evaluate("Delta", rho=[0.0], omega=[1.0], engine=engine)
            tracemalloc.start()
            result = epiproof.evaluate("Delta", grid, engine=engine)
            extra = tracemalloc.get_traced_memory()[1] - result.nbytes
            tracemalloc.stop()
            print(f"{result.size:.0e} grid points, {engine}: {extra / 1e6:.1f} MB beyond the result")


if __name__ == "__main__":
    speed()
    memory()
