"""Global sensitivity indices over a box of parameter values, through SciPy."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import stats

from epiproof.symbolic.errors import InfeasibleError, InputError

MAX_EVALUATIONS = 50_000_000


def global_indices(
    evaluate: Callable[[dict[str, Any]], Any],
    ranges: Mapping[str, tuple[float, float]],
    method: str,
    samples: int,
    seed: int,
) -> dict[str, dict[str, float]]:
    """Parameters are independent and uniform. Sobol gives "first" and "total"; PRCC gives "prcc"."""
    names, rng = list(ranges), np.random.default_rng(seed)
    if method not in ("sobol", "prcc"):
        raise InputError(f"The method is sobol or prcc, not {method!r}.")
    if not names or any(not low < high for low, high in ranges.values()):
        raise InputError(
            "Global indices need ranges with low < high; give --range name=low:high, or the model's [ranges]."
        )
    if not len(names) + 3 <= samples <= MAX_EVALUATIONS // (len(names) + 2):
        raise InputError(
            f"The number of samples must be from {len(names) + 3} to {MAX_EVALUATIONS // (len(names) + 2):,}."
        )

    def response(columns: Any) -> Any:
        try:
            result = evaluate(dict(zip(names, columns, strict=True)))
        except InfeasibleError as error:
            raise InfeasibleError(f"The ranges reach outside the model's region, so narrow them: {error}") from None
        if not np.isfinite(result).all():
            raise InputError("The quantity has no value in part of these ranges; narrow them.")
        if np.ptp(result) <= 1e-13 * np.abs(result).max():
            raise InputError("The quantity does not vary over these ranges, so it has no indices.")
        return result

    if method == "sobol":
        spreads = [stats.uniform(low, high - low) for low, high in ranges.values()]
        # SciPy's estimator wants two inputs or more, so a spare one is added and ignored.
        found = stats.sobol_indices(
            func=lambda x: response(x[:-1])[None],
            n=1 << (samples - 1).bit_length(),
            dists=[*spreads, stats.uniform()],
            rng=rng,
        )
        return {
            name: {"first": float(found.first_order[k]), "total": float(found.total_order[k])}
            for k, name in enumerate(names)
        }
    points = stats.qmc.scale(
        stats.qmc.LatinHypercube(len(names), rng=rng).random(samples), *zip(*ranges.values(), strict=True)
    )
    ranks = stats.rankdata(np.column_stack([points, response(points.T)]), axis=0)
    ranks -= ranks.mean(axis=0)
    coefficients = {}
    for k, name in enumerate(names):
        others, pair = np.delete(ranks[:, :-1], k, axis=1), ranks[:, [k, -1]]
        own, effect = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        size = np.linalg.norm(own) * np.linalg.norm(effect)
        coefficients[name] = {"prcc": float(own @ effect / size) if np.linalg.norm(effect) > 1e-6 else 0.0}
    return coefficients
