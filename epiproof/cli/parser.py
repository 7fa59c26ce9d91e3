"""The commands and their options."""

import argparse
import os
from pathlib import Path

from epiproof import __version__
from epiproof.derivations import NAME
from epiproof.symbolic.limits import SECONDS_PER_CLAIM, SECONDS_PER_DERIVATION

_MODEL = f"a model file, or a bundled model's name (default: {NAME}, the paper's)"


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < 1e9:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epiproof",
        description="Rederive R0 from an epidemic model's ODEs, and prove or refute what is claimed about it.",
        epilog="Exit status: 0 if every verdict is as expected, 1 if one is not, 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"epiproof {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(
        name: str, run: str, summary: str, *shared: str, seconds: float = SECONDS_PER_CLAIM
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        sub.set_defaults(run=run, model=None, model_option=None)
        if "MODEL" in shared:
            sub.add_argument("model", nargs="?", metavar="MODEL", help=_MODEL)
        if {"MODEL", "model"} & {*shared}:
            sub.add_argument(
                "--model", dest="model_option", metavar="MODEL", help=argparse.SUPPRESS if "MODEL" in shared else _MODEL
            )
        if "set" in shared:
            sub.add_argument(
                "--set", action="append", default=[], metavar="NAME=VALUE", help="a value such as 0.3, 1/6 or 50%%"
            )
        if "drop" in shared:
            sub.add_argument(
                "--drop", action="append", default=[], metavar="BOUND", help="set aside one of the model's bounds"
            )
        if "json" in shared:
            sub.add_argument("--json", action="store_true", help="print JSON")
        if "time" in shared:
            about = f"for {'the derivation' if name == 'derive' else 'each decision'} (default: {seconds:g})"
            sub.add_argument("--time-limit", type=_positive, default=seconds, metavar="SECONDS", help=about)
        if "jobs" in shared:
            cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
            sub.add_argument(
                "--jobs",
                type=int,
                default=min(cores, 3),
                metavar="N",
                help="processes to use on Linux (default: up to 3)",
            )
        return sub

    sub = command(
        "derive",
        "algebra.derive",
        "show each step from the ODEs to R0",
        "MODEL",
        "json",
        "time",
        seconds=SECONDS_PER_DERIVATION,
    )
    sub.add_argument("--out", type=Path, metavar="DIR", help="write LaTeX and a NumPy module")

    verify = command("verify", "verdicts.verify", "decide every claim of a model file", "MODEL", "json", "time", "jobs")
    audit = command(
        "audit", "verdicts.audit", "decide the displayed equations of a LaTeX manuscript", "model", "json", "time"
    )
    audit.add_argument("manuscript", type=Path, metavar="TEX", help="the main .tex file")
    audit.add_argument(
        "--strict", action="store_true", help="also exit with 1 if an equation or a file could not be read"
    )
    for sub in (verify, audit):
        sub.add_argument("--claim", action="append", default=[], metavar="ID", help="show this claim in full")
        sub.add_argument("--all", action="store_true", help="list the correct claims too")
        sub.add_argument("--out", type=Path, metavar="DIR", help="write the report and certificates/ID.json")

    sub = command("prove", "verdicts.prove", "decide one statement", "model", "drop", "json", "time")
    sub.add_argument("statement", metavar="STATEMENT", help='such as "diff(R0, gamma) < 0"')
    sub.add_argument("--given", action="append", default=[], metavar="COND", help="a condition on top of the model's")
    sub.add_argument("--latex", action="store_true", help="the statement is LaTeX")
    sub.add_argument("--preamble", type=Path, metavar="TEX", help="with --latex, a file that defines its macros")
    sub.add_argument("--certificate", type=Path, metavar="FILE", help="write the certificate")

    sub = command("check", "recheck.check", "recheck certificates, with no search")
    sub.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a certificate, or a folder of them")

    sub = command(
        "eval", "numbers.evaluate", "evaluate at a point, for a table, or on a grid", "model", "set", "drop", "json"
    )
    sub.add_argument("expressions", nargs="+", metavar="EXPR", help='such as R0 or "diff(Delta, rho)"')
    sub.add_argument("--digits", type=int, metavar="N", help="this many correct digits")
    scenarios = sub.add_mutually_exclusive_group()
    scenarios.add_argument(
        "--table", type=Path, metavar="FILE", help="one scenario a row: CSV, TSV or xlsx; - for standard input"
    )
    scenarios.add_argument(
        "--grid", action="append", metavar="NAME=LO:HI:N", help="sweep a parameter; add :log for even ratios"
    )
    sub.add_argument(
        "--keep", action="append", default=[], metavar="COLUMN", help="pass through a column named like a parameter"
    )
    sub.add_argument("--sheet", metavar="NAME", help="the workbook's sheet")
    sub.add_argument("--encoding", metavar="NAME", help="the table's encoding, if it is not Unicode")
    sub.add_argument("--out", type=Path, metavar="FILE", help="write the CSV here, not to standard output")

    sub = command("latex", "algebra.latex", "print an expression as LaTeX", "model")
    sub.add_argument("expression", metavar="EXPR")
    sub.add_argument("--rhs", action="store_true", help="only the formula, without its name")

    sub = command("figures", "pictures.figures", "draw the paper's figures, with their data")
    sub.add_argument("--out", type=Path, default=Path("figures"), metavar="DIR", help="(default: figures)")

    sub = command("plot", "pictures.plot", "draw a quantity over one or two parameters", "model", "set", "drop")
    sub.add_argument("expression", metavar="EXPR")
    sub.add_argument("--x", required=True, metavar="NAME=LO:HI[:N]", help="a bare name takes its range from the model")
    sub.add_argument("--y", metavar="NAME=LO:HI[:N]", help="a second parameter, for a contour plot")
    sub.add_argument(
        "--out", type=Path, default=Path("plot.png"), metavar="FILE", help=".png, .pdf or .svg (default: plot.png)"
    )

    sub = command(
        "simulate", "pictures.simulate", "integrate the ODEs, and write CSV and a plot", "MODEL", "set", "drop"
    )
    sub.add_argument("--days", type=_positive, default=150, help="how long, in the model's unit of time (default: 150)")
    sub.add_argument("--points", type=int, default=301, help="how many rows (default: 301)")
    sub.add_argument(
        "--variant", metavar="NAME", help="a variant of the model; setting its own parameter also selects it"
    )
    sub.add_argument(
        "--out", type=Path, default=Path("simulation"), metavar="DIR", help="or a .csv file (default: simulation)"
    )

    shared = ("MODEL", "set", "json", "time", "jobs")
    sub = command("sensitivity", "sensitivity.run", "elasticities of R0, with their signs proved", *shared, seconds=5)
    sub.add_argument("--of", default="R0", metavar="EXPR", help="another quantity than R0")
    sub.add_argument(
        "--parameter", action="append", default=[], metavar="NAME", help="only this parameter or coordinate"
    )
    sub.add_argument("--global", dest="method", choices=("sobol", "prcc"), help="global indices over ranges instead")
    sub.add_argument(
        "--range", action="append", default=[], metavar="NAME=LO:HI", help="(default: the model's [ranges])"
    )
    sub.add_argument("--samples", type=int, default=4096, metavar="N", help="(default: 4096)")
    sub.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    sub.add_argument("--out", type=Path, metavar="DIR", help="write the table as CSV, and a plot")

    sub = command("new", "algebra.new", "write a commented model file to start from")
    sub.add_argument("file", type=Path, metavar="FILE")
    sub.add_argument(
        "--from",
        dest="template",
        default="seir",
        metavar="NAME",
        help=f"sir, seir (default), two-strain, vector-host or {NAME}",
    )
    return parser
