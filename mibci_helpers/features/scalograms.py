"""Images for a network: short windows of each trial, as stacked wavelet magnitudes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.features.cwt import log_frequencies, morlet_cwt, morse_cwt
from mibci_helpers.features.sources import check_clusters, separate_trials

WAVELETS: dict[str, Callable[..., NDArray[np.complexfloating]]] = {
    "morse": morse_cwt,
    "morlet": morlet_cwt,
}


class Scalograms(NamedTuple):
    """Images, in the order of their trials and then of time.

    Attributes
    ----------
    images : ndarray of float32, shape (n_images, height, width)
        Wavelet magnitudes, in the signals' unit. The first signal is at the top.
    trial : ndarray of int, shape (n_images,)
        The trial that each image was cut from. ``y[trial]`` labels the images, and
        ``np.isin(trial, test)`` selects those of the trials ``test``.
    """

    images: NDArray[np.float32]
    trial: NDArray[np.intp]


def window_starts(
    n_times: int, sfreq: float, window: float = 1.0, step: float = 0.25
) -> NDArray[np.intp]:
    """Return the first sample of every whole window in a trial.

    Parameters
    ----------
    n_times : int
        The trial's length, in samples.
    sfreq : float
        Sampling rate, in Hz.
    window, step : float
        Each window's length and the time from one to the next, in seconds.

    Returns
    -------
    ndarray of int, shape (n_windows,)
        Each start is rounded on its own, so a step of 62.5 samples does not drift.
    """
    length = round(window * sfreq)
    if not 2 <= length <= n_times:
        raise MibciError(
            f"A window of {window:g} s ({length} samples) does not fit a trial of {n_times} "
            "samples. Choose a window from two samples up to the trial's length."
        )
    if not step * sfreq >= 1:
        raise MibciError(f"The step must be at least one sample ({1 / sfreq:g} s), not {step:g} s.")
    starts = np.rint(np.arange(0, n_times, step * sfreq)).astype(np.intp)
    return starts[starts + length <= n_times]


def scalogram_images(
    signals: ArrayLike,
    sfreq: float,
    *,
    freqs: ArrayLike | None = None,
    window: float = 1.0,
    step: float = 0.25,
    size: Sequence[int] = (128, 256),
    wavelet: str = "morse",
) -> Scalograms:
    """Cut trials into windows, transform each, stack its scalograms and resize the stack.

    Parameters
    ----------
    signals : array_like, shape (n_trials, n_signals, n_times)
        Sources or channels.
    sfreq : float
        Sampling rate, in Hz.
    freqs : array_like, shape (n_freqs,), optional
        The rows of one scalogram, in Hz. By default ten an octave from 40 Hz (or
        ``0.4 * sfreq`` if that is less) down to 4 Hz.
    window, step : float
        Each window's length and the time from one to the next, in seconds.
    size : (int, int)
        The images' height and width. Shrinking averages, so no row is skipped.
    wavelet : {"morse", "morlet"}
        :func:`~mibci_helpers.features.cwt.morse_cwt` or
        :func:`~mibci_helpers.features.cwt.morlet_cwt`.

    Returns
    -------
    Scalograms
        The images and each one's trial. Only one window's coefficients are in memory at a time.
    """
    trials, _ = check_clusters(signals, None)
    if wavelet not in WAVELETS:
        raise unknown("wavelet", wavelet, WAVELETS)
    if np.shape(size) != (2,) or np.asarray(size).dtype.kind not in "iu" or min(size) < 1:
        raise MibciError(f"size must be a height and a width, such as (128, 256), not {size!r}.")
    if freqs is None:
        freqs = log_frequencies(4, min(40, 0.4 * sfreq))
    starts, length = window_starts(trials.shape[-1], sfreq, window, step), round(window * sfreq)
    height, width = size
    images = np.empty((len(trials), len(starts), height, width), dtype=np.float32)
    for i, j in np.ndindex(len(trials), len(starts)):
        piece = trials[i, :, starts[j] : starts[j] + length].astype(np.float32)
        stack = np.abs(WAVELETS[wavelet](piece, sfreq, freqs)).reshape(-1, length)
        resized = Image.fromarray(stack).resize((width, height), Image.Resampling.BILINEAR)
        images[i, j] = np.asarray(resized)
    return Scalograms(
        images.reshape(-1, height, width), np.repeat(np.arange(len(trials)), len(starts))
    )


def source_images(
    X: ArrayLike,
    sfreq: float,
    clusters: Sequence[Sequence[int]] | None = None,
    *,
    method: str = "fastica",
    keep_amplitude: bool = False,
    size: Sequence[int] = (128, 256),
    random_state: int | None = None,
) -> Scalograms:
    """Turn trials into the sorted-source images of Ortiz-Echeverri et al. (2019).

    This joins :func:`~mibci_helpers.features.sources.separate_trials`, the sort and
    :func:`scalogram_images`. Call those yourself for other windows or wavelets, or to see how
    often the separation converged.

    Parameters
    ----------
    X : array_like, shape (n_trials, n_channels, n_times)
        Trials of at least 1 s.
    sfreq : float
        Sampling rate, in Hz.
    clusters : sequence of sequences of int, optional
        The channels to separate together, as from
        :func:`~mibci_helpers.features.sources.hemisphere_clusters`. By default all of them.
    method : {"fastica", "sobi", "jade"}
        The separation.
    keep_amplitude : bool
        Give each source the size it has on the scalp in place of unit variance.
    size : (int, int)
        The images' height and width.
    random_state : int, optional
        Seed of FastICA's starting point.

    Returns
    -------
    Scalograms
        The images and each one's trial.

    Examples
    --------
    >>> X = np.random.default_rng(0).laplace(size=(2, 4, 350))
    >>> images, trial = source_images(X, 100, [[0, 1], [2, 3]], random_state=0)
    >>> images.shape, np.bincount(trial).tolist()
    ((22, 128, 256), [11, 11])
    """
    sources = separate_trials(X, sfreq, clusters, method=method, random_state=random_state).sorted()
    signals = sources.rescaled() if keep_amplitude else sources.signals
    return scalogram_images(signals, sfreq, size=size)
