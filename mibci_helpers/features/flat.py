"""The one rule by which the estimators know a flat trial, which holds no EEG.

The logarithm of its power is tens of units from every other trial's. Left in, that one value would
set the scale of each feature, or drag a running mean far from the trials that follow.
"""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyriemann.estimation import Covariances

from mibci_helpers.errors import DataWarning, MibciError

Array = NDArray[np.float64]
#: A trial with this share of the usual power, a thirtieth of the amplitude, is flat. In the book's
#: data sets the weakest trial has over a tenth, and a day's change of gain must not count.
FLAT = 1e-3
_ROUNDING = 1e-12  # The share of a constant's power that may seem to vary.


def is_flat(power: ArrayLike, usual: ArrayLike) -> NDArray[np.bool_]:
    """Tell which powers are negligible beside the usual one."""
    return np.asarray(np.asarray(power) <= FLAT * np.asarray(usual))


def channel_powers(trials: NDArray[Any]) -> Array:
    """Return each channel's mean square; but zeros for a trial in which every channel is held."""
    powers = np.einsum("nct,nct->nc", trials, trials, dtype=float) / trials.shape[-1]
    powers[is_held(trials, powers.sum(axis=1))] = 0
    return powers


def is_held(trials: NDArray[Any], totals: Array) -> NDArray[np.bool_]:
    """Tell in which trials every channel is constant, given the sums of their mean squares."""
    n_times = trials.shape[-1]
    # Two samples that differ clear a trial, which spares nearly all of them a second reading.
    steps = np.subtract(trials[..., 0], trials[..., n_times // 2], dtype=float)
    held = (np.square(steps).sum(axis=1) <= 4 * n_times * _ROUNDING * totals) & (n_times > 1)
    constant = np.square(trials[held].mean(axis=-1, dtype=float)).sum(axis=1)
    held[np.flatnonzero(held)] = totals[held] - constant <= _ROUNDING * totals[held]
    return held


def diagonal_mean(C: Array) -> Array:
    """Return the power of each covariance: its mean variance."""
    return np.einsum("...c->...", C.diagonal(axis1=-2, axis2=-1)) / C.shape[-1]


def trial_powers(samples: NDArray[Any], precomputed: bool = False) -> Array:
    """Return the power of each trial or, if ``precomputed``, of each covariance."""
    return diagonal_mean(samples) if precomputed else channel_powers(samples).mean(axis=1)


def sound_trials(powers: Array, labels: NDArray[Any] | None = None) -> NDArray[np.bool_]:
    """Tell which of a training set's trials are not flat beside its median trial."""
    sound = ~is_flat(powers, np.quantile(powers, 0.5, method="lower"))
    if not sound.any():
        raise MibciError("Every trial is flat, so there is nothing to learn. Check the recording.")
    if labels is not None and not sound.all():
        for lost in np.setdiff1d(labels, labels[sound]):
            raise MibciError(f"Every training trial of class {lost} is flat. Check the recording.")
    return sound


def without_flat_trials(
    samples: NDArray[Any], labels: NDArray[Any], powers: Array
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the training samples and labels that are not flat, and warn if any were."""
    sound = sound_trials(powers, labels)
    if sound.all():
        return samples, labels
    message = "The model learns nothing from flat trials, and leaves them out of its training."
    warnings.warn(message, DataWarning, stacklevel=3)
    return samples[sound], labels[sound]


class FilledCovariances(Covariances):
    """pyRiemann's ``Covariances``, which gives a flat trial the training trials' mean covariance.

    A step of a pipeline cannot leave a trial out, so it makes that one unremarkable instead.

    Attributes
    ----------
    usual_power_ : float
    usual_ : array, shape (n_channels, n_channels)
    """

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Learn what is usual, from trials of shape (n_trials, n_channels, n_times)."""
        self.fit_transform(X)
        return self

    def fit_transform(self, X: ArrayLike, y: Any = None) -> Array:
        """Fit, and return the training trials' covariances, computing each once."""
        C, powers = super().transform(X), trial_powers(np.asarray(X))
        sound = sound_trials(powers)
        self.usual_power_ = float(np.median(powers[sound]))
        self.usual_ = C.mean(axis=0, where=sound[:, None, None])
        C[~sound] = self.usual_
        return C

    def transform(self, X: ArrayLike) -> Array:
        """Return the covariances, shape (n_trials, n_channels, n_channels)."""
        C = super().transform(X)
        if (flat := is_flat(trial_powers(np.asarray(X)), self.usual_power_)).any():
            C[flat] = self.usual_
        return C

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "usual_")
