"""Missing samples: finding them, and filling them so that a filter can pass."""

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.warning import warn
from mibci_helpers.errors import DataError, option

_SHORTEST_GAP = 5  # Samples.


def spans(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the start and stop of each stretch of True, shape (n_stretches, 2)."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2)


def blank_gdf_gaps(data: NDArray[np.float64], *, saturation: bool = False) -> None:
    """Put NaN, in place, where a GDF file has no samples.

    GDF stores a missing sample as the most negative value, which MNE returns as if it were EEG.
    A gap is where every channel stays at its lowest. With ``saturation``, a file that has such
    gaps also loses each single sample at that value.
    """
    lowest = data == np.fmin.reduce(data, axis=1, keepdims=True)
    live = ~lowest.all(axis=1)
    if not live.any():
        return
    gaps = [span for span in spans(lowest.all(axis=0)) if span[1] - span[0] >= _SHORTEST_GAP]
    for start, stop in gaps:
        data[:, start:stop] = np.nan
    if saturation and gaps:
        data[lowest & live[:, None]] = np.nan


def fill_missing(data: NDArray[np.float64], names: list[str], source: str) -> NDArray[np.bool_]:
    """Bridge NaN and infinite samples with straight lines, in place. Returns where they were."""
    anywhere = np.zeros(data.shape[1], dtype=bool)
    for row, name in zip(data, names, strict=True):
        missing = ~np.isfinite(row)
        if missing.all():
            raise DataError(
                f"Channel {name} of {source} has no valid sample. Choose only others, as with "
                f"{option('channels', [other for other in names if other != name][:3])}."
            )
        if missing.any():
            known = np.flatnonzero(~missing)
            row[missing] = np.interp(np.flatnonzero(missing), known, row[known])
            anywhere |= missing
    return anywhere


def warn_filled(source: str, n_samples: int, sfreq: float) -> None:
    """Say how much was interpolated, if any was."""
    if n_samples:
        warn(
            f"{source} lacks {n_samples} samples ({n_samples / sfreq:.3g} s) on one or more "
            "channels. They were filled by linear interpolation."
        )
