"""Each trial's sources, sorted by how much their spectra look like a motor rhythm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.features.separation import Separation, fastica, jade, robust_sobi

#: The two clusters of electrodes of Ortiz-Echeverri et al. (2019): left, then right.
HEMISPHERES = (
    ("FC5", "FC3", "FC1", "C5", "C3", "C1", "CP5", "CP3", "CP1"),
    ("FC2", "FC4", "FC6", "C2", "C4", "C6", "CP2", "CP4", "CP6"),
)
_METHODS: dict[str, Callable[..., Separation]] = {
    "fastica": fastica,
    "sobi": robust_sobi,
    "jade": jade,
}


def hemisphere_clusters(ch_names: Sequence[str]) -> list[list[int]]:
    """Return the indices of those :data:`HEMISPHERES` electrodes that a recording has.

    Parameters
    ----------
    ch_names : sequence of str
        The recording's channels. Case is ignored.

    Returns
    -------
    list of two lists of int
        The left cluster and the right one.
    """
    index = {name.upper(): i for i, name in enumerate(ch_names)}
    clusters = [[index[name] for name in side if name in index] for side in HEMISPHERES]
    for side, cluster in zip(HEMISPHERES, clusters, strict=True):
        if len(cluster) < 2:
            raise MibciError(
                f"Separating sources needs at least two of {', '.join(side)}, but the recording "
                f"has {len(cluster)}. Rename its channels, or list the clusters' indices yourself."
            )
    return clusters


def motor_clusters(ch_names: Sequence[str]) -> list[list[str]]:
    """Return, by name, the paper's two clusters or the nearest that a recording offers.

    Without two of the paper's electrodes on each side, up to 18 channels are taken at even steps
    through the list: as one cluster if there are at most nine, else as two.
    """
    try:
        clusters = hemisphere_clusters(ch_names)
    except MibciError:
        picks = np.linspace(0, len(ch_names) - 1, min(len(ch_names), 18)).round().astype(int)
        clusters = [part.tolist() for part in np.array_split(picks, 1 + (len(picks) > 9))]
    return [[ch_names[i] for i in cluster] for cluster in clusters]


def mric_profile(freqs: ArrayLike, mu: float = 10.5, beta: float = 20.0) -> NDArray[np.float64]:
    r"""Return the amplitude spectrum of a typical movement-related independent component (MRIC).

    .. math:: m(f) = e^{-(f - \mu)^2 / (2 \cdot 2^2)} + \tfrac12 e^{-(f - \beta)^2 / (2 \cdot 4^2)}

    Ortiz-Echeverri et al. (2019) give no numbers for their profile. These peaks lie at the
    centres of the bands they name, 8-13 Hz and 14-26 Hz.

    Parameters
    ----------
    freqs : array_like, shape (n_freqs,)
        Frequencies, in Hz.
    mu, beta : float
        The two peaks, in Hz.

    Returns
    -------
    ndarray, shape (n_freqs,)
    """
    f = np.asarray(freqs, dtype=float)
    return np.exp(-0.5 * ((f - mu) / 2) ** 2) + 0.5 * np.exp(-0.5 * ((f - beta) / 4) ** 2)


def amplitude_spectra(
    signals: ArrayLike, sfreq: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the square root of Welch's power spectrum, from segments of 1 s, up to 40 Hz.

    Parameters
    ----------
    signals : array_like, shape (..., n_times)
    sfreq : float
        Sampling rate, in Hz.

    Returns
    -------
    freqs : ndarray, shape (n_freqs,)
        Frequencies above zero, in Hz.
    spectra : ndarray, shape (..., n_freqs)
    """
    from scipy.signal import welch

    x = np.asarray(signals, dtype=float)
    freqs, power = welch(x, sfreq, nperseg=min(round(sfreq), x.shape[-1]))
    keep = (freqs > 0) & (freqs <= 40)
    if keep.sum() < 3:
        raise MibciError(
            f"{x.shape[-1]} samples at {sfreq:g} Hz are too few for a spectrum. Use longer trials."
        )
    return freqs[keep], np.sqrt(power[..., keep])


def mric_scores(signals: ArrayLike, sfreq: float) -> NDArray[np.float64]:
    """Return the correlation of each signal's amplitude spectrum with :func:`mric_profile`.

    Parameters
    ----------
    signals : array_like, shape (..., n_times)
    sfreq : float
        Sampling rate, in Hz.

    Returns
    -------
    ndarray, shape (...)
        Pearson's correlation. A silent signal scores -1, so that it sorts last. Noise with
        a flat spectrum scatters widely about 0, and can fall below a blink.
    """
    freqs, spectra = amplitude_spectra(signals, sfreq)
    profile = mric_profile(freqs)
    profile -= profile.mean()
    spectra -= spectra.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(spectra, axis=-1) * np.linalg.norm(profile)
    return np.divide(spectra @ profile, norms, out=np.full(norms.shape, -1.0), where=norms > 0)


@dataclass(frozen=True)
class Sources:
    """The sources of many trials, one cluster of channels after another.

    Attributes
    ----------
    signals : ndarray, shape (n_trials, n_sources, n_times)
        Sources of unit variance. Those that a rank-deficient cluster lacks are zero.
    amplitudes : ndarray, shape (n_trials, n_sources)
        The root mean square of what each source adds to its cluster's channels.
    scores : ndarray, shape (n_trials, n_sources)
        Each source's :func:`mric_scores`.
    cluster : ndarray, shape (n_sources,)
        The cluster that each row belongs to.
    converged : ndarray of bool, shape (n_trials, n_clusters)
        Whether each separation converged.
    """

    signals: NDArray[np.float64]
    amplitudes: NDArray[np.float64]
    scores: NDArray[np.float64]
    cluster: NDArray[np.intp]
    converged: NDArray[np.bool_]

    @property
    def unconverged(self) -> float:
        """The share of trials in which the separation of some cluster did not converge."""
        return float(1 - self.converged.all(axis=1).mean())

    def sorted(self) -> "Sources":
        """Return a copy with each trial's sources in descending score within each cluster."""
        order = np.lexsort((-self.scores, np.broadcast_to(self.cluster, self.scores.shape)))
        index = np.arange(len(order))[:, None], order
        return replace(
            self,
            signals=self.signals[index],
            amplitudes=self.amplitudes[index],
            scores=self.scores[index],
        )

    def rescaled(self) -> NDArray[np.float64]:
        """Return the signals at the size they have on the scalp, in the trials' unit."""
        return self.signals * self.amplitudes[..., None]


def separate_trials(
    X: ArrayLike,
    sfreq: float,
    clusters: Sequence[Sequence[int]] | None = None,
    *,
    method: str = "fastica",
    random_state: int | None = None,
    **options: Any,
) -> Sources:
    """Separate every cluster of channels of every trial on its own.

    No trial's sources depend on another trial or on a label, so this may precede any split.
    Nothing warns when an iteration reaches its limit: read :attr:`Sources.unconverged`.

    Parameters
    ----------
    X : array_like, shape (n_trials, n_channels, n_times)
        The trials.
    sfreq : float
        Sampling rate, in Hz.
    clusters : sequence of sequences of int, optional
        The channels to separate together, as from :func:`hemisphere_clusters`. By default all
        channels form one cluster.
    method : {"fastica", "sobi", "jade"}
        :func:`~mibci_helpers.features.separation.fastica`;
        :func:`~mibci_helpers.features.separation.robust_sobi` with lags of up to 0.1 s; or
        :func:`~mibci_helpers.features.separation.jade`. On short trials FastICA seldom converges,
        and its sources then depend on the seed and on rounding. JADE's depend on neither.
    random_state : int, optional
        Seed of FastICA's starting point.
    **options
        Passed on to the method.

    Returns
    -------
    Sources
        In the order in which the method found them; see :meth:`Sources.sorted`.
    """
    trials, members = check_clusters(X, clusters)
    if method not in _METHODS:
        raise unknown("separation method", method, _METHODS)
    if method == "fastica":
        options = {"random_state": random_state, **options}
    elif method == "sobi":
        options = {"n_lags": max(1, round(0.1 * sfreq)), **options}
    separate = _METHODS[method]

    cluster = np.repeat(np.arange(len(members)), [len(channels) for channels in members])
    signals = np.empty((len(trials), len(cluster), trials.shape[-1]))
    amplitudes, scores = np.empty(signals.shape[:2]), np.empty(signals.shape[:2])
    converged = np.empty((len(trials), len(members)), dtype=bool)
    for i, trial in enumerate(trials):
        for k, channels in enumerate(members):
            sources, mixing, converged[i, k] = separate(trial[channels], **options)
            signals[i, cluster == k] = sources
            amplitudes[i, cluster == k] = np.sqrt(np.mean(mixing**2, axis=0))
        scores[i] = mric_scores(signals[i], sfreq)
    return Sources(signals, amplitudes, scores, cluster, converged)


def check_clusters(
    X: ArrayLike, clusters: Sequence[Sequence[int]] | None
) -> tuple[NDArray[np.floating], list[NDArray[np.intp]]]:
    """Return the trials and each cluster's channel indices as arrays, or say what is wrong."""
    trials = np.asarray(X)
    if trials.ndim != 3 or trials.size == 0:
        raise MibciError(
            f"X must have shape (n_trials, n_channels, n_times), but it has shape {trials.shape}."
        )
    n_channels = trials.shape[1]
    members = [np.asarray(c) for c in ([range(n_channels)] if clusters is None else clusters)]
    if not members or not all(
        c.ndim == 1 and c.size and c.dtype.kind in "iu" and c.min() >= 0 and c.max() < n_channels
        for c in members
    ):
        raise MibciError(
            f"clusters must be lists of channel indices from 0 to {n_channels - 1}, not "
            f"{clusters!r}. hemisphere_clusters(ch_names) makes them from names."
        )
    return trials, members
