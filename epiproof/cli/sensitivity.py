"""`sensitivity`."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from epiproof.cli.options import settings, working_on
from epiproof.cli.terminal import print_json, say, write
from epiproof.model import Model
from epiproof.numeric.tables.grid import Axis
from epiproof.numeric.tables.sweep import csv_text
from epiproof.symbolic.errors import InputError
from epiproof.symbolic.text.files import write_files

_KINDS = ("sign proved for the whole region", "sign changes", "undecided")


def run(arguments: Namespace) -> int:
    if arguments.range and not arguments.method:
        raise InputError("--range is for global indices; add --global sobol or --global prcc.")
    with working_on(arguments) as model:
        rows = _global(model, arguments) if arguments.method else _local(model, arguments)
    columns = [key for key in rows[0] if not key.endswith("_at")] if rows else []
    if arguments.out and rows:
        _write(model, arguments, rows, columns)
    if arguments.json:
        print_json({"of": arguments.of, "parameters": rows})
        return 0
    table = [columns, *([_cell(row[key]) for key in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        write("  ".join(map(str.ljust, line, widths)).rstrip(), "bold" if line is columns else "", one_line=True)
    for row in rows:
        for key, verb in (("rises_at", "rises"), ("falls_at", "falls")):
            if row.get(key):
                point = ", ".join(f"{name} = {value}" for name, value in row[key].items())
                write(f"{arguments.of} {verb} with {row['parameter']} at {point}", "dim", hanging=2)
    if any(row.get("elasticity", 0) is None for row in rows):
        say("An elasticity needs a value for every parameter, from --set or [values], at which the derivative exists.")
    return 0


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def _local(model: Model, arguments: Namespace) -> list[dict[str, Any]]:
    found = model.sensitivity(
        arguments.of, settings(arguments), arguments.parameter, arguments.time_limit, arguments.jobs
    )
    return [row.as_json() for row in found.values()]


def _global(model: Model, arguments: Namespace) -> list[dict[str, Any]]:
    ranges = {axis.name: (axis.low, axis.high) for axis in (Axis.read(text, 2) for text in arguments.range)}
    found = model.global_sensitivity(
        arguments.of, ranges, settings(arguments), arguments.method, arguments.samples, abs(arguments.seed)
    )
    return [{"parameter": name, **indices} for name, indices in found.items()]


def _write(model: Model, arguments: Namespace, rows: Sequence[dict[str, Any]], columns: list[str]) -> None:
    from epiproof.cli.pictures import typeset
    from epiproof.numeric.plots.charts import bars
    from epiproof.numeric.plots.style import figure_files

    key, title = {
        None: ("elasticity", "elasticity of"),
        "sobol": ("total", "total Sobol index of"),
        "prcc": ("prcc", "PRCC with"),
    }[arguments.method]
    kinds = {None: "", "changes": _KINDS[1], "undecided": _KINDS[2]}
    drawn = [
        (typeset(model, row["parameter"]), row[key], kinds.get(row.get("sign"), _KINDS[0]))
        for row in rows
        if row[key] is not None
    ]
    figure = bars(drawn, f"{title} {typeset(model, arguments.of)}", [""] if arguments.method else _KINDS)
    write_files(
        figure_files(
            figure, arguments.out / "sensitivity", csv_text(columns, ([row[c] for c in columns] for row in rows))
        )
    )
    say(f"Wrote sensitivity.csv, .png and .pdf to {arguments.out}.")
