"""The hierarchical extreme learning machine of Tang, Deng and Huang (2016)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from mibci_helpers.errors import MibciError
from mibci_helpers.features.base import Estimator
from mibci_helpers.features.checks import check_number
from mibci_helpers.features.fddl_coding import Array, fista, largest_eigenvalue
from mibci_helpers.models.elm import ELMClassifier, random_layer, unit_range


def sparse_autoencoder(hidden: Array, inputs: Array, penalty: float, n_steps: int) -> Array:
    r"""Approach :math:`\arg\min_\beta \|H \beta - X\|^2 + \lambda \|\beta\|_1` by FISTA, from 0.

    Parameters
    ----------
    hidden : ndarray, shape (n_samples, n_nodes)
        The random layer's output :math:`H`.
    inputs : ndarray, shape (n_samples, n_features)
        What it was given, :math:`X`.
    penalty : float
    n_steps : int

    Returns
    -------
    beta : ndarray, shape (n_nodes, n_features)
    """
    gram = hidden.T @ hidden
    step = 1 / np.maximum(largest_eigenvalue(gram), 1e-12).item()
    keep, offset = np.eye(len(gram)) - step * gram, step * hidden.T @ inputs
    start = np.zeros_like(offset)
    return fista(lambda beta: keep @ beta + offset, start, step * penalty / 2, n_steps)


class Layer(NamedTuple):
    r"""A trained layer: inputs are scaled to [-1, 1], then become :math:`\sigma(X \beta^\top)`."""

    centre: Array
    scale: Array
    beta: Array

    def forward(self, X: Array) -> Array:
        """Return the layer's output, shape (n_samples, n_nodes)."""
        return expit((X - self.centre) / self.scale @ self.beta.T)


@dataclass(repr=False, eq=False)
class HELMClassifier(ClassifierMixin, Estimator):
    r"""Stacked sparse ELM autoencoders under an ELM.

    Each autoencoder passes its input :math:`X` through a random layer, :math:`H = \tanh(XA + b)`,
    and learns sparse weights :math:`\beta` with :math:`H \beta \approx X`. The random layer is
    then dropped, and :math:`\sigma(X \beta^\top)` is the next layer's input. Only the ELM on top
    sees the labels, and nothing is fine-tuned.

    Parameters
    ----------
    layer_sizes : sequence of int
        Nodes of each autoencoder.
    n_hidden : int or sequence of int
        Hidden nodes of the ELM on top, or candidates to compare by leave-one-out error.
    c : None, float or sequence of float
        As for :class:`~mibci_helpers.models.elm.ELMClassifier`.
    penalty : float
        Weight of the l1 norm of :math:`\beta`.
    n_steps : int
        FISTA steps for each autoencoder. Stopping early regularises it too.
    random_state : int, RandomState or None

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
    layers_ : list of Layer
    elm_ : ELMClassifier
    """

    layer_sizes: Sequence[int] = (100, 100)
    _: KW_ONLY
    n_hidden: int | Sequence[int] = 100
    c: float | Sequence[float] | None = None
    penalty: float = 1e-3
    n_steps: int = 50
    random_state: Any = None

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from features, shape (n_samples, n_features), and labels of any type."""
        sizes = np.atleast_1d(self.layer_sizes)
        if sizes.size == 0 or sizes.dtype.kind not in "iu" or sizes.min() < 1:
            raise MibciError(
                f"layer_sizes must be whole numbers, 1 or more, such as (100, 100); got "
                f"{self.layer_sizes!r}. For no autoencoder, use ELMClassifier."
            )
        check_number("penalty", self.penalty, 0)
        check_number("n_steps", self.n_steps, 1, whole=True)
        features, labels = validate_data(self, X, y, dtype=float)
        rng = check_random_state(self.random_state)
        self.layers_ = []
        for size in sizes:
            centre, scale = unit_range(features)
            inputs = (features - centre) / scale
            weights, biases = random_layer(inputs.shape[1], size, rng)
            hidden = np.tanh(inputs @ weights + biases)
            beta = sparse_autoencoder(hidden, inputs, self.penalty, self.n_steps)
            self.layers_.append(Layer(centre, scale, beta))
            features = self.layers_[-1].forward(features)
        self.elm_ = ELMClassifier(self.n_hidden, c=self.c, search="loo", random_state=rng)
        self.classes_ = self.elm_.fit(features, labels).classes_
        return self

    def encode(self, X: ArrayLike) -> Array:
        """Return the last autoencoder's output, shape (n_samples, layer_sizes[-1])."""
        check_is_fitted(self)
        features = validate_data(self, X, reset=False, dtype=float)
        for layer in self.layers_:
            features = layer.forward(features)
        return features

    def decision_function(self, X: ArrayLike) -> Array:
        """Return the ELM's outputs; for two classes, the second's alone."""
        features = self.encode(X)
        return self.elm_.decision_function(features)

    def predict_proba(self, X: ArrayLike) -> Array:
        """Return the ELM's class probabilities, which rank samples but are not calibrated."""
        features = self.encode(X)
        return self.elm_.predict_proba(features)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class with the largest output."""
        features = self.encode(X)
        return self.elm_.predict(features)
