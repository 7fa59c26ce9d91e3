"""Evaluation over arrays, a cache-sized block at a time, so that temporary memory does not grow with the input."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiproof.numeric import compiled, doubled, exact
from epiproof.numeric.library import Plan
from epiproof.symbolic.errors import InfeasibleError, InputError, UndefinedError
from epiproof.symbolic.text.names import shortened

Array = NDArray[np.float64]

_BLOCK = 16384
_COMPILED_BLOCK = 1 << 17
# Inputs beyond these may overflow on the way to an ordinary result.
_ORDINARY = (1e-30, 1e30)


def watched_difference(a: Any, b: Any) -> Any:
    """a - b, or NaN if that loses more than four bits, which sends the point on to higher precision."""
    result = a - b
    return np.where(16 * abs(result) < abs(a), np.nan, result)


def evaluate_arrays(plan: Plan, outside: str = "raise", engine: str = "auto") -> Array:
    arrays = {name: _as_array(name, value) for name, value in plan.inputs.items() if exact.is_array(value)}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"These shapes do not broadcast together: {shapes}.") from None
    try:
        point = exact.check_constants(plan)
    except InfeasibleError:
        if outside == "raise":
            raise
        return np.full(shape, np.nan)
    result = np.empty(shape)
    blocks = _Blocks(
        replace(plan, conditions=[c for c in plan.conditions if not point.keys() >= {*c.arguments}]),
        point,
        outside,
        shape,
    )
    kernel = compiled.kernel_for(blocks.plan, {*arrays, *plan.coordinates}, result.size, engine)
    flags: list[Any] = [["readonly", "contig", "aligned"]] * len(arrays) + [["writeonly", "contig"]]
    with (
        np.errstate(all="ignore"),
        np.nditer(
            [*arrays.values(), result],
            ["external_loop", "buffered", "zerosize_ok"],
            flags,
            [np.float64] * len(flags),
            order="C",
            casting="same_kind",
            buffersize=_COMPILED_BLOCK if kernel else _BLOCK,
        ) as chunks,
    ):
        for *columns, out in chunks:
            blocks.fill(out, dict(zip(arrays, columns, strict=True)), kernel, chunks.iterindex)
    return result


def _as_array(name: str, value: Any) -> NDArray[Any]:
    try:
        array = np.ma.filled(value.astype(float), np.nan) if np.ma.isMaskedArray(value) else np.asarray(value)
        if array.dtype.kind in "OU":
            return np.array([float(exact.as_fraction(name, item)) for item in array.ravel().tolist()]).reshape(
                array.shape
            )
        if array.dtype.kind in "biuf":
            return array
    except ValueError as error:
        if isinstance(error, InputError):
            raise
    raise InputError(f"`{name}` must hold real numbers, not {shortened(repr(value), 60)}.")


class _Blocks:
    def __init__(self, plan: Plan, scalars: Mapping[str, Fraction], outside: str, shape: tuple[int, ...]) -> None:
        self.plan, self.outside, self.shape = plan, outside, shape
        self.scalars = {name: np.float64(exact.as_float(value, f"`{name}`")) for name, value in scalars.items()}
        # Eigenvalues have no higher precision that is quick.
        self.refinable = not plan.function.uses("_radius", "_weights")
        self.code = plan.function.rebound({"_difference": watched_difference} if self.refinable else None)

    def fill(self, out: Array, columns: dict[str, Array], kernel: compiled.Kernel | None, start: int) -> None:
        values: dict[str, Any] = self.scalars | columns
        for name, inverse in self.plan.coordinates.items():
            values[name] = np.broadcast_to(inverse(values), out.shape).copy()
        if kernel:
            suspect = kernel(out, values)
        else:
            out[...] = self.code(*(values[name] for name in self.plan.function.arguments))
            for condition in self.plan.conditions:
                if not (holds := condition.holds(values)).all():
                    out[~holds] = np.nan
            suspect = not np.isfinite(out).all()
        if suspect:
            places = np.flatnonzero(~np.isfinite(out))
            for first in range(0, len(places), _BLOCK):
                some = places[first : first + _BLOCK]
                chosen = {
                    name: value[some] if np.ndim(value) else np.full(len(some), value) for name, value in values.items()
                }
                out[some] = self._second_look(chosen, start + some)

    def _second_look(self, values: dict[str, Array], places: NDArray[Any]) -> Array:
        """For points with no finite result: missing and infeasible ones stay NaN, and the rest are recomputed."""
        given = [name for name in values if name in self.plan.inputs]
        live = ~np.isnan([values[name] for name in given]).any(axis=0)
        for name in given:
            if np.isinf(values[name]).any():
                raise InputError(f"`{name}` holds an infinite value.")
        for condition in self.plan.conditions:
            broken = live & ~condition.holds(values)
            if broken.any() and self.outside == "raise":
                k = int(broken.argmax())
                index = ", ".join(map(str, np.unravel_index(places[k], self.shape)))
                raise condition.error({name: value[k] for name, value in values.items()}, f" for element [{index}],")
            live &= ~broken
        result = np.full(len(places), np.nan)
        if self.refinable and live.any():
            result[live] = self._refined({name: values[name][live] for name in self.plan.function.arguments})
        return result

    def _refined(self, values: dict[str, Array]) -> Array:
        function, arithmetic = self.plan.function, doubled.Arithmetic()
        result = np.atleast_1d(
            doubled.Doubled.of(function({n: doubled.Doubled(v) for n, v in values.items()}, arithmetic.helpers)).hi
        )
        result = np.where(np.isfinite(result), result, np.nan)
        sizes = np.abs(list(values.values()))
        extreme = np.isnan(result) & ((sizes > _ORDINARY[1]) | ((sizes > 0) & (sizes < _ORDINARY[0]))).any(axis=0)
        memo: dict[tuple[float, ...], float] = {}
        for k in np.flatnonzero(arithmetic.doubtful | extreme):
            key = tuple(float(column[k]) for column in values.values())
            if key not in memo:
                memo[key] = np.nan
                with suppress(UndefinedError, OverflowError):
                    memo[key] = float(exact.value_of(function, dict(zip(values, map(Fraction, key), strict=True)), ""))
            result[k] = memo[key]
        return result
