"""A document as blocks, which each output format renders in its own way.

In prose, `backticks` mark a formula in epiproof's grammar. Everything else is text and stays text.
"""

from collections.abc import Iterator, Sequence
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


def spans(prose: str) -> Iterator[tuple[str, str]]:
    """Pairs of a kind, which is "text", "formula" or "code", and the words."""
    pieces = " ".join(prose.split()).split("`")
    if len(pieces) % 2 == 0:
        pieces[-2:] = ["`".join(pieces[-2:])]
    for k, piece in enumerate(pieces):
        if piece:
            yield "text" if k % 2 == 0 else "formula" if _is_formula(piece) else "code", piece


def _is_formula(text: str) -> bool:
    try:
        parse(text)
    except TextError:
        return False
    return text != "assume"
