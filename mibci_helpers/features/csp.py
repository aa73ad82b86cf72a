"""Common spatial patterns, from trials or from their covariances."""

from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from mibci_helpers.errors import MibciError
from mibci_helpers.features.base import Estimator
from mibci_helpers.features.checks import check_classes, check_number, refuse_covariances
from mibci_helpers.features.flat import (
    channel_powers,
    diagonal_mean,
    is_flat,
    is_held,
    sound_trials,
)

# Directions with less than this share of the largest variance are rounding error: what an
# average reference, a flat channel or a duplicate leaves behind, even in single precision.
RANK_TOLERANCE = 1e-10
# Shrunk all the way, as whitened data would be, the classes are spheres and no filter is best.
MAX_SHRINKAGE = 0.9


def covariances(X: ArrayLike) -> NDArray[np.float64]:
    r"""Return each trial's spatial covariance, :math:`C = X X^\top / T`.

    The mean is not removed: band-passed EEG has none.

    Parameters
    ----------
    X : array, shape (..., n_channels, n_times)

    Returns
    -------
    C : array, shape (..., n_channels, n_channels)
    """
    trials = np.asarray(X, dtype=float)
    products = trials @ trials.swapaxes(-1, -2)
    products /= trials.shape[-1]
    return products


def shrinkage_intensity(C: NDArray[np.float64]) -> float:
    r"""Estimate how far the mean of trial covariances should move towards a sphere.

    This is Ledoit and Wolf's rule with whole trials as the independent observations (samples
    within a trial are not independent): the mean's sampling variance over its squared distance
    from the target :math:`\mu I`, capped at ``MAX_SHRINKAGE`` (0.9).

    Parameters
    ----------
    C : array, shape (n_trials, n_channels, n_channels)
    """
    n_trials, n_channels, _ = C.shape
    mean = C.mean(axis=0)
    distance = np.vdot(mean, mean) - np.trace(mean) ** 2 / n_channels
    if n_trials < 2 or distance <= 0:
        return MAX_SHRINKAGE
    variance = (np.vdot(C, C) / n_trials - np.vdot(mean, mean)) / (n_trials - 1)
    return float(np.clip(variance / distance, 0, MAX_SHRINKAGE))


def csp_filters(
    target: NDArray[np.float64], other: NDArray[np.float64], n_pairs: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    r"""Solve :math:`C_a w = \lambda (C_a + C_b) w` and keep both ends of the spectrum.

    Parameters
    ----------
    target, other : array, shape (n, n)
        The class covariances :math:`C_a` and :math:`C_b`; their sum must have full rank.
    n_pairs : int
        Filters to keep from each end; all ``n`` are kept if there are too few.

    Returns
    -------
    filters : array, shape (min(2 * n_pairs, n), n)
        Largest eigenvalue, smallest, second largest, second smallest, and so on.
    eigenvalues : array, shape (min(2 * n_pairs, n),)
        The share of each filter's variance that belongs to ``target``.
    """
    values, vectors = linalg.eigh(target, target + other, check_finite=False)
    ascending = np.arange(len(values))
    order = np.column_stack([ascending[::-1], ascending]).ravel()[: min(2 * n_pairs, len(values))]
    return vectors[:, order].T, values[order]


def _signal_space(C: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Return an orthonormal basis of the directions that carry signal; None if all do."""
    values = linalg.eigvalsh(C, check_finite=False)
    rank = int(np.sum(values > RANK_TOLERANCE * values[-1]))
    return None if rank == len(C) else linalg.eigh(C, check_finite=False)[1][:, -rank:]


@dataclass(repr=False, eq=False)
class CSP(TransformerMixin, Estimator):
    r"""Common spatial patterns: log-variance along the directions that best tell classes apart.

    For two classes, the filters :math:`w` are the extreme solutions of
    :math:`C_a w = \lambda (C_a + C_b) w`, and a trial with covariance :math:`C` has the features
    :math:`\log w^\top C w`. With more classes, each is set against the mean of the others
    (one-versus-rest) and the features are joined. Features do not depend on the unit of the data.

    A flat trial plays no part in the filters. Its logarithms would lie so far from the others' as
    to mislead a classifier, so it is given the training trials' median variances instead.

    Parameters
    ----------
    n_pairs : int
        Filters kept from each end of the spectrum, for each problem. Data of rank below
        ``2 * n_pairs`` gives as many filters as its rank.
    precomputed : bool
        Take covariances, shape (n_trials, n_channels, n_channels), in place of trials, shape
        (n_trials, n_channels, n_times).
    shrinkage : None, float in [0, 1] or "auto"
        Replace each class covariance by :math:`(1 - s) C + s \mu I`, where :math:`\mu` is its mean
        variance. ``"auto"`` takes :math:`s` from :func:`shrinkage_intensity`.
    normalize : bool
        Textbook power normalisation: divide each trial's covariance by its trace, and each
        variance by the sum over its problem's filters. It resists changes of gain, but discards
        overall power, which can be what separates the classes.
    log : bool
        Return the logarithm of the variances.

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
    filters_ : array, shape (n_filters, n_channels)
        Weights that turn channels into components. For each problem, the first has most variance
        in its class, the second least, and so on alternately.
    patterns_ : array, shape (n_filters, n_channels)
        How each component appears on the scalp. Plot these, not the filters.
    eigenvalues_ : array, shape (n_filters,)
    usual_ : array, shape (n_filters,)
        Each component's median variance in the training trials.
    """

    n_pairs: int = 3
    _: KW_ONLY
    precomputed: bool = False
    shrinkage: float | Literal["auto"] | None = None
    normalize: bool = False
    log: bool = True

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn the filters from labelled trials (or covariances)."""
        self._fit(X, y)
        return self

    def fit_transform(self, X: ArrayLike, y: Any = None, **_: Any) -> NDArray[np.float64]:
        """Fit, and return the training trials' features, computing each covariance once."""
        return self._features(self._fit(X, y))

    def transform(self, X: ArrayLike) -> NDArray[np.float64]:
        """Return the features, shape (n_trials, n_filters)."""
        check_is_fitted(self)
        data = self._as_3d(validate_data(self, X, reset=False, allow_nd=True, dtype=float))
        if self.precomputed:
            return self._features(self._from_covariances(data))
        return self._features(channel_powers(self.filters_ @ data))

    def _fit(self, X: ArrayLike, y: ArrayLike) -> NDArray[np.float64]:
        """Learn the filters, and return the training trials' variances through them."""
        self._check_parameters()
        data, labels = validate_data(self, X, y, allow_nd=True, dtype=float)
        self.classes_, codes = check_classes(labels)
        data = self._as_3d(data)
        if not self.precomputed:
            refuse_covariances(data)
        raw = C = data if self.precomputed else covariances(data)
        powers = diagonal_mean(C)
        if not self.precomputed:
            powers[is_held(data, powers * data.shape[1])] = 0
        sound = sound_trials(powers, labels)
        if self.normalize:
            power = np.trace(C, axis1=1, axis2=2)
            C = C / np.where(power > 0, power, 1)[:, None, None]

        members = (codes == np.arange(len(self.classes_))[:, None]) & sound
        means = np.tensordot(members / members.sum(axis=1, keepdims=True), C, axes=1)
        pooled = means.mean(axis=0)
        basis = _signal_space(pooled)
        if basis is not None:
            means = basis.T @ means @ basis
        for mean, member in zip(means, members, strict=True):
            s = shrinkage_intensity(C[member]) if self.shrinkage == "auto" else self.shrinkage
            if s:
                mean[:] = (1 - s) * mean + s * np.trace(mean) / len(mean) * np.eye(len(mean))

        problems = means[:1] if len(means) == 2 else means
        total = means.sum(axis=0)
        solved = [csp_filters(m, (total - m) / (len(means) - 1), self.n_pairs) for m in problems]
        filters = np.vstack([filters for filters, _ in solved])
        if basis is not None:
            filters = filters @ basis.T
        patterns = filters @ pooled
        patterns /= np.sum(patterns * filters, axis=1, keepdims=True)
        # An eigenvector's sign is arbitrary; fix it so that maps look the same on every machine.
        signs = np.sign(np.take_along_axis(patterns, abs(patterns).argmax(axis=1)[:, None], 1))
        self.filters_, self.patterns_ = signs * filters, signs * patterns
        self.eigenvalues_ = np.concatenate([values for _, values in solved])
        variances = self._from_covariances(raw)
        variances[~sound] = 0
        self.usual_ = np.median(variances[sound], axis=0)
        return variances

    def _check_parameters(self) -> None:
        check_number("n_pairs", self.n_pairs, 1, whole=True)
        s: Any = self.shrinkage
        if not (s in (None, "auto") or (isinstance(s, Real) and 0 <= float(s) <= 1)):
            raise MibciError(f"shrinkage must be None, 'auto' or between 0 and 1; got {s!r}.")

    def _as_3d(self, data: NDArray[np.float64]) -> NDArray[np.float64]:
        if data.ndim == 2 and not self.precomputed:  # one sample a trial, as in mne.decoding
            return data[:, :, None]
        if self.precomputed and (data.ndim != 3 or data.shape[1] != data.shape[2]):
            raise MibciError(
                "With precomputed=True, CSP takes covariances of shape (n_trials, n_channels, "
                f"n_channels); got {data.shape}. For trials, leave precomputed=False."
            )
        if data.ndim != 3:
            raise MibciError(f"CSP takes (n_trials, n_channels, n_times); got {data.shape}.")
        return data

    def _from_covariances(self, C: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.einsum("nfc,fc->nf", self.filters_ @ C, self.filters_)

    def _features(self, variances: NDArray[np.float64]) -> NDArray[np.float64]:
        # Shares of a trial's power have no scale to upset. An earlier release saved no `usual_`.
        if self.log and not self.normalize and hasattr(self, "usual_"):
            variances[is_flat(variances.sum(axis=1), self.usual_.sum())] = self.usual_
        variances = np.maximum(variances, 1e-30)  # zero has no logarithm
        if self.normalize:
            n_problems = 1 if len(self.classes_) == 2 else len(self.classes_)
            blocks = variances.reshape(len(variances), n_problems, -1)
            variances = (blocks / blocks.sum(axis=2, keepdims=True)).reshape(variances.shape)
        return np.log(variances) if self.log else variances

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.three_d_array = True
        return tags
