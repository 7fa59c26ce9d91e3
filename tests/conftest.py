import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import epiproof
from epiproof.cli import main

_COMMON = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow], "database": None}
settings.register_profile("quick", max_examples=60, derandomize=True, **_COMMON)
settings.register_profile("thorough", max_examples=2000, derandomize=False, **_COMMON)
settings.load_profile("quick")


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def paper():
    return epiproof.load()


@pytest.fixture(scope="session")
def verdicts(paper):
    return paper.verify()


@pytest.fixture(scope="session")
def shared():
    """The manuscript and the published models, which are not part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "paper").is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture
def pdflatex():
    """Compiles a file, and fails if it does not compile or a line runs off the page."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def compile_(path):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
        run = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace")
        assert run.returncode == 0, run.stdout[-1500:]
        assert "Overfull \\hbox" not in run.stdout, run.stdout[run.stdout.find("Overfull") :][:500]

    return compile_
