"""The book's own decoder: filter-bank tangent features, with other subjects' trials pooled in."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.linear_model import RidgeClassifier
from sklearn.utils.validation import check_is_fitted

from mibci_helpers.errors import MibciError
from mibci_helpers.features.filter_bank import Bands, FilterBank
from mibci_helpers.features.tangent import TangentBank

Array = NDArray[np.float64]
BANDS = ((8, 13), (13, 30))


def pooled_ridge(
    features: Array,
    y: ArrayLike,
    others: Sequence[tuple[Array, ArrayLike]] = (),
    others_weight: float = 0.25,
    alpha: float = 0.3,
) -> RidgeClassifier:
    """Fit a ridge classifier to one subject's features and, with less weight, to others'.

    ``alpha`` is relative to the mean squared length of the subject's feature vectors, so that it
    means the same for any number of bands and channels. Others' trials of a class that the
    subject lacks are left out.
    """
    parts = [(features, np.asarray(y))]
    for theirs, labels in others if others_weight else ():
        shared = np.isin(np.asarray(labels), parts[0][1])
        parts.append((theirs[shared], np.asarray(labels)[shared]))
    samples, targets = (np.concatenate(column) for column in zip(*parts, strict=True))
    if others_weight and len(others) and len(samples) == len(features):
        raise MibciError("The other subjects have none of this one's classes. Use the same names.")
    weights = np.where(np.arange(len(samples)) < len(features), 1.0, others_weight)
    ridge = RidgeClassifier(alpha * np.mean(np.sum(features**2, axis=1)), solver="cholesky")
    return ridge.fit(samples, targets, sample_weight=weights)


class TangentBankClassifier(ClassifierMixin, BaseEstimator):
    """Band covariances, shrunk and mapped to a tangent space, under a ridge classifier.

    Each subject is centred on the mean of their own training trials, so other people's trials
    can join the training set. A new trial is classified on its own: nothing adapts to test data.
    The defaults are the design that the comparison chapter's search chose.

    Parameters
    ----------
    sfreq : float or None
        Sampling rate in Hz. Not needed if ``precomputed``.
    bands : sequence of (low, high)
        In Hz. The trials must not have been filtered to less than this range.
    shrinkage, focus
        As for :class:`~mibci_helpers.features.tangent.TangentBank`.
    others : sequence of (X, y), optional
        Other subjects' trials and labels, with the same channels, rate and class names.
    others_weight : float
        The weight of one of their trials, against 1 for the subject's own.
    alpha : float
        The ridge penalty; see :func:`pooled_ridge`.
    crop : (start, stop) or None
        As for :class:`~mibci_helpers.features.filter_bank.FilterBank`.
    precomputed : bool
        Take covariances (n_trials, n_bands, n_channels, n_channels) in place of trials.

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
    tangent_ : TangentBank
    ridge_ : sklearn.linear_model.RidgeClassifier
    """

    def __init__(
        self,
        sfreq: float | None = None,
        bands: Bands = BANDS,
        *,
        shrinkage: float = 0.001,
        focus: Sequence[int] | None = None,
        others: Sequence[tuple[ArrayLike, ArrayLike]] | None = None,
        others_weight: float = 0.25,
        alpha: float = 0.3,
        crop: tuple[float, float] | None = None,
        precomputed: bool = False,
    ) -> None:
        self.sfreq = sfreq
        self.bands = bands
        self.shrinkage = shrinkage
        self.focus = focus
        self.others = others
        self.others_weight = others_weight
        self.alpha = alpha
        self.crop = crop
        self.precomputed = precomputed

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from one subject's trials, shape (n_trials, n_channels, n_times)."""
        if self.others_weight < 0 or self.alpha <= 0:
            raise MibciError("others_weight cannot be negative, and alpha must be positive.")
        if len(np.unique(np.asarray(y))) < 2:
            raise MibciError("y has one class. Give trials of two or more.")
        self.tangent_ = TangentBank(self.shrinkage, self.focus)
        features = self.tangent_.fit_transform(self._covariances(X))
        others = []
        for trials, labels in (self.others or ()) if self.others_weight else ():
            aligned = clone(self.tangent_)
            others.append((aligned.fit_transform(self._covariances(trials)), labels))
            if aligned.whiteners_.shape != self.tangent_.whiteners_.shape:
                raise MibciError(
                    f"Entry {len(others)} of others has {aligned.whiteners_.shape[1]} channels, and "
                    f"X has {self.tangent_.whiteners_.shape[1]}. Pick the same, in the same order."
                )
        self.ridge_ = pooled_ridge(features, y, others, self.others_weight, self.alpha)
        self.classes_ = self.ridge_.classes_
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """Return each class's score; for two classes, the second's alone."""
        features = self._features(X)
        return self.ridge_.decision_function(features)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class of each trial."""
        features = self._features(X)
        return self.ridge_.predict(features)

    def _features(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "ridge_")
        return self.tangent_.transform(self._covariances(X))

    def _covariances(self, X: ArrayLike) -> ArrayLike:
        if self.precomputed:
            return X
        if self.sfreq is None:
            raise MibciError("Give sfreq, the sampling rate in Hz, so that trials can be filtered.")
        return FilterBank(self.sfreq, self.bands, crop=self.crop, output="covariances").transform(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags
