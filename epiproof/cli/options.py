"""Options that several commands share."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from epiproof.cli.terminal import progress
from epiproof.derivations import NAME
from epiproof.loading import load
from epiproof.model import Model
from epiproof.symbolic.errors import InputError
from epiproof.symbolic.text.names import plain_name


@contextmanager
def working_on(arguments: Namespace) -> Iterator[Model]:
    """The chosen model, which shows its progress until the block ends."""
    if arguments.model and arguments.model_option:
        raise InputError("Two models are named; give one.")
    model = load(next((name for name in (arguments.model, arguments.model_option) if name is not None), NAME))
    quiet = model.progress
    with progress() as model.progress:
        try:
            yield model
        finally:
            model.progress = quiet


def settings(arguments: Namespace) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in arguments.set:
        name, equals, value = map(plain_name, text.partition("="))
        if not equals or not name or not value:
            raise InputError(f"`--set {text}` gives no value; write --set NAME=VALUE.")
        if values.setdefault(name, value) != value:
            raise InputError(f"`{name}` is set twice; keep one.")
    return values
