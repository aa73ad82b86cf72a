"""Units of voltage: their spellings, and what a signal's size says of its unit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.trials.dead_channels import dead_shares
from mibci_helpers.data.warning import warn
from mibci_helpers.errors import DataError, option

MICROVOLT = 1e-6
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": MICROVOLT, "nV": 1e-9}
#: Scalp EEG varies by about this much within a second, and never by less or more than PLAUSIBLE.
TYPICAL, PLAUSIBLE = 15e-6, (5e-8, 2e-3)
#: It nearly always lies in this range. That spans less than 1000, so at most one unit fits it.
USUAL = (1.5e-6, 7e-4)
#: How files and streams spell the units. MNE-LSL gives the power of ten.
_SPELLINGS = {
    "V": ("v", "volt", "0"),
    "mV": ("mv", "millivolt", "-3"),
    "uV": ("uv", "μv", "muv", "microv", "microvolt", "-6", "\x83êv", "ƒêv"),  # Two are Shift JIS.
    "nV": ("nv", "nanovolt", "-9"),
}


def known_unit(text: str) -> str:
    """Return the key of ``VOLTS`` that this spells; nothing if it spells none."""
    spelling = text.casefold().replace(" ", "").removesuffix("s")
    return next((unit for unit, known in _SPELLINGS.items() if spelling in known), "")


def amplitude(data: NDArray[np.float64], sfreq: float, rows: Sequence[int] | None = None) -> float:
    """Return the median standard deviation within a second, which ignores offsets and drift.

    Flat and railed channels play no part. ``rows`` are the channels to go by; by default, all.
    """
    width = min(max(2, round(sfreq)), data.shape[1])
    starts = np.unique(np.linspace(0, data.shape[1] - width, 50).astype(int))
    seconds = data[:, starts[:, None] + np.arange(width)][slice(None) if rows is None else rows]
    shares = dead_shares(seconds.reshape(len(seconds), -1), width)
    seconds = seconds[shares <= max(0.25, shares.min())]
    spreads = seconds.std(axis=-1)
    spreads = spreads[spreads > 1e-7 * abs(seconds).max(axis=-1)]  # Neither flat nor missing.
    return float(np.median(spreads)) if len(spreads) else 0.0


def unit_from_size(size: float, name: str) -> str:
    """Return the only unit in which a signal of this `amplitude` is EEG of a usual size."""
    fitting = [unit for unit, volts in VOLTS.items() if USUAL[0] <= size * volts <= USUAL[1]]
    if size and not fitting:
        raise DataError(
            f"{name} does not say its unit of voltage, and its size does not tell: it varies by "
            f"{size:.3g} within a second. Give the unit, such as {option('unit', 'uV')}. If it has "
            "none, any will do for decoding."
        )
    if fitting in (["mV"], ["nV"]):  # An amplifier's raw counts, or scaled data, could look so too.
        warn(
            f"{name} does not say its unit of voltage. It varies by {size:.3g} within a second, so "
            f"it is read as {fitting[0]}. To overrule that, give one: {option('unit', 'uV')}."
        )
    return fitting[0] if fitting else "uV"


def warn_if_incredible(size: float, name: str) -> None:
    """Warn if a signal whose unit is not in doubt has an `amplitude` that EEG never has."""
    if size and not PLAUSIBLE[0] <= size <= PLAUSIBLE[1]:
        warn(
            f"{name} varies by {size / MICROVOLT:.3g} microvolts within a second, where EEG varies "
            "by some tens. Check the electrodes and the unit."
        )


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
