"""A statement with its conditions, placed over a model's region."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from epiproof.symbolic.algebra.infix import show_tree
from epiproof.symbolic.kernel.logic import conjuncts
from epiproof.symbolic.limits import seconds_left
from epiproof.symbolic.model.assumptions import links
from epiproof.symbolic.model.book import Book
from epiproof.symbolic.model.source import Snippet
from epiproof.symbolic.proof.decide import PROVED, Decision, Setting, decide
from epiproof.symbolic.text.syntax import Node, parse


@dataclass(frozen=True)
class Question:
    setting: Setting
    statement: str
    given: tuple[str, ...]

    def decide(self, seconds: float) -> Decision:
        return decide(self.setting, self.statement, self.given, seconds)

    def instead(self, statement: str | None = None, *more: str) -> Decision:
        """A quick decision of a related statement, within the time limit that is running."""
        return decide(
            self.setting, statement or self.statement, (*self.given, *more), min(seconds_left(), 3600), quick=True
        )

    def proves(self, statement: str, *more: str) -> bool:
        return self.instead(statement, *more).verdict == PROVED

    def within(self, conditions: Sequence[str]) -> "Question":
        return replace(self, setting=replace(self.setting, region=(*self.setting.region, *conditions)))


def without(book: Book, drop: Sequence[Snippet]) -> tuple[str, ...]:
    """The model's region less the bounds in `drop`, each of which must be one of its own."""
    region = {text: book.scope.formula(text) for text in book.setting().region}
    for snippet in drop:
        for link in links(snippet.tree):
            with snippet.blamed():
                wanted = conjuncts(book.scope.formula(link))
                turned = conjuncts(book.scope.formula(_turned(link))) if link.kind == "chain" else wanted
            found = [text for text, formula in region.items() if conjuncts(formula) in (wanted, turned)]
            if not found:
                near = [text for text in region if set(link.names()) & set(parse(text).names())]
                listed = f"; it assumes {', '.join(f'`{text}`' for text in near[:6])}" * bool(near)
                raise snippet.error(f"the model does not assume `{show_tree(link)}`{listed}")
            del region[found[0]]
    return tuple(region)


def _turned(link: Node) -> Node:
    return replace(link, parts=link.parts[::-1], operators=(link.operators[0].translate(str.maketrans("<>", "><")),))
