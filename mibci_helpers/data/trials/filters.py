"""Band-pass filters: forwards and backwards for analysis, and forwards only for live use."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import scipy
from numpy.typing import NDArray

from mibci_helpers.errors import MibciError

Array = NDArray[np.float64]
Band = Sequence[float | None]
ORDER = 5


def butterworth(
    band: Band | None, order: int, sfreq: float, lowest_rate: float, name: str
) -> Array | None:
    """Design a filter for ``sfreq`` whose band also fits ``lowest_rate``; None if it passes all."""
    if band is None:
        return None
    try:
        low, high = band
        valid = (low or 0) >= 0 and (high is None or high > (low or 0))
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise MibciError(f"The band {band!r} is not (low, high) in Hz with 0 <= low < high.")
    if not isinstance(order, int | np.integer) or order < 1:
        raise MibciError(f"The filter order is {order!r}. Give a positive whole number.")
    edges = [edge for edge in (low, high) if edge]
    if not edges:
        return None
    if max(edges) >= lowest_rate / 2:
        raise MibciError(
            f"The band reaches {max(edges):g} Hz, but {name} at {lowest_rate:g} Hz holds only "
            f"frequencies below {lowest_rate / 2:g} Hz (the Nyquist frequency). Lower the band."
        )
    kind = "bandpass" if low and high else "highpass" if low else "lowpass"
    return np.asarray(scipy.signal.butter(order, np.squeeze(edges), kind, fs=sfreq, output="sos"))


class CausalFilter:
    """A filter that runs forwards only, and goes on with each chunk from where the last ended.

    It starts as if the first sample had always been there, so an amplifier's offset, which can be
    a thousand times the EEG, sets off no ringing.
    """

    def __init__(self, sos: Array | None) -> None:
        self._sos = sos
        self._state: Array | None = None

    def __call__(self, chunk: Array) -> Array:
        """Filter the next samples, shape (n_channels, n_times)."""
        if self._sos is None:
            return chunk
        if self._state is None:
            self._state = scipy.signal.sosfilt_zi(self._sos)[:, None, :] * chunk[None, :, :1]
        filtered, self._state = scipy.signal.sosfilt(self._sos, chunk, zi=self._state)
        return np.asarray(filtered)


def filter_stretch(x: Array, sos: Array | None, native: float, rate: float, causal: bool) -> Array:
    """Filter an unbroken stretch, and bring it from the rate ``native`` to ``rate``.

    A causal filter comes second, and is designed for ``rate``, so that it is the one a stream runs.
    """
    if causal:
        return CausalFilter(sos)(_resample(x, native, rate))
    if sos is not None:
        x = scipy.signal.sosfiltfilt(sos, x, padlen=min(round(native), x.shape[-1] - 1))
    return _resample(x, native, rate)


def _resample(x: Array, native: float, rate: float) -> Array:
    if rate == native:
        return x
    ratio = Fraction(rate / native).limit_denominator(10_000)
    return scipy.signal.resample_poly(
        x, ratio.numerator, ratio.denominator, axis=-1, padtype="line"
    )
