"""A rough look at each channel, for whoever is putting on the cap."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

#: Rules of thumb, in volts: the least standard deviation; the most from peak to peak, which a
#: blink stays under; and the most amplitude (RMS) at 50 or 60 Hz.
FLAT, NOISY, HUM = 0.2e-6, 400e-6, 30e-6


def channel_quality(samples: NDArray[np.float64], sfreq: float) -> list[str]:
    """Call each channel ``good``, ``missing``, ``flat``, ``hum`` or ``noisy``."""
    missing = np.asarray(~np.isfinite(samples).all(axis=1))
    level = signal.detrend(np.where(missing[:, None], 0.0, samples))
    freqs, power = signal.periodogram(level, sfreq, "hann")
    mains = (abs(freqs - 50) <= 2) | (abs(freqs - 60) <= 2)
    floor = np.median(power[:, freqs >= min(40, freqs[-1])], axis=1, keepdims=True)
    hum = np.sqrt((power[:, mains] - 3 * floor).clip(min=0).sum(axis=1) * freqs[1])
    faults = [missing, level.std(axis=1) < FLAT, hum > HUM, np.ptp(level, axis=1) > NOISY]
    return list(np.select(faults, ["missing", "flat", "hum", "noisy"], "good").tolist())
