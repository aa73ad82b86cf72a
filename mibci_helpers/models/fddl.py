"""Two classifiers on a Fisher discrimination dictionary: its own rule, and an ELM."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from mibci_helpers.errors import unknown
from mibci_helpers.features.checks import check_number
from mibci_helpers.features.fddl import FDDL, SampleScaler, Scaling, _DictionaryLearner
from mibci_helpers.features.fddl_coding import Array, sparse_codes
from mibci_helpers.models.elm import ELMClassifier

#: The candidates for the ELM's C in She et al. (2018): exp(-5), exp(-4), ..., exp(5).
C_GRID = tuple(np.exp(np.arange(-5.0, 6.0)).tolist())


def global_errors(
    samples: Array, codes: Array, dictionary: Array, mean_codes: Array, mean_weight: float
) -> Array:
    r"""Return :math:`e_i = \|a - z^i D_i\|^2 + w \|z - m_i\|^2` for each sample and class.

    Parameters
    ----------
    samples : ndarray, shape (n, p)
    codes : ndarray, shape (n, k)
        Codes over the whole dictionary.
    dictionary : ndarray, shape (k, p)
        Equally many atoms for each class, class by class.
    mean_codes : ndarray, shape (c, k)
    mean_weight : float

    Returns
    -------
    ndarray, shape (n, c)
    """
    n_classes = len(mean_codes)
    owner = np.repeat(np.eye(n_classes), len(dictionary) // n_classes, axis=0)
    gram = (dictionary @ dictionary.T) * (owner @ owner.T)
    residuals = (codes * (codes @ gram - 2 * samples @ dictionary.T)) @ owner
    residuals += np.square(samples).sum(axis=1, keepdims=True)
    distances = np.square(mean_codes).sum(axis=1) - 2 * codes @ mean_codes.T
    distances += np.square(codes).sum(axis=1, keepdims=True)
    return residuals + mean_weight * distances


def local_errors(samples: Array, fddl: FDDL, mean_weight: float) -> Array:
    r"""Return :math:`\min_z \|a - z D_i\|^2 + \lambda_1 \|z\|_1 + w \|z - m_i^i\|^2`.

    Parameters
    ----------
    samples : ndarray, shape (n, p)
    fddl : FDDL, fitted
    mean_weight : float

    Returns
    -------
    ndarray, shape (n, c)
    """
    errors = []
    for name, mean in zip(fddl.classes_, fddl.mean_codes_, strict=True):
        own = fddl.atom_labels_ == name
        # The pull towards the mean code is a lasso on a few more features.
        atoms = np.hstack([fddl.dictionary_[own], np.sqrt(mean_weight) * np.eye(own.sum())])
        targets = np.hstack([samples, np.tile(np.sqrt(mean_weight) * mean[own], (len(samples), 1))])
        codes = sparse_codes(targets, atoms, fddl.lambda1, max_iter=fddl.transform_max_iter)
        misfit = np.square(targets - codes @ atoms).sum(axis=1)
        errors.append(misfit + fddl.lambda1 * np.abs(codes).sum(axis=1))
    return np.column_stack(errors)


@dataclass(repr=False, eq=False)
class _OnDictionary(ClassifierMixin, _DictionaryLearner):
    """Scaling and dictionary learning, which both classifiers begin with."""

    _: KW_ONLY
    scaling: Scaling | None = "range"
    transform_max_iter: int = 300

    def _fit_dictionary(self, X: ArrayLike, y: ArrayLike) -> tuple[Array, NDArray[Any]]:
        samples, labels = validate_data(self, X, y, dtype=float)
        self.scaler_ = None
        if self.scaling is not None:
            self.scaler_ = SampleScaler(self.scaling).set_output(transform="default")
            samples = self.scaler_.fit_transform(samples)
        shared = self.get_params().keys() & FDDL().get_params().keys()
        self.fddl_ = FDDL(**{name: getattr(self, name) for name in shared})
        self.fddl_.set_output(transform="default").fit(samples, labels)
        self.classes_, self.n_iter_ = self.fddl_.classes_, self.fddl_.n_iter_
        return samples, labels

    def _scaled(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        samples = validate_data(self, X, reset=False, dtype=float)
        return samples if self.scaler_ is None else self.scaler_.transform(samples)


@dataclass(repr=False, eq=False)
class FDDLClassifier(_OnDictionary):
    r"""Assign a sample to the class whose atoms and mean code fit it best (Yang et al. 2014).

    The global rule codes a sample :math:`a` once, over all atoms, and takes the smallest

    .. math:: e_i = \|a - z^i D_i\|^2 + w \|z - m_i\|^2

    where :math:`z^i` is the part of the code on class i's atoms and :math:`m_i` is that class's
    mean training code. Without the second term, :math:`a` and :math:`-a` get the same class. The
    local rule, meant for classes with many samples, codes over each class's atoms in turn:

    .. math::

        e_i = \min_z {} & \|a - z D_i\|^2 + \lambda_1 \|z\|_1 \\
        & + w \|z - m_i^i\|^2

    Parameters
    ----------
    n_atoms, lambda1, lambda2, eta, max_iter, tol, transform_max_iter, random_state
        As for :class:`~mibci_helpers.features.fddl.FDDL`.
    rule : {"global", "local"}
    mean_weight : float
        The weight :math:`w`; 0 classifies by the residual alone.
    scaling : {"range", "standard", "unit"} or None
        As for :class:`~mibci_helpers.features.fddl.SampleScaler`; None leaves the input as it is.

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
    scaler_ : SampleScaler or None
    fddl_ : FDDL
    n_iter_ : int
    """

    _: KW_ONLY
    rule: Literal["global", "local"] = "global"
    mean_weight: float = 0.5

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from features, shape (n_samples, n_features), and labels of any type."""
        if self.rule not in ("global", "local"):
            raise unknown("rule", self.rule, ["global", "local"])
        check_number("mean_weight", self.mean_weight, 0)
        self._fit_dictionary(X, y)
        return self

    def class_errors(self, X: ArrayLike) -> Array:
        """Return the errors :math:`e_i`, shape (n_samples, n_classes)."""
        samples = self._scaled(X)
        fddl = self.fddl_
        if self.rule == "local":
            return local_errors(samples, fddl, self.mean_weight)
        codes = fddl.encode(samples)
        return global_errors(samples, codes, fddl.dictionary_, fddl.mean_codes_, self.mean_weight)

    def decision_function(self, X: ArrayLike) -> Array:
        """Return the negated errors; for two classes, the first's error less the second's."""
        errors = self.class_errors(X)
        return errors[:, 0] - errors[:, 1] if len(self.classes_) == 2 else -errors

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class with the smallest error."""
        best = self.class_errors(X).argmin(axis=1)
        return self.classes_[best]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # With very few features, every class's atoms span the whole space.
        tags.classifier_tags.poor_score = True
        return tags


@dataclass(repr=False, eq=False)
class FDDLELM(_OnDictionary):
    r"""An extreme learning machine on samples rebuilt from a dictionary (She et al. 2018).

    The ELM is trained on :math:`B = Z D`, from FDDL's codes and dictionary. A new sample is coded
    by the lasso, rebuilt, and passed to the ELM. To choose the two penalties, use
    :func:`~mibci_helpers.models.fddl_search.search_penalties`; for the number of atoms,
    :func:`~mibci_helpers.models.fddl_search.search_atoms`.

    Parameters
    ----------
    n_atoms, lambda1, lambda2, eta, max_iter, tol, transform_max_iter
        As for :class:`~mibci_helpers.features.fddl.FDDL`.
    n_hidden : int or sequence of int
        The ELM's hidden nodes, or candidates to compare by leave-one-out error.
    c : None, float or sequence of float
        The ELM's C, or candidates likewise; None stands for the paper's exp(-5), ..., exp(5).
    train_codes : {"supervised", "lasso"}
        Train the ELM on the codes that FDDL learnt with the labels, as the paper does; or code
        the training samples again without labels, as new samples must be.
    scaling : {"range", "standard", "unit"} or None
        As for :class:`~mibci_helpers.features.fddl.SampleScaler`; None leaves the input as it is.
    rescale : bool
        Whether the ELM scales each rebuilt feature to [-1, 1], which undoes ``scaling="unit"``.
    random_state : int, RandomState or None
        With the same integer, the hidden layer is that of a plain ``ELMClassifier``.

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
    scaler_ : SampleScaler or None
    fddl_ : FDDL
    elm_ : ELMClassifier
    n_iter_ : int
    """

    _: KW_ONLY
    n_hidden: int | Sequence[int] = 100
    c: float | Sequence[float] | None = None
    train_codes: Literal["supervised", "lasso"] = "supervised"
    rescale: bool = True

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from features, shape (n_samples, n_features), and labels of any type."""
        if self.train_codes not in ("supervised", "lasso"):
            raise unknown("train_codes", self.train_codes, ["supervised", "lasso"])
        samples, labels = self._fit_dictionary(X, y)
        codes = self.fddl_.encode(samples) if self.train_codes == "lasso" else self.fddl_.codes_
        c = C_GRID if self.c is None else self.c
        self.elm_ = ELMClassifier(
            self.n_hidden, c=c, search="loo", rescale=self.rescale, random_state=self.random_state
        )
        self.elm_.fit(codes @ self.fddl_.dictionary_, labels)
        return self

    def reconstruct(self, X: ArrayLike) -> Array:
        """Return what the ELM is given for these samples, shape (n_samples, n_features)."""
        samples = self._scaled(X)
        return self.fddl_.transform(samples)

    def decision_function(self, X: ArrayLike) -> Array:
        """Return the ELM's outputs; for two classes, the second's alone."""
        rebuilt = self.reconstruct(X)
        return self.elm_.decision_function(rebuilt)

    def predict_proba(self, X: ArrayLike) -> Array:
        """Return the ELM's class probabilities, which rank samples but are not calibrated."""
        rebuilt = self.reconstruct(X)
        return self.elm_.predict_proba(rebuilt)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class with the largest output."""
        rebuilt = self.reconstruct(X)
        return self.elm_.predict(rebuilt)
