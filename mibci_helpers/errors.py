"""Errors and warnings whose message is meant for the user: the cause, then the remedy."""

from collections.abc import Iterable


class MibciError(ValueError):
    """A request that cannot be met. The command line prints it without a traceback."""


class DataError(MibciError):
    """A file or download that is missing, damaged or not what it should be."""


class DataWarning(UserWarning):
    """Data that was read, but only after a correction or with a doubt."""


def unknown(kind: str, name: object, valid: Iterable[object]) -> MibciError:
    """Return the error for a name that is not among the valid ones, listing those."""
    return MibciError(f"Unknown {kind} {name!r}. Choose from: {', '.join(map(str, valid))}.")
