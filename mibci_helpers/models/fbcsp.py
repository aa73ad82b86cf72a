"""Filter-bank CSP: CSP in many bands, then a choice of features by information or by lasso."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_array, check_is_fitted

from mibci_helpers.errors import MibciError
from mibci_helpers.features.checks import check_number
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.filter_bank import Bands, sliding_bands
from mibci_helpers.models.bands import _OnBands

FBCSP_BANDS = tuple(sliding_bands(4, 40, width=4))
"""Nine bands of 4 Hz from 4 to 40 Hz."""
SFBCSP_BANDS = tuple(sliding_bands(4, 40, width=4, step=2))
"""Seventeen bands of 4 Hz from 4 to 40 Hz, overlapping by half."""


def parzen_information(feature: ArrayLike, y: ArrayLike) -> float:
    r"""Return the mutual information of one feature with the class, in nats (Ang et al. 2008).

    Each class's density is a sum of Gaussian windows on its :math:`n` trials, of width
    :math:`(4 / 3n)^{1/5} \sigma`. Bayes' rule turns the densities into :math:`p(y \mid f)`, and the
    information is :math:`H(y) - H(y \mid f)`. Unlike an estimate that counts neighbours, this one
    changes smoothly with the feature, so rounding cannot move it.

    Parameters
    ----------
    feature, y : array, shape (n_trials,)
    """
    values = np.asarray(feature, dtype=float)
    _, codes, counts = np.unique(np.asarray(y), return_inverse=True, return_counts=True)
    if np.ptp(values) == 0:
        return 0.0
    narrowest = 1e-6 * values.std()  # for a class of one trial, or of equal values
    joint = np.empty((len(counts), len(values)))  # p(y) p(f | y), up to a constant
    for k, count in enumerate(counts):
        members = values[codes == k]
        spread = members.std(ddof=1) if count > 1 else 0.0
        width = max((4 / (3 * count)) ** 0.2 * spread, narrowest)
        joint[k] = np.exp(-0.5 * ((values[:, None] - members) / width) ** 2).sum(axis=1) / width
    return float(stats.entropy(counts) - stats.entropy(joint, axis=0).mean())


@dataclass(repr=False, eq=False)
class _BandwiseCSP(_OnBands, ABC):
    """CSP in each band, standardisation, a selection that subclasses define, a classifier."""

    _: KW_ONLY
    n_pairs: int
    classifier: Any = None
    shrinkage: float | Literal["auto"] | None = None
    random_state: int | None = 0

    @abstractmethod
    def _select(self, features: NDArray, target: NDArray) -> tuple[NDArray, NDArray]:
        """Score and choose the features (n_trials, n_bands, n_filters) of a two-class problem."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn filters, selection and classifier from trials (n_trials, n_channels, n_times)."""
        C, labels = self._covariances(X), np.asarray(y)
        self.csps_ = [
            CSP(self.n_pairs, precomputed=True, shrinkage=self.shrinkage).fit(band, labels)
            for band in C.swapaxes(0, 1)
        ]
        self.classes_ = self.csps_[0].classes_
        targets = self.classes_[:1] if len(self.classes_) == 2 else self.classes_
        features = self._features(C)
        self.scaler_ = StandardScaler().fit(features)
        features = self.scaler_.transform(features)

        by_problem = np.split(features.reshape(len(C), len(self.bands), -1), len(targets), axis=2)
        chosen = [self._select(f, labels == k) for f, k in zip(by_problem, targets, strict=True)]
        self.scores_ = np.hstack([scores for scores, _ in chosen])
        self.support_ = np.hstack([support for _, support in chosen])
        self.selected_bands_ = [b for i, b in enumerate(self.bands) if self.support_[i].any()]
        classifier = SVC(kernel="linear") if self.classifier is None else clone(self.classifier)
        self.classifier_ = classifier.fit(features[:, self.support_.ravel()], labels)
        return self

    def selected_features(self, X: ArrayLike) -> NDArray[np.float64]:
        """Return what the classifier sees: standardised log-variances, (n_trials, n_selected)."""
        check_is_fitted(self, "classifier_")
        features = self.scaler_.transform(self._features(self._covariances(X)))
        return features[:, self.support_.ravel()]

    def predict(self, X: ArrayLike) -> NDArray:
        """Return the class of each trial."""
        features = self.selected_features(X)
        return self.classifier_.predict(features)

    @available_if(lambda self: hasattr(self.classifier, "predict_proba"))
    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """Return class probabilities, if the classifier has them (the default SVM has not)."""
        features = self.selected_features(X)
        return self.classifier_.predict_proba(features)

    @available_if(
        lambda self: self.classifier is None or hasattr(self.classifier, "decision_function")
    )
    def decision_function(self, X: ArrayLike) -> NDArray[np.float64]:
        """Return the classifier's decision values."""
        features = self.selected_features(X)
        return self.classifier_.decision_function(features)

    def _covariances(self, X: ArrayLike) -> NDArray[np.float64]:
        C = check_array(super()._covariances(X), allow_nd=True)
        if C.ndim != 4 or C.shape[1] != len(self.bands):
            raise MibciError(
                f"With precomputed=True, X must have shape (n_trials, {len(self.bands)}, "
                f"n_channels, n_channels); got {C.shape}. Make it with FilterBank(sfreq, bands, "
                "output='covariances') and the same bands."
            )
        return C

    def _features(self, C: NDArray[np.float64]) -> NDArray[np.float64]:
        features = [csp.transform(C[:, band]) for band, csp in enumerate(self.csps_)]
        if len({band.shape for band in features}) > 1:
            raise MibciError(
                "The bands differ in rank. Lower n_pairs, or drop bands with no signal."
            )
        return np.hstack(features)


@dataclass(repr=False, eq=False)
class FBCSP(_BandwiseCSP):
    r"""Filter-bank CSP with selection by mutual information (Ang et al. 2008).

    CSP gives log-variance features :math:`f_j` in each band. Those with the largest mutual
    information :math:`I(f_j; y)` are kept, each with its partner from the other end of the same
    CSP spectrum; :func:`parzen_information` estimates it. Beyond two classes, each class selects
    from its own one-versus-rest features, and one classifier takes them all.

    Parameters
    ----------
    sfreq : float or None
        Sampling rate in Hz. Not needed if ``precomputed``.
    bands : sequence of (low, high)
        In Hz. The trials must not have been filtered to less than this range.
    n_pairs : int
        Pairs of CSP filters in each band.
    n_features : int
        Features to select for each problem, before their partners are added.
    classifier : estimator or None
        None is a linear SVM with C = 1. It is given standardised features.
    shrinkage : None, float or "auto"
        Passed to :class:`~mibci_helpers.features.csp.CSP`.
    crop : (start, stop) or None
        Passed to :class:`~mibci_helpers.features.filter_bank.FilterBank`.
    precomputed : bool
        Take band covariances (n_trials, n_bands, n_channels, n_channels) in place of trials, so
        that cross-validation filters only once.
    random_state : int
        Has no effect, since nothing here is random. It is accepted as for :class:`SFBCSP`.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
    csps_ : list of CSP
        One for each band.
    scores_ : ndarray, shape (n_bands, n_filters)
        Mutual information in nats, on the training trials.
    support_ : ndarray of bool, shape (n_bands, n_filters)
        The selected features.
    selected_bands_ : list of (low, high)
    classifier_ : estimator
    """

    bands: Bands = FBCSP_BANDS
    _: KW_ONLY
    n_pairs: int = 2
    n_features: int = 4

    def _select(self, features: NDArray, target: NDArray) -> tuple[NDArray, NDArray]:
        check_number("n_features", self.n_features, 1, whole=True)
        flat = features.reshape(len(features), -1)
        scores = np.array([parzen_information(feature, target) for feature in flat.T])
        # The estimate saturates when several features separate the training trials perfectly.
        separation = abs(flat[target].mean(axis=0) - flat[~target].mean(axis=0))
        best = np.lexsort((separation, scores.round(9)))[-self.n_features :]
        band, filter_ = np.unravel_index(best, features.shape[1:])
        partner = np.minimum(filter_ ^ 1, features.shape[2] - 1)  # CSP lists its filters in pairs
        support = np.zeros(features.shape[1:], dtype=bool)
        support[band, filter_] = support[band, partner] = True
        return scores.reshape(support.shape), support


@dataclass(repr=False, eq=False)
class SFBCSP(_BandwiseCSP):
    r"""Sparse filter-band CSP, with selection by lasso (Zhang et al. 2015).

    With the CSP features of all bands in :math:`F` and labels :math:`y = \pm 1`, it solves

    .. math:: \min_u \frac{1}{2n} \lVert F u - y \rVert^2 + \alpha \lVert u \rVert_1

    and keeps the features with :math:`u_j \ne 0` (or, if there are none, the one most correlated
    with :math:`y`). Cross-validation on the training trials chooses :math:`\alpha`. As in the
    original, CSP is not refitted in those folds, so with few trials they favour keeping too much.

    Parameters
    ----------
    sfreq, bands, n_pairs, classifier, shrinkage, crop, precomputed
        As for :class:`FBCSP`.
    cv : int
        Folds for choosing :math:`\alpha`; fewer if there are fewer trials.
    random_state : int or None
        Seeds the folds.

    Attributes
    ----------
    classes_, csps_, support_, selected_bands_, classifier_
        As for :class:`FBCSP`.
    scores_ : ndarray, shape (n_bands, n_filters)
        The size of each lasso weight, :math:`|u_j|`.
    """

    bands: Bands = SFBCSP_BANDS
    _: KW_ONLY
    n_pairs: int = 1
    cv: int = 10

    def _select(self, features: NDArray, target: NDArray) -> tuple[NDArray, NDArray]:
        check_number("cv", self.cv, 2, whole=True)
        flat, signs = features.reshape(len(features), -1), np.where(target, 1.0, -1.0)
        folds = KFold(min(self.cv, len(flat)), shuffle=True, random_state=self.random_state)
        count = "n_alphas" if LassoCV().alphas is None else "alphas"  # renamed in scikit-learn 1.7
        lasso = LassoCV(**{count: 30}, eps=1e-2, cv=folds, max_iter=100_000).fit(flat, signs)
        scores = abs(lasso.coef_).reshape(features.shape[1:])
        support = scores > 0
        if not support.any():
            support.flat[abs(signs @ flat).argmax()] = True
        return scores, support
