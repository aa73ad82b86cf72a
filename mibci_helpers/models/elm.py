"""The extreme learning machine: a random hidden layer under a ridge read-out."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg
from scipy.special import expit, log_expit, softmax
from sklearn.base import ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.features.base import Estimator
from mibci_helpers.features.checks import check_classes

Array = NDArray[np.float64]

#: The 101 values of c in She et al. (2020): exp(-5), exp(-4.9), ..., exp(5).
C_GRID = np.exp(np.linspace(-5, 5, 101))


class Readout(NamedTuple):
    """Output weights (n_hidden, n_outputs), the chosen c, and the leave-one-out error of each c."""

    beta: Array
    c: float
    errors: Array


def encode_targets(codes: NDArray[np.intp], n_classes: int) -> Array:
    """Return targets of shape (n_samples, n_classes): +1 for the sample's class, else -1."""
    return np.where(codes[:, None] == np.arange(n_classes), 1.0, -1.0)


def solve_readout(H: Array, T: Array, c: float) -> Array:
    r"""Minimise :math:`\|\beta\|^2 + c \|H \beta - T\|^2` by the cheaper of its closed forms.

    :math:`\beta = (I/c + H^\top H)^{-1} H^\top T` with more samples than hidden nodes, otherwise
    :math:`\beta = H^\top (I/c + H H^\top)^{-1} T`.

    Parameters
    ----------
    H : array, shape (n_samples, n_hidden)
    T : array, shape (n_samples, n_outputs)
    c : float

    Returns
    -------
    beta : array, shape (n_hidden, n_outputs)
    """
    n_samples, n_hidden = H.shape
    if n_samples > n_hidden:
        return np.asarray(np.linalg.solve(np.eye(n_hidden) / c + H.T @ H, H.T @ T), dtype=float)
    return H.T @ np.linalg.solve(np.eye(n_samples) / c + H @ H.T, T)


def fit_readout(H: Array, T: Array, c_grid: ArrayLike = C_GRID) -> Readout:
    r"""Choose c by leave-one-out error, from one eigendecomposition, and solve for that c.

    Leaving out sample :math:`i` changes its residual from :math:`e_i` to
    :math:`e_i / (1 - P_{ii})`, where :math:`P = H (I/c + H^\top H)^{-1} H^\top` (the PRESS
    statistic). In the eigenbasis of :math:`H^\top H`, a new c only reweights the components.

    Parameters
    ----------
    H : array, shape (n_samples, n_hidden)
    T : array, shape (n_samples, n_outputs)
    c_grid : array, shape (n_values,)
    """
    grid = np.atleast_1d(np.asarray(c_grid, dtype=float))
    primal = H.shape[0] > H.shape[1]
    values, vectors = linalg.eigh(H.T @ H if primal else H @ H.T, driver="evd", check_finite=False)
    weights = 1 / (np.maximum(values, 0)[:, None] + 1 / grid)  # (n_components, n_values)
    basis = H @ vectors if primal else vectors
    projected = basis.T @ T
    # One block of memory, used again for each output: fresh arrays cost as much as the arithmetic.
    diagonal, residual, squares = np.zeros((3, len(H), len(grid)))
    # Two classes have mirror-image targets, so one output tells all.
    outputs = [0] if T.shape[1] == 2 and np.array_equal(T[:, 0], -T[:, 1]) else range(T.shape[1])
    if primal and len(outputs) > 10 and len(grid) > 40:
        squares = _squares_of_many_outputs(basis, projected, weights, T)
    else:
        for k in outputs:
            np.matmul(basis, weights * projected[:, k, None], out=residual)
            if primal:
                residual -= T[:, k, None]
            squares += np.square(residual, out=residual)
    if primal:
        np.matmul(np.square(basis, out=basis), weights, out=diagonal)
        np.subtract(1, diagonal, out=diagonal)
    else:  # residuals and 1 - P_ii share a factor 1/c, which cancels
        np.matmul(np.square(basis), weights, out=diagonal)
    squares /= np.square(diagonal, out=diagonal)
    errors = squares.mean(axis=0) / len(outputs)
    best = int(errors.argmin())
    solution = vectors @ (weights[:, best, None] * projected)
    return Readout(solution if primal else H.T @ solution, float(grid[best]), errors)


def _squares_of_many_outputs(basis: Array, projected: Array, weights: Array, T: Array) -> Array:
    """Return each sample's squared residual for each c, summed over the outputs.

    The weights change smoothly with c, so about 20 curves span them all to seven digits. Working
    in those makes a 26-class search more than twice as fast.
    """
    sizes = (
        np.linalg.norm(projected, axis=1, keepdims=True) * np.linalg.norm(basis, axis=0)[:, None]
    )
    _, strengths, curves = np.linalg.svd(sizes * weights, full_matrices=False)
    curves = curves[strengths > 1e-8 * strengths[0]]
    shares = projected[:, :, None] * (weights @ curves.T)[:, None]
    fitted = (basis @ shares.reshape(len(shares), -1)).reshape(*T.shape, -1)
    residual = np.concatenate([fitted, -T[:, :, None]], axis=2)  # the targets do not vary with c
    curves = np.vstack([curves, np.ones(curves.shape[1])])
    products = (residual.swapaxes(1, 2) @ residual).reshape(len(T), -1)
    return products @ (curves[:, None] * curves).reshape(-1, curves.shape[1])


def probabilities(outputs: Array) -> Array:
    """Squash each output with a sigmoid, then make each row sum to 1 (equations 5 and 6)."""
    return softmax(log_expit(outputs), axis=1)


def unit_range(X: Array) -> tuple[Array, Array]:
    """Return the centre and half-width that take each column to [-1, 1]; constants go to 0."""
    low, high = X.min(axis=0), X.max(axis=0)
    varies = high - low > 1e-12 * np.maximum(abs(low), abs(high))
    return (high + low) / 2, np.where(varies, (high - low) / 2, 1.0)


def random_layer(n_features: int, n_hidden: int, random_state: Any) -> tuple[Array, Array]:
    """Draw weights (n_features, n_hidden) from U(-1, 1) and biases (n_hidden,) from U(0, 1).

    With the same seed, a narrow layer is the first nodes of a wider one.
    """
    draws = check_random_state(random_state).uniform(size=(n_hidden, n_features + 1))
    return 2 * draws[:, :-1].T - 1, draws[:, -1]


def cross_validated_error(H: Array, T: Array, c_grid: Array, n_folds: int = 10) -> float:
    """Return the error rate of the read-out over stratified folds, c chosen within each."""
    truth = T.argmax(axis=1)
    # Dealing the samples out by class stratifies even classes with fewer members than folds.
    fold = np.argsort(np.argsort(truth, kind="stable")) % n_folds
    wrong = 0
    for k in np.unique(fold):
        beta = fit_readout(H[fold != k], T[fold != k], c_grid).beta
        wrong += np.sum((H[fold == k] @ beta).argmax(axis=1) != truth[fold == k])
    return wrong / len(H)


@dataclass(repr=False, eq=False)
class ELMClassifier(ClassifierMixin, Estimator):
    r"""Extreme learning machine with sigmoid nodes.

    Features are scaled to [-1, 1] on the training data and pass through a fixed random layer,
    :math:`H = \sigma(X A + b)`. Only the read-out is learnt, by minimising
    :math:`\|\beta\|^2 + c \|H \beta - T\|^2` for targets :math:`T` of -1 and +1.

    Parameters
    ----------
    n_hidden : int or sequence of int
        The number of hidden nodes M, or candidates to search.
    c : None, float or sequence of float
        Weight of the training error: larger is less regularised. Candidates are compared by
        leave-one-out error; None stands for the 101 values of ``C_GRID``.
    search : {"cv", "loo"}
        How candidates for M are compared: ten-fold error rate (She et al. 2020), with ties
        going to the lower leave-one-out error; or leave-one-out error alone (She et al. 2018).
    rescale : bool
        False passes the features on as they are. Use it when they were scaled on purpose, as to
        unit length, which scaling each feature again would undo.
    random_state : int, RandomState or None

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
    n_hidden_ : int
    c_ : float
    weights_ : array, shape (n_features, n_hidden)
    biases_ : array, shape (n_hidden,)
    beta_ : array, shape (n_hidden, n_classes)
    loo_errors_ : array, shape (n_values,)
        Mean squared leave-one-out error of each candidate for c.
    """

    n_hidden: int | Sequence[int] = 100
    _: KW_ONLY
    c: float | Sequence[float] | None = None
    search: Literal["cv", "loo"] = "cv"
    rescale: bool = True
    random_state: Any = None

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from features, shape (n_samples, n_features), and labels of any type."""
        widths, grid = self._candidates()
        data, labels = validate_data(self, X, y, dtype=float)
        self.classes_, codes = check_classes(labels)
        T = encode_targets(codes, len(self.classes_))
        self.centre_, self.scale_ = unit_range(data)
        if not self.rescale:
            self.centre_, self.scale_ = np.zeros_like(self.centre_), np.ones_like(self.scale_)
        self.weights_, self.biases_ = random_layer(data.shape[1], max(widths), self.random_state)
        H = self._hidden(data)

        readouts = {m: fit_readout(H[:, :m], T, grid) for m in widths}
        by_folds = self.search == "cv" and len(widths) > 1
        self.n_hidden_ = min(
            widths,
            key=lambda m: (
                cross_validated_error(H[:, :m], T, grid) if by_folds else 0,
                readouts[m].errors.min(),
            ),
        )
        self.weights_ = self.weights_[:, : self.n_hidden_]
        self.biases_ = self.biases_[: self.n_hidden_]
        self.beta_, self.c_, self.loo_errors_ = readouts[self.n_hidden_]
        return self

    def hidden(self, X: ArrayLike) -> Array:
        """Return the hidden layer's output H, shape (n_samples, n_hidden)."""
        check_is_fitted(self)
        return self._hidden(validate_data(self, X, reset=False, dtype=float))

    def decision_function(self, X: ArrayLike) -> Array:
        """Return the outputs, shape (n_samples, n_classes); for two classes, the second's alone."""
        outputs = self.hidden(X) @ self.beta_
        return outputs[:, 1] if len(self.classes_) == 2 else outputs

    def predict_proba(self, X: ArrayLike) -> Array:
        """Return the paper's class probabilities. They rank samples but are not calibrated."""
        return probabilities(self.hidden(X) @ self.beta_)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class with the largest output."""
        outputs = self.hidden(X) @ self.beta_
        return self.classes_[outputs.argmax(axis=1)]

    def _hidden(self, X: Array) -> Array:
        return expit((X - self.centre_) / self.scale_ @ self.weights_ + self.biases_)

    def _candidates(self) -> tuple[list[int], Array]:
        widths = np.atleast_1d(self.n_hidden)
        if widths.size == 0 or widths.dtype.kind not in "iu" or widths.min() < 1:
            raise MibciError(f"n_hidden must be whole numbers, 1 or more; got {self.n_hidden!r}.")
        grid = C_GRID if self.c is None else np.atleast_1d(self.c)
        if grid.size == 0 or grid.dtype.kind not in "iuf" or not np.all(grid > 0):
            raise MibciError(f"c must be positive, or None to choose it; got {self.c!r}.")
        if self.search not in ("cv", "loo"):
            raise unknown("search", self.search, ["cv", "loo"])
        return widths.tolist(), grid.astype(float)
