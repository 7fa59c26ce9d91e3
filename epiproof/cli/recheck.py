"""`check`. It imports the proof kernel and none of the search."""

from argparse import Namespace
from collections import Counter

from epiproof import certificates
from epiproof.cli.terminal import say, write
from epiproof.symbolic.errors import CertificateError, InputError


def check(arguments: Namespace) -> int:
    files = [file for path in arguments.files for file in (sorted(path.rglob("*.json")) if path.is_dir() else [path])]
    if not files:
        raise InputError(f"{arguments.files[0]} holds no certificate.")
    status, shown = 0, dict[str, str]()
    for file in files:
        try:
            checked = certificates.check(file)
        except (CertificateError, InputError) as error:
            invalid = isinstance(error, CertificateError)
            say(f"{file}: INVALID: {error}." if invalid else f"epiproof: {error}")
            status = max(status, 1 if invalid else 2)
            continue
        write(
            f"{file}: valid; the statement is {checked.verdict}{' wherever it has a value' * checked.where_defined}",
            "bold green",
        )
        write(f"statement: {checked.statement}", indent=2, hanging=2)
        write(f"region: {', '.join(checked.region) or 'all real values'}", indent=2, hanging=2)
        for name, text in checked.definitions.items():
            write(f"where {name} {'is as above' if shown.get(name) == text else f'= {text}'}", "dim", 2, 2)
            shown[name] = text
        write(
            f"at the point: {', '.join(f'{name} = {value}' for name, value in checked.point.items())}",
            indent=2,
            hanging=2,
        )
        if steps := ", ".join(f"{count} {rule}" for rule, count in Counter(checked.steps).items()):
            write(f"steps, each checked to cover its whole region: {steps}", indent=2, hanging=2)
    return status
