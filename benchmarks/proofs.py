"""The paper's audit, and its sign claims against Z3 alone."""

import time

from common import EPIPROOF, ROOT, cold

import epiproof
from epiproof.symbolic.kernel.logic import values
from epiproof.symbolic.kernel.problem import Problem, contrary
from epiproof.symbolic.kernel.structure import Signs
from epiproof.symbolic.kernel.terms import subterms
from epiproof.symbolic.model.file import Claim
from epiproof.symbolic.proof import solver
from epiproof.symbolic.proof.decide import decide

Z3_SECONDS = 20


def z3_alone(problem: Problem) -> tuple[bool, float]:
    """Z3 gets the claim with its denominators cleared and its factors found. Its start-up is not counted."""
    import z3

    script = solver.script(contrary(problem.claim, problem.hypotheses, Signs(), (), False)[0])
    engine = z3.SolverFor("QF_NRA")
    engine.set("timeout", 1000 * Z3_SECONDS)
    engine.from_string(script)
    start = time.perf_counter()
    return engine.check() != z3.unknown, min(time.perf_counter() - start, Z3_SECONDS)


def main() -> None:
    verify = cold([*EPIPROOF, "verify"])
    print(f"verify: {verify}; with --jobs 1: {cold([*EPIPROOF, 'verify', '--jobs', 1])}")
    if (manuscript := ROOT.parent / "shared/paper/SIR_manuscript_arxiv.tex").exists():
        audit = cold([*EPIPROOF, "audit", manuscript])
        print(f"audit: {audit}, which is {audit.seconds / verify.seconds:.2f} times verify")
    book = epiproof.load()._book
    setting, rows = book.setting(), []
    claims: list[Claim] = [claim for claim in book.model.file.claims if claim.expect == "proved" and not claim.drop]
    for claim in claims:
        given = [snippet.text for snippet in claim.given]
        problem = Problem.read(book.scope, claim.says.text, [*setting.region, *given])
        if problem.is_identity or problem.existential:
            continue
        start = time.perf_counter()
        decided = decide(setting, claim.says.text, given, quick=True).verdict != "undecided"
        ours = time.perf_counter() - start
        rooted = any(node.op == "root" for node in subterms(values(problem.claim, *problem.hypotheses)))
        rows.append((rooted, decided, ours, *z3_alone(problem)))
        print(
            f"  {claim.id:40} {ours:6.3f} s   Z3 {rows[-1][4]:6.2f} s{'' if rows[-1][3] else ', gave up'}", flush=True
        )
    for title, chosen in (("All true sign claims", rows), ("Those without roots", [row for row in rows if not row[0]])):
        _, mine, seconds, theirs, z3_seconds = map(sum, zip(*chosen, strict=True))
        print(
            f"{title}, {len(chosen)}: epiproof decides {mine} in {seconds:.2f} s, Z3 {theirs} in {z3_seconds:.0f} s.",
            end=" ",
        )
        print(f"Ratio {z3_seconds / seconds:.0f}.")


if __name__ == "__main__":
    main()
