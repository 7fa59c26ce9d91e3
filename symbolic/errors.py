"""The errors that epiproof raises on purpose."""


class EpiproofError(Exception):
    """The base of every deliberate error. Its message is a sentence for the user."""


class InputError(EpiproofError, ValueError):
    """A file, statement or value cannot be used as given."""


class TextError(InputError):
    """An error at a known offset in a piece of text, which the caller turns into a line and a column."""

    def __init__(self, message: str, offset: int = 0) -> None:
        super().__init__(message)
        self.offset = offset


class UnknownNameError(TextError):
    """A name that the model does not have."""

    def __init__(self, message: str, name: str = "", offset: int = 0) -> None:
        super().__init__(message, offset)
        self.name = name


class InfeasibleError(InputError):
    """Values lie outside the model's region."""


class UndefinedError(InputError):
    """An expression has no real value: a division by zero, or the root or logarithm of a negative number."""


class CertificateError(EpiproofError):
    """A certificate does not establish what it states."""


class LimitError(EpiproofError):
    """A computation passed a limit of time or size."""


class TimeLimitError(LimitError):
    """A computation ran out of time."""
