"""For a strict inequality that fails: whether its weak form holds, and then exactly where there is equality."""

from dataclasses import replace

from epiproof.symbolic.algebra.infix import show, show_tree
from epiproof.symbolic.claims.question import Question
from epiproof.symbolic.kernel.logic import NIL, values
from epiproof.symbolic.kernel.point import Point
from epiproof.symbolic.model.assumptions import links
from epiproof.symbolic.model.book import Book
from epiproof.symbolic.proof.decide import PROVED, EmptyRegionError
from epiproof.symbolic.proof.guesses import Coordinates
from epiproof.symbolic.proof.region import variables
from epiproof.symbolic.text.syntax import Node, parse

_MAX_FACES = 6
_MAX_FACTORED = 400


def weakened(statement: str) -> str:
    """The statement with < as <= and > as >=; empty if it has neither, or is more than a list of comparisons."""
    parts = links(parse(statement))
    if any(part.kind != "chain" for part in parts) or not any(part.operators[0] in ("<", ">") for part in parts):
        return ""
    weak = {"<": "<=", ">": ">="}
    return " and ".join(show_tree(replace(p, operators=(weak.get(p.operators[0], p.operators[0]),))) for p in parts)


def equality_faces(book: Book, question: Question, point: Coordinates) -> tuple[str, ...]:
    """Conditions, one of which holds exactly where the strict form fails; none if that was not proved.

    Each counterexample suggests a face, which is proved to be one and then cut out of the region.
    """
    parts = links(parse(question.statement))
    if len(parts) != 1:
        return ()
    equal = _as_equation(parts[0])
    bounds = [link for text in (*question.setting.region, *question.given) for link in links(parse(text))]
    candidates = [_as_equation(link) for link in bounds if link.kind == "chain" and link.operators[0] in ("<=", ">=")]
    # Needless conditions are dropped from the front, so the plainest stand last.
    zeros = [f"{name} == 0" for name in point if name in variables(question.setting.scope.formula(equal))]
    candidates = [
        text for text in dict.fromkeys([*_zeros_of_factors(book, equal), *candidates]) if text not in zeros
    ] + zeros[::-1]
    faces: list[str] = []
    while len(faces) < _MAX_FACES:
        face = [text for text in candidates if _holds(question, text, point)]
        if not question.proves(equal, *face):
            return ()
        for text in list(face):
            if question.proves(equal, *(rest := [other for other in face if other != text])):
                face = rest
        if not face:
            return ()
        faces.append(" and ".join(face))
        try:
            decision = question.instead(None, *(f"not ({text})" for text in faces))
        except EmptyRegionError:
            return tuple(faces)
        if decision.verdict == PROVED:
            return tuple(sorted(faces, key=len))
        if decision.point is None:
            break
        point = decision.point
    return ()


def _as_equation(link: Node) -> str:
    left, right = link.parts
    return show_tree(replace(link, parts=(right, left) if not left.names() else link.parts, operators=("==",)))


def _zeros_of_factors(book: Book, equation: str) -> list[str]:
    """Even powers vanish inside the region, where no bound does."""
    (gap,) = values(book.scope.formula(equation))
    if gap.size > _MAX_FACTORED:
        return []
    tidier = book.tidier([gap])
    squares = [factor for factor, n in tidier[gap].factors.items() if n > 0 and n % 2 == 0 and not factor.has_one_sign]
    return [f"{show(tidier.term(tidier.ring.factored(factor.poly)))} == 0" for factor in sorted(squares)]


def _holds(question: Question, equation: str, point: Coordinates) -> bool:
    (gap,) = values(question.setting.scope.formula(equation))
    return gap.variables <= point.keys() and Point(point).signs(gap) == NIL
