"""Channels that hold no EEG: flat ones, and those stuck at the limit of the amplifier's range."""

import numpy as np
from numpy.typing import NDArray

#: A channel is reported if it is flat or railed for this share of the time.
DEAD = 0.1


def dead_shares(data: NDArray[np.float64], sfreq: float) -> NDArray[np.float64]:
    """Return the share of the time that each channel is flat or railed, whatever the unit.

    Seconds in which all are flat do not count, unless there are no others: files are padded so.
    """
    width = min(max(2, round(sfreq)), data.shape[1])
    starts = np.arange(0, data.shape[1] - width + 1, width)
    highs = np.fmax.reduceat(data, starts, axis=1)
    lows = np.fmin.reduceat(data, starts, axis=1)
    ranges = np.nan_to_num(highs - lows)
    # Rounding leaves a railed input a trace of movement, and a filter leaves it one around zero.
    trace = np.fmax(1e-6 * abs(highs), 1e-8 * np.median(ranges, axis=1).max())
    is_flat = (ranges <= trace) & np.isfinite(highs)
    telling = ~is_flat.all(axis=0)
    flat = is_flat[:, telling].mean(axis=1) if telling.any() else np.ones(len(data))
    railed = []
    for row, top, bottom in zip(
        data, np.fmax.reduce(highs, 1), np.fmin.reduce(lows, 1), strict=True
    ):
        at_limit = (row == top) | (row == bottom)
        stays = at_limit[1:-1] & (row[1:-1] == row[2:]) & (row[1:-1] == row[:-2])
        railed.append(stays.sum() / len(row))
    return np.maximum(flat, railed)
