"""Noticing signals that are plainly not in volts."""

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.files import warn

MICROVOLT = 1e-6
#: Scalp EEG varies by about this much within a second, and never by less or more than PLAUSIBLE.
TYPICAL, PLAUSIBLE = 15e-6, (5e-8, 2e-3)


def amplitude(data: NDArray[np.float64], sfreq: float) -> float:
    """Return the median standard deviation within a second, which ignores offsets and drift."""
    width = max(2, round(sfreq))
    starts = np.unique(np.linspace(0, max(0, data.shape[1] - width), 50).astype(int))
    spreads = np.array([np.std(data[:, at : at + width], axis=1) for at in starts])
    spreads = spreads[spreads > 0]  # Neither flat nor missing.
    return float(np.median(spreads)) if len(spreads) else 0.0


def to_volts(data: NDArray[np.float64], sfreq: float, name: str, like: float = 0.0) -> float:
    """Rescale ``data`` in place by a power of 1000 if it cannot be EEG in volts, and warn.

    Returns the amplitude afterwards. Pass that as ``like`` for the subject's other runs, so that
    two runs on either side of a threshold do not end up a thousand times apart.
    """
    found = amplitude(data, sfreq)
    plausible = (like / 100, like * 100) if like else PLAUSIBLE
    if not found or plausible[0] <= found <= plausible[1]:
        return found
    factor = 1000.0 ** round(np.log10((like or TYPICAL) / found) / 3)
    data *= factor
    warn(
        f"{name} is not in volts: as read, it varies by {found:.3g} V within a second. It was "
        f"multiplied by {factor:g}, which gives {found * factor / MICROVOLT:.3g} microvolts."
    )
    return found * factor
