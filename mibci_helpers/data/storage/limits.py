"""The size limit."""

import os

from mibci_helpers.errors import DataError, MibciError

#: The most that is downloaded, unzipped or held as one recording, unless ``MIBCI_MAX_GB`` is set.
MAX_GB = 8.0


def size_limit() -> float:
    """Return the size limit in bytes."""
    text = os.environ.get("MIBCI_MAX_GB") or str(MAX_GB)
    try:
        limit = float(text) * 1e9
    except ValueError:
        limit = 0.0
    if not limit > 0:
        raise MibciError(f"MIBCI_MAX_GB is {text!r}. Set it to a positive number of gigabytes.")
    return limit


def check_size(name: str, n_bytes: float, remedy: str = "Split it into runs") -> None:
    """Refuse anything past the size limit, before it is read."""
    if n_bytes > size_limit():
        raise DataError(
            f"{name} would take {n_bytes / 1e9:.3g} GB, over the limit of "
            f"{size_limit() / 1e9:g} GB. {remedy}, or raise the limit with MIBCI_MAX_GB."
        )
