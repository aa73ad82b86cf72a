"""A linear rule in the tangent space, sharpened towards CSP."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.linear_model import Ridge
from sklearn.utils.validation import check_consistent_length, check_is_fitted

from mibci_helpers.errors import MibciError
from mibci_helpers.features.checks import check_classes
from mibci_helpers.features.tangent import TangentBank
from mibci_helpers.models.bands import _OnBands

Array = NDArray[np.float64]


def ridge_weights(
    S: Array,
    y: ArrayLike,
    others: Sequence[tuple[Array, ArrayLike]] = (),
    others_weight: float = 0.25,
    focus: Sequence[int] | None = None,
    alpha: float = 0.3,
) -> Array:
    r"""Fit the scores :math:`\langle W_k, S \rangle` to each class :math:`k` by ridge regression.

    Tangent matrices are centred, and classes are taken as equally likely, so there is no intercept.

    Parameters
    ----------
    S : array, shape (n_trials, n_bands, n_channels, n_channels)
    y : array, shape (n_trials,)
    others : sequence of (S, y)
        Other subjects' matrices. Trials of a class that ``y`` lacks are left out.
    others_weight : float
        The weight of one of their trials, against 1 for the subject's own.
    focus : sequence of int, optional
        Use only the entries between these channels.
    alpha : float
        The penalty, relative to the mean squared size of the subject's matrices.

    Returns
    -------
    W : array, shape (n_classes, n_bands, n_channels, n_channels)
        Symmetric matrices, in the sorted order of the classes.
    """
    kept = np.arange(S.shape[-1]) if focus is None else np.asarray(focus)
    if kept.dtype.kind not in "iu" or not kept.size or kept.min() < 0 or kept.max() >= S.shape[-1]:
        raise MibciError(f"focus must list channel indices, 0 to {S.shape[-1] - 1}; got {focus!r}.")
    rows, columns = kept[np.array(np.triu_indices(len(kept)))]
    scale = np.where(rows == columns, 1, np.sqrt(2))  # an off-diagonal entry stands for two
    classes, features, targets = np.unique(np.asarray(y)), [], []
    for matrices, labels in [(S, y), *(others if others_weight else ())]:
        members = np.asarray(labels)[:, None] == classes
        shared = members.any(axis=1)
        if not shared.any():
            raise MibciError("Another subject has none of this one's classes. Use the same names.")
        features.append((matrices[..., rows, columns][shared] * scale).reshape(shared.sum(), -1))
        targets.append(members[shared] - members[shared].mean(axis=0))
    weights = np.where(np.arange(sum(map(len, features))) < len(S), 1.0, others_weight)
    ridge = Ridge(alpha * np.sum(features[0] ** 2) / len(S), fit_intercept=False, copy_X=False)
    ridge.fit(np.vstack(features), np.vstack(targets), sample_weight=weights)
    W = np.zeros((len(classes), *S.shape[1:]))
    W[..., rows, columns] = ridge.coef_.reshape(len(classes), S.shape[1], -1) / scale
    W[..., columns, rows] = W[..., rows, columns]
    return W


def sharpen(W: Array, power: float) -> Array:
    r"""Raise each class's eigenvalues to a power, keeping their signs and the largest one's size.

    The eigenvectors of :math:`W` are spatial filters. A power of 1 keeps them all, as a
    tangent-space classifier does; a large one keeps only the strongest, as CSP does.
    """
    if power == 1:
        return W
    values, vectors = np.linalg.eigh(W)
    largest = np.maximum(abs(values).max(axis=(1, 2), keepdims=True), 1e-300)
    values = values * (abs(values) / largest) ** (power - 1)
    return (vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2)


@dataclass(repr=False, eq=False)
class TangentBankClassifier(_OnBands):
    """Band covariances, shrunk and mapped to a tangent space, under a sharpened linear rule.

    The defaults are the design that the comparison chapter's search chose. Each subject is centred
    on their own training trials, so other people's can join the training set; the search found no
    gain from that. A new trial is classified on its own: nothing adapts to test data.

    It is no improvement on the tangent space with logistic regression: level with it on PhysioNet,
    and behind it from one day to the next on BCI Competition IV 2a. For a new day, see
    :class:`~mibci_helpers.models.adaptive.AdaptiveClassifier`.

    Parameters
    ----------
    sfreq : float or None
        Sampling rate in Hz. Not needed if ``precomputed``.
    bands : sequence of (low, high)
        In Hz. The trials must not have been filtered to less than this range.
    shrinkage : float
        As for :class:`~mibci_helpers.features.tangent.TangentBank`.
    power : float
        As for :func:`sharpen`.
    others : sequence of (X, y), optional
        Other subjects' trials and labels, with the same channels, rate and class names.
    others_weight, focus, alpha
        As for :func:`ridge_weights`.
    crop : (start, stop) or None
        As for :class:`~mibci_helpers.features.filter_bank.FilterBank`.
    precomputed : bool
        Take covariances (n_trials, n_bands, n_channels, n_channels) in place of trials.

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
    tangent_ : TangentBank
    weights_ : array, shape (n_classes, n_bands, n_channels, n_channels)
    """

    _: KW_ONLY
    shrinkage: float = 0.05
    power: float = 2
    focus: Sequence[int] | None = None
    others: Sequence[tuple[ArrayLike, ArrayLike]] | None = None
    others_weight: float = 0.25
    alpha: float = 0.3

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from one subject's trials, shape (n_trials, n_channels, n_times)."""
        if self.others_weight < 0 or self.alpha <= 0 or self.power < 1:
            raise MibciError("Give others_weight of 0 or more, alpha above 0, and power from 1.")
        check_consistent_length(X, y)
        self.classes_, _ = check_classes(y)
        self.tangent_ = TangentBank(self.shrinkage)
        S, others = self.tangent_.fit_transform(self._covariances(X)), []
        for trials, labels in self.others or ():
            aligned = TangentBank(self.shrinkage).fit_transform(self._covariances(trials))
            others.append((aligned, labels))
            if aligned.shape[1:] != S.shape[1:]:
                raise MibciError(
                    f"Entry {len(others)} of others has {aligned.shape[-1]} channels, and X has "
                    f"{S.shape[-1]}. Pick the same, in the same order."
                )
        W = ridge_weights(S, y, others, self.others_weight, self.focus, self.alpha)
        self.weights_ = sharpen(W, self.power)
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """Return each class's score; for two classes, the second's alone."""
        scores = self._scores(X)
        return scores[:, 1] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class of each trial."""
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]

    def _scores(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "weights_")
        return np.einsum(
            "nbij,kbij->nk", self.tangent_.transform(self._covariances(X)), self.weights_
        )
