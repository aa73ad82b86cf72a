"""Fisher discrimination dictionary learning (Yang et al. 2014) as a scikit-learn transformer."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.preprocessing import MinMaxScaler, Normalizer, StandardScaler
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from mibci_helpers.errors import unknown
from mibci_helpers.features.base import Estimator
from mibci_helpers.features.checks import check_classes, check_number
from mibci_helpers.features.fddl_coding import Array, sparse_codes
from mibci_helpers.features.fddl_solver import Problem, initial_dictionary, solve

Scaling = Literal["range", "standard", "unit"]
SCALERS = {"range": MinMaxScaler, "standard": StandardScaler, "unit": Normalizer}


@dataclass(repr=False, eq=False)
class _DictionaryLearner(Estimator):
    """The parameters of :class:`FDDL` that the classifiers built on it take too."""

    n_atoms: int = 10
    _: KW_ONLY
    lambda1: float = 0.01
    lambda2: float = 0.01
    eta: float = 1.0
    max_iter: int = 15
    tol: float = 1e-4
    random_state: Any = None


@dataclass(repr=False, eq=False)
class FDDL(OneToOneFeatureMixin, TransformerMixin, _DictionaryLearner):
    r"""Learn a few atoms for each class, and rebuild samples from them.

    With samples :math:`A`, unit-length atoms :math:`D` and codes :math:`Z` as rows, minimise

    .. math::

        J = {} & \sum_i \|A_i - Z_i D\|^2 \\
        & + \sum_i \|A_i - Z_i^i D_i\|^2 \\
        & + \sum_i \sum_{j \ne i} \|Z_i^j D_j\|^2 + \lambda_1 \|Z\|_1 \\
        & + \lambda_2 \operatorname{tr} \big( S_W(Z) - S_B(Z) \big) \\
        & + \lambda_2 \eta \|Z\|^2

    where :math:`Z_i^j` is the code of class i's samples on class j's atoms, and :math:`S_W` and
    :math:`S_B` are the scatter of the codes within and between classes.

    ``transform`` has no labels, so it codes by the lasso and returns :math:`Z D`. So does
    ``fit_transform``; the codes that were learnt with the labels are in ``codes_``. The input is
    not scaled, and the usual penalties suit samples of length about 1: see :class:`SampleScaler`.

    Parameters
    ----------
    n_atoms : int
        Atoms for each class. It may exceed the number of features, or of samples in a class.
    lambda1 : float
        Weight of the l1 norm, in training and in ``transform``.
    lambda2 : float
        Weight of the Fisher term.
    eta : float
        At least 1, which makes the Fisher term convex.
    max_iter : int
        Most alternations between dictionary and codes.
    n_steps : int
        Accelerated proximal steps on the codes in each alternation.
    tol : float
        Stop once an alternation lowers :math:`J` by less than this fraction.
    transform_max_iter : int
        Most steps of the lasso. Reconstructions settle within about a hundred; the codes of an
        overcomplete dictionary with a small ``lambda1`` can need thousands for their last digits.
    random_state : int, RandomState or None
        Atoms start at their class's singular vectors; any beyond its rank start at random.

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
    dictionary_ : array, shape (n_classes * n_atoms, n_features)
    atom_labels_ : array, shape (n_classes * n_atoms,)
        The class of each atom.
    codes_ : array, shape (n_samples, n_classes * n_atoms)
        Codes of the training samples, in the order given.
    mean_codes_ : array, shape (n_classes, n_classes * n_atoms)
    objective_history_ : array, shape (n_iter + 1,)
        :math:`J` on the starting dictionary, then after each alternation.
    n_iter_ : int
    """

    _: KW_ONLY
    n_steps: int = 10
    transform_max_iter: int = 5000

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from features, shape (n_samples, n_features), and labels of any type and order."""
        problem, start = self.prepare(X, y)
        self.dictionary_, self.codes_, self.objective_history_ = solve(
            problem, start, max_iter=self.max_iter, n_steps=self.n_steps, tol=self.tol
        )
        self.atom_labels_ = self.classes_[problem.atom_labels]
        self.mean_codes_ = problem.class_means @ self.codes_
        self.n_iter_ = len(self.objective_history_) - 1
        return self

    def prepare(self, X: ArrayLike, y: ArrayLike) -> tuple[Problem, Array]:
        """Check parameters and data; return the solver's problem and its starting dictionary."""
        for name in ("n_atoms", "max_iter", "n_steps", "transform_max_iter"):
            check_number(name, getattr(self, name), 1, whole=True)
        for name, least in {"lambda1": 0, "lambda2": 0, "tol": 0, "eta": 1}.items():
            check_number(name, getattr(self, name), least)
        samples, names = validate_data(self, X, y, dtype=float)
        self.classes_, labels = check_classes(names)
        atom_labels = np.repeat(np.arange(len(self.classes_)), self.n_atoms)
        rng = check_random_state(self.random_state)
        return (
            Problem(samples, labels, atom_labels, self.lambda1, self.lambda2, self.eta),
            initial_dictionary(samples, labels, self.n_atoms, rng),
        )

    def encode(self, X: ArrayLike) -> Array:
        r"""Return :math:`\arg\min_z \|a - z D\|^2 + \lambda_1 \|z\|_1` for each sample.

        The shape is (n_samples, n_classes * n_atoms).
        """
        check_is_fitted(self, "dictionary_")
        samples = validate_data(self, X, reset=False, dtype=float)
        return sparse_codes(
            samples, self.dictionary_, self.lambda1, max_iter=self.transform_max_iter
        )

    def transform(self, X: ArrayLike) -> Array:
        """Return the samples as rebuilt from their codes, shape (n_samples, n_features)."""
        return self.encode(X) @ self.dictionary_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


@dataclass(repr=False, eq=False)
class SampleScaler(OneToOneFeatureMixin, TransformerMixin, Estimator):
    """Scale features so that the training samples have a mean squared length of 1.

    FDDL's squared errors grow with the square of the samples' length and its l1 term only with
    the length, so a value of ``lambda1`` means nothing until that length is fixed.

    Parameters
    ----------
    scaling : {"range", "standard", "unit"}
        What is done before dividing by one common factor: map each feature to [0, 1]; centre each
        feature and give it unit variance; or give each sample, as it is, unit length. Centring
        suits FDDL badly, since a class's atoms rebuild a sample and its negative equally well.

    Attributes
    ----------
    scaler_ : scikit-learn transformer
    length_ : float
        The common factor.
    """

    scaling: Scaling = "range"

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Learn the scales from features, shape (n_samples, n_features)."""
        if self.scaling not in SCALERS:
            raise unknown("scaling", self.scaling, SCALERS)
        self.scaler_ = SCALERS[self.scaling]().set_output(transform="default")
        scaled = self.scaler_.fit_transform(validate_data(self, X, dtype=float))
        self.length_ = float(np.sqrt(np.square(scaled).sum(axis=1).mean())) or 1.0
        return self

    def transform(self, X: ArrayLike) -> Array:
        """Return the scaled features."""
        check_is_fitted(self)
        samples = validate_data(self, X, reset=False, dtype=float)
        return self.scaler_.transform(samples) / self.length_
