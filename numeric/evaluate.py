"""A formula at numbers, at arrays, or at labelled arrays from pandas, xarray and Dask."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from epiproof.numeric import exact
from epiproof.numeric.library import Plan
from epiproof.symbolic.errors import InfeasibleError, InputError


def evaluate(plan: Plan, digits: int | None = None, outside: str = "raise", engine: str = "auto") -> Any:
    """Numbers give a float, or an mpmath number with `digits`. Arrays give an array of the same kind."""
    for option, value, allowed in (
        ("outside", outside, ("raise", "nan")),
        ("engine", engine, ("auto", "numpy", "numba")),
    ):
        if value not in allowed:
            raise InputError(f"`{option}` is one of {', '.join(allowed)}; not {value!r}.")
    arrays = {name: value for name, value in plan.inputs.items() if exact.is_array(value)}
    if not arrays:
        return _at_a_point(plan, digits, outside)
    if digits is not None:
        raise InputError("`digits` works on single values, not on arrays.")
    # Dask would otherwise copy every whole array into every task.
    bare = replace(plan, inputs={name: value for name, value in plan.inputs.items() if name not in arrays})
    names = list(arrays)

    def compute(*columns: Any) -> Any:
        filled = replace(bare, inputs=bare.inputs | dict(zip(names, columns, strict=True)))
        return evaluate(filled, None, outside, engine)

    libraries = {_library(value) for value in arrays.values()}
    for library, through in (("xarray", _through_xarray), ("pandas", _through_pandas), ("dask", _through_dask)):
        if library in libraries:
            return through(compute, arrays, plan.name)
    from epiproof.numeric.arrays import evaluate_arrays

    return evaluate_arrays(plan, outside, engine)


def _at_a_point(plan: Plan, digits: int | None, outside: str) -> Any:
    try:
        value = exact.value_of(plan.function, exact.check_constants(plan, digits), plan.name, digits or 17)
    except InfeasibleError:
        if outside == "raise":
            raise
        return float("nan")
    return exact.with_digits(value, digits) if digits else exact.as_float(value, plan.name)


def _library(value: object) -> str:
    return (type(value).__module__ or "").partition(".")[0]


def _through_xarray(compute: Callable[..., Any], arrays: Mapping[str, Any], name: str) -> Any:
    import xarray

    columns = [value.to_xarray() if _library(value) == "pandas" else value for value in arrays.values()]
    try:
        xarray.align(*(column for column in columns if _library(column) == "xarray"), join="exact", copy=False)
    except ValueError as error:
        raise InputError(f"The arrays' labels differ, so align them first: {error}") from None
    return xarray.apply_ufunc(compute, *columns, dask="parallelized", output_dtypes=[float], keep_attrs=False).rename(
        name
    )


def _through_pandas(compute: Callable[..., Any], arrays: Mapping[str, Any], name: str) -> Any:
    import pandas

    index = next((value.index for value in arrays.values() if isinstance(value, pandas.Series)), None)
    columns = []
    for key, value in arrays.items():
        if isinstance(value, pandas.Series):
            if not value.index.equals(index):
                if not (value.index.is_unique and len(value) == len(index) and index.isin(value.index).all()):  # type: ignore[arg-type,union-attr]
                    raise InputError(f"The index of `{key}` differs from another column's; align them first.")
                value = value.reindex(index)
            value = (
                value.to_numpy(float, na_value=float("nan")) if value.dtype.kind in "biuf" else value.to_numpy(object)
            )
        columns.append(value)
    result = compute(*columns)
    return result if index is None else pandas.Series(result, index, name=name)


def _through_dask(compute: Callable[..., Any], arrays: Mapping[str, Any], name: str) -> Any:
    import dask.array
    import numpy as np

    columns = dask.array.broadcast_arrays(*map(dask.array.asarray, arrays.values()))
    return dask.array.map_blocks(compute, *columns, dtype=float, meta=np.empty([0] * columns[0].ndim))
