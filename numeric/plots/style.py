"""What all figures share: their look, their labels, and how they are saved."""

import io
import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from epiproof.symbolic.errors import InputError

# Okabe and Ito's colours, which readers with any common colour vision can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#D9D9D9"
COLOURS = (BLUE, RED, GREEN, ORANGE, "#CC79A7", "#56B4E9", "#000000")
FORMATS = ("png", "pdf", "svg")


@contextmanager
def styled() -> Iterator[None]:
    settings: Any = {
        "font.size": 9,
        "axes.labelsize": 11,
        "mathtext.fontset": "cm",
        "axes.linewidth": 0.6,
        "pdf.fonttype": 42,
        "svg.hashsalt": "epiproof",
    }
    with matplotlib.rc_context(
        settings | {"legend.frameon": False, "xtick.major.width": 0.6, "ytick.major.width": 0.6}
    ):
        yield


def label(tex: str, plain: str) -> str:
    """LaTeX as a label, or `plain` if it is long or beyond Matplotlib's own typesetter."""
    text = "$" + re.sub(r"\\mathcal (\w)", r"\\mathcal{\1}", re.sub(r"\\big[lr]?", "", tex)) + "$"
    text = text.replace(r"\frac{\partial", r"\dfrac{\partial")
    try:
        MathTextParser("path").parse(text if len(tex) < 200 else "$^$")
    except ValueError:
        return plain[:60].replace("$", r"\$")
    return text


def rendered(figure: Figure, suffix: str, dpi: int = 200, stamp: str = "") -> bytes:
    """With no date in it, so that the same figure gives the same bytes."""
    if suffix not in FORMATS:
        raise InputError(f"A figure is saved as {', '.join(FORMATS)}; not as `{suffix}`.")
    metadata: Mapping[str, dict[str, str | None]] = {
        "pdf": {"CreationDate": None},
        "svg": {"Date": None},
        "png": {"Comment": stamp or None},
    }
    data = io.BytesIO()
    # It remarks on the dates inside Matplotlib's own fonts.
    logging.getLogger("fontTools.ttLib.tables._h_e_a_d").setLevel(logging.ERROR)
    with styled():
        figure.savefig(data, format=suffix, dpi=dpi, metadata=metadata[suffix])
    return data.getvalue()


def figure_files(figure: Figure, stem: Path, csv: str = "") -> dict[Path, str | bytes]:
    """PDF and PNG, and the data beside them."""
    files: dict[Path, str | bytes] = {
        stem.with_name(f"{stem.name}.{suffix}"): rendered(figure, suffix) for suffix in ("pdf", "png")
    }
    return files | ({stem.with_name(f"{stem.name}.csv"): csv} if csv else {})
