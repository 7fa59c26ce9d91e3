"""Gharouni, Abdelmalek, Earn, Dushoff and Bolker, *Testing and Isolation Efficacy*, rederived from its ODEs.

`model.toml` has the ODEs and `claims.toml` what the paper prints. The modules `a1_…` to `a5_…` follow its appendix,
and never read the claims.
"""

from pathlib import Path

NAME = "sir-testing"


def model_text() -> str:
    """The bundled model file: the model, then its claims."""
    folder = Path(__file__).parent
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in ("model.toml", "claims.toml"))
