"""The one way in which a reader warns."""

import warnings
from typing import Any

from mibci_helpers.errors import DataWarning

_WARNED: dict[Any, Any] = {}


def warn(message: str) -> None:
    """Tell the user that data was read only after a correction, or with a doubt."""
    # Naming the package, not a source file, keeps the user's home folder out of the book's pages.
    warnings.warn_explicit(message, DataWarning, "mibci_helpers", 0, __name__, _WARNED)
