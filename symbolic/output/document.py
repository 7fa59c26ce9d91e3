"""A document as blocks, which each output format renders in its own way.

In prose, `backticks` mark a formula in epiproof's grammar. Everything else is text and stays text.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from epiproof.symbolic.errors import TextError
from epiproof.symbolic.text.syntax import parse


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""


@dataclass(frozen=True)
class Formula:
    text: str
    tag: str = ""


@dataclass(frozen=True)
class Verbatim:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Figure:
    caption: str
    png: bytes


Block: TypeAlias = Heading | Paragraph | Formula | Verbatim | Bullets | Table | Figure


Style: TypeAlias = Callable[[str], str]


def prose_style(text: Style, code: Style, formula: Style) -> Style:
    """A writer of prose, from a format's ways of writing its three kinds of piece."""

    def write(prose: str) -> str:
        pieces = " ".join(prose.split()).split("`")
        if len(pieces) % 2 == 0:
            pieces[-2:] = ["`".join(pieces[-2:])]
        styles = (text if k % 2 == 0 else formula if _is_formula(piece) else code for k, piece in enumerate(pieces))
        return "".join(style(piece) for style, piece in zip(styles, pieces, strict=True) if piece)

    return write


def _is_formula(text: str) -> bool:
    try:
        parse(text)
    except TextError:
        return False
    return text != "assume"
