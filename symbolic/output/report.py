"""Verdicts as a document: errata first, each with what is printed, what is derived, and the evidence."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from epiproof.symbolic.claims.outcome import BOUNDARY, CORRECT, FALSE, MISPRINT, NEW, OPEN, Outcome, Report
from epiproof.symbolic.output.document import Block, Bullets, Figure, Formula, Heading, Paragraph, Table, Verbatim

MEANINGS = {
    FALSE: "It fails as stated, at the point given.",
    MISPRINT: "It fails as printed, but what is concluded from it is proved.",
    BOUNDARY: "A strict inequality that holds once equality is allowed.",
    OPEN: "Neither proved nor refuted.",
    NEW: "Not stated in the source.",
    CORRECT: "Proved on the whole region, under any conditions listed.",
}

_METHOD = (
    "The results were rederived from the model's ODEs alone, and each statement was then compared with them in exact "
    "arithmetic. A proof covers the whole region, its faces included. A counterexample is an exact point of it. "
    "A verdict with a certificate can be rechecked with the command epiproof check."
)


def point_text(point: Mapping[str, Fraction]) -> str:
    return ", ".join(f"`{name} = {value}`" for name, value in point.items())


def _faces(outcome: Outcome) -> str:
    return "exactly where " + ", or ".join(f"`{face}`".replace(" and ", "` and `") for face in outcome.equality)


def finding(outcome: Outcome) -> str:
    """What a reader needs to know of a verdict, in one line."""
    if outcome.equality:
        return f"`{outcome.corrected}`, with equality {_faces(outcome)}"
    if outcome.difference:
        return outcome.difference
    if outcome.verdict == "refuted" and outcome.gloss:
        return outcome.gloss
    if outcome.verdict == "undecided":
        return outcome.notes[-1]
    conditions = f" given {', '.join(f'`{text}`' for text in outcome.given)}" if 0 < len(outcome.given) <= 2 else ""
    if len(outcome.statement) > 70:
        return f"{outcome.verdict}: {outcome.method}"
    return f"`{outcome.statement}` {'holds' if outcome.verdict == 'proved' else 'fails'}{conditions}"


def summary_blocks(report: Report) -> list[Block]:
    groups = report.by_category()
    counts = [[category, str(len(group)), MEANINGS[category]] for category, group in groups.items()]
    counts += [
        [kind, str(n), "Not decided; listed below."] for kind, n in Counter(s.kind for s in report.skipped).items()
    ]
    blocks: list[Block] = [Table(["Finding", "Count", "Meaning"], counts)]
    errata = [
        o for category, group in groups.items() for o in group if category not in (NEW, CORRECT) or len(report) <= 12
    ]
    if errata:
        blocks.append(
            Table(["Where", "Finding", "In short"], [[o.where or o.id, o.category, finding(o)] for o in errata])
        )
    return blocks


def claim_blocks(outcome: Outcome) -> list[Block]:
    title = f"{outcome.where}: {outcome.id}" if outcome.where else outcome.id
    blocks: list[Block] = [Heading(3, title, f"claim-{outcome.id}")]
    if outcome.printed:
        blocks += [Paragraph("", "Printed:"), Verbatim(outcome.printed)]
    blocks += [Paragraph("", "Read as:" if outcome.printed else "Stated:"), Formula(outcome.statement)]
    for lead, texts in (("Given:", outcome.given), ("Without assuming:", outcome.dropped)):
        blocks += [Paragraph(", ".join(f"`{text}`" for text in texts) + ".", lead)] if texts else []
    surprise = f", though expected to be {outcome.expected}" * (
        not outcome.as_expected and outcome.expected != "proved"
    )
    blocks.append(
        Paragraph(
            f"{outcome.verdict}{surprise} ({outcome.method}{'; certified' * bool(outcome.certificate)}).", "Verdict:"
        )
    )
    if outcome.corrected:
        difference = f"the statement {outcome.difference}. " * bool(outcome.difference)
        blocks += [
            Paragraph(f"{difference}{'This is' if difference else 'this is'} proved instead:", "Derived:"),
            Formula(outcome.corrected),
        ]
    if outcome.equality:
        blocks.append(Paragraph(f"{_faces(outcome)}.", "Equality:"))
    if point := outcome.counterexample or outcome.example:
        sides = (
            f" There the left side is {outcome.sides[0]} and the right side {outcome.sides[1]}."
            if outcome.sides
            else ""
        )
        blocks.append(
            Paragraph(f"{point_text(point)}.{sides}", "Counterexample:" if outcome.counterexample else "Example:")
        )
    return blocks + [Paragraph(note) for note in (outcome.gloss, *outcome.notes) if note]


def report_blocks(report: Report, figures: Sequence[Figure] = (), errata_only: bool = False) -> list[Block]:
    blocks: list[Block] = [Heading(1, f"{report.title}: {'errata' if errata_only else 'a check of the mathematics'}")]
    blocks += [Paragraph(report.source, "Source:")] * bool(report.source)
    blocks += [Paragraph(_METHOD), Paragraph(", ".join(f"`{text}`" for text in report.region) + ".", "Region:")]
    blocks += [Heading(2, "Summary"), *summary_blocks(report)]
    groups = report.by_category()
    for category, group in groups.items():
        if category != CORRECT:
            blocks += [
                Heading(2, category.capitalize()),
                *(block for outcome in group for block in claim_blocks(outcome)),
            ]
    if report.remarks:
        blocks += [Heading(2, "Wording"), Bullets(report.remarks)]
    if report.skipped:
        rows = [
            [f"{s.file}, line {s.line}" + f" ({s.label})" * bool(s.label), s.kind, s.reason] for s in report.skipped
        ]
        blocks += [Heading(2, "Equations not decided"), Table(["Where", "Kind", "Reason"], rows)]
    blocks += [Heading(2, "Figures"), *figures] if figures else []
    if CORRECT in groups and not errata_only:
        blocks += [Heading(2, "Correct"), *(block for outcome in groups[CORRECT] for block in claim_blocks(outcome))]
    return blocks
