"""Split trials into frequency bands."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_array

from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.features.base import TrialEstimator
from mibci_helpers.features.checks import check_number, refuse_covariances
from mibci_helpers.features.csp import covariances

Bands = Sequence[tuple[float, float]]

_OUTPUTS = {
    "signals": lambda x: x,
    "covariances": covariances,
    "variances": lambda x: x.var(axis=-1),
}
_BLOCK = 2_000_000  # values filtered at a time, which bounds the working memory


def sliding_bands(
    low: float, high: float, width: float, step: float | None = None
) -> list[tuple[float, float]]:
    """Return every band of one width that fits from ``low`` to ``high``, in Hz.

    Bands start ``step`` apart; by default they touch without overlapping.

    Examples
    --------
    >>> sliding_bands(8, 16, width=4, step=2)
    [(8, 12), (10, 14), (12, 16)]
    """
    step = width if step is None else step
    if not (step > 0 and 0 < width <= high - low):
        raise MibciError(
            f"No bands of width {width} Hz and step {step} Hz fit from {low} to {high} Hz. "
            "Both must be positive, and the width no more than the range."
        )
    count = int((high - low - width) / step + 1e-9) + 1
    return [(low + i * step, low + i * step + width) for i in range(count)]


@lru_cache(maxsize=256)
def _band_pass(order: int, low: float, high: float, sfreq: float) -> NDArray[np.float64]:
    """Design a filter once: that takes longer than running it on a trial."""
    from scipy.signal import butter

    return butter(order, (low, high), "bandpass", fs=sfreq, output="sos")


@dataclass(repr=False, eq=False)
class FilterBank(TransformerMixin, TrialEstimator):
    """Zero-phase Butterworth band-pass filters, applied side by side to each trial.

    It learns nothing and treats each trial alone, so it may be applied before splitting.

    Parameters
    ----------
    sfreq : float
        Sampling rate in Hz.
    bands : sequence of (low, high)
        Pass bands in Hz, below half the sampling rate. See :func:`sliding_bands`.
    order : int
        Order of each filter, which is run forwards and then backwards.
    crop : (start, stop) or None
        The part to keep after filtering, in seconds from the trial's first sample. A 4 Hz band
        rings for about half a second at each end of a trial: cut trials that much longer than
        you need, and crop the excess here.
    output : {"signals", "covariances", "variances"}
        What :meth:`transform` returns. The last two never hold all the filtered signals at once.
    """

    sfreq: float
    bands: Bands
    _: KW_ONLY
    order: int = 4
    crop: tuple[float, float] | None = None
    output: str = "signals"

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Check the parameters; there is nothing to learn."""
        self._design()
        return self

    def transform(self, X: ArrayLike) -> NDArray[np.float64]:
        """Filter trials of shape (n_trials, n_channels, n_times).

        Returns
        -------
        ndarray
            Signals (n_trials, n_bands, n_channels, n_times), covariances (n_trials, n_bands,
            n_channels, n_channels) or variances (n_trials, n_bands, n_channels).
        """
        from scipy.signal import sosfiltfilt

        filters = self._design()
        trials = check_array(X, allow_nd=True, ensure_2d=False)
        if trials.ndim != 3 or 0 in trials.shape:
            raise MibciError(
                f"A filter bank takes (n_trials, n_channels, n_times); got {trials.shape}."
            )
        refuse_covariances(trials)
        kept, reduce = self._kept(trials.shape[-1]), _OUTPUTS[self.output]
        padding = min(round(self.sfreq / 4), trials.shape[-1] - 1)
        result = np.empty((len(trials), len(filters), *reduce(trials[0, :, kept]).shape))
        size = max(1, _BLOCK // trials[0].size)
        for start in range(0, len(trials), size):
            block = trials[start : start + size].astype(float)
            for band, sos in enumerate(filters):
                filtered = sosfiltfilt(sos, block, padlen=padding)
                result[start : start + size, band] = reduce(filtered[..., kept])
        return result

    def _design(self) -> list[NDArray[np.float64]]:
        if self.output not in _OUTPUTS:
            raise unknown("output", self.output, _OUTPUTS)
        check_number("order", self.order, 1, whole=True)
        if len(self.bands) == 0 or any(np.shape(band) != (2,) for band in self.bands):
            raise MibciError(f"bands must be a list of (low, high) in Hz; got {self.bands!r}.")
        for low, high in self.bands:
            if not 0 < low < high < self.sfreq / 2:
                raise MibciError(
                    f"Cannot pass {low:g}-{high:g} Hz at a sampling rate of {self.sfreq:g} Hz. "
                    f"Every band needs 0 < low < high < {self.sfreq / 2:g}."
                )
        return [_band_pass(self.order, low, high, self.sfreq) for low, high in self.bands]

    def _kept(self, n_times: int) -> slice:
        if self.crop is None:
            return slice(None)
        start, stop = (round(seconds * self.sfreq) for seconds in self.crop)
        if not 0 <= start < stop <= n_times:
            raise MibciError(
                f"crop={self.crop} is not within the trials, which last {n_times / self.sfreq:g} "
                "s. Count seconds from the first sample, not from the cue."
            )
        return slice(start, stop)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
