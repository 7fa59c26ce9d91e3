"""Numbers read exactly: 0.3 is 3/10."""

import re
from fractions import Fraction

from epiproof.symbolic.errors import TextError
from epiproof.symbolic.limits import MAX_NUMBER_DIGITS
from epiproof.symbolic.text.names import plain_name, shortened

DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_RATIO = re.compile(rf"([+-]?)\s*({DECIMAL})\s*(?:/\s*({DECIMAL})|(%))?")


def decimal(text: str) -> Fraction:
    digits, _, exponent = text.lower().partition("e")
    if len(digits) > MAX_NUMBER_DIGITS or len(exponent) > 8 or abs(int(exponent or 0)) > MAX_NUMBER_DIGITS:
        raise TextError(f"the number {shortened(text, 30)} is past the limit of {MAX_NUMBER_DIGITS} digits")
    return Fraction(text)


def ratio(text: str) -> Fraction | None:
    """The value of `0.3`, `1e-4`, `1/6` or `50%`; None for anything else."""
    match = _RATIO.fullmatch(plain_name(text))
    if not match:
        return None
    divisor = decimal(match[3]) if match[3] else 100 if match[4] else 1
    if divisor == 0:
        raise TextError(f"{text} divides by zero")
    return decimal(match[2]) / divisor * (-1 if match[1] == "-" else 1)
