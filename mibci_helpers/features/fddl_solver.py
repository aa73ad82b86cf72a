r"""The objective of Fisher discrimination dictionary learning, and its minimisation.

Samples, atoms and codes are rows: the samples :math:`A` are (n, p), the dictionary :math:`D`
is (k, p) and the codes :math:`Z` are (n, k). Every term of the objective is quadratic in
:math:`Z` and in :math:`D`, so each half of an alternation needs two small Gram matrices and
never forms a residual. Dictionaries and codes may have a leading axis, one entry for each pair
of penalties: a grid of small problems then costs little more than one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.features.fddl_coding import Array, fista, largest_eigenvalue


@dataclass(frozen=True)
class Problem:
    """Training samples and the penalties under which they are to be coded.

    Attributes
    ----------
    samples : ndarray, shape (n, p)
    labels : ndarray of int, shape (n,)
        Class of each sample, from 0 to c - 1, in any order.
    atom_labels : ndarray of int, shape (k,)
        Class that owns each atom.
    lambda1, lambda2 : float or ndarray, shape (n_pairs, 1, 1)
        Weights of the l1 term and of the Fisher term.
    eta : float
        Weight of the ridge within the Fisher term, at least 1.
    """

    samples: Array
    labels: NDArray[np.intp]
    atom_labels: NDArray[np.intp]
    lambda1: float | Array
    lambda2: float | Array
    eta: float = 1.0

    @cached_property
    def own_atoms(self) -> Array:
        """2 where an atom is of the sample's class, else 1; shape (n, k)."""
        return 1 + (self.labels[:, None] == self.atom_labels).astype(self.samples.dtype)

    @cached_property
    def same_class(self) -> Array:
        """2 where two atoms are of one class, else 1; shape (k, k)."""
        return 1 + (self.atom_labels[:, None] == self.atom_labels).astype(self.samples.dtype)

    @cached_property
    def members(self) -> Array:
        """One-hot labels, shape (n, c)."""
        return np.eye(self.labels.max() + 1, dtype=self.samples.dtype)[self.labels]

    @cached_property
    def class_means(self) -> Array:
        """Map from codes to each class's mean code, shape (c, n)."""
        return (self.members / self.members.sum(axis=0)).T

    @cached_property
    def contrast(self) -> Array:
        """Map from codes to twice each class's mean less the overall mean, shape (c, n)."""
        return 2 * self.class_means - 1 / len(self.labels)

    @cached_property
    def energy(self) -> float:
        """Sum of the squared lengths of the samples."""
        return float(np.square(self.samples).sum())


def _code_terms(problem: Problem, dictionary: Array) -> tuple[Array, Array]:
    """Return the quadratic (k, k) and linear (n, k) coefficients of the codes."""
    atoms = np.swapaxes(dictionary, -1, -2)
    identity = np.eye(len(problem.atom_labels), dtype=dictionary.dtype)
    ridge = problem.lambda2 * (1 + problem.eta) * identity
    quadratic = (dictionary @ atoms) * problem.same_class + ridge
    return quadratic, (problem.samples @ atoms) * problem.own_atoms


def _half_gradient(problem: Problem, quadratic: Array, linear: Array, codes: Array) -> Array:
    means = problem.lambda2 * (problem.contrast @ codes)
    return codes @ quadratic - linear - problem.members @ means


def _objective(problem: Problem, quadratic: Array, linear: Array, codes: Array) -> Array:
    terms = codes * (_half_gradient(problem, quadratic, linear, codes) - linear)
    terms += problem.lambda1 * np.abs(codes)
    return 2 * problem.energy + terms.sum(axis=(-2, -1), dtype=np.float64)


def objective(problem: Problem, dictionary: Array, codes: Array) -> Array:
    """Return the objective :math:`J`, defined in :class:`~mibci_helpers.features.fddl.FDDL`.

    Parameters
    ----------
    problem : Problem
    dictionary : ndarray, shape (..., k, p)
    codes : ndarray, shape (..., n, k)

    Returns
    -------
    ndarray, shape (...)
    """
    return _objective(problem, *_code_terms(problem, dictionary), codes)


def gradient(problem: Problem, dictionary: Array, codes: Array) -> Array:
    r"""Return the gradient in the codes of every term of the objective but the l1 norm.

    .. math:: \tfrac12 \nabla_Z = Z \widehat{D D^\top} - \widehat{A D^\top}
              + \lambda_2 \big((1 + \eta) Z - 2 M + \bar M\big)

    A hat doubles the entries whose row and column are of one class. Row i of :math:`M` is the
    mean code of sample i's class, and every row of :math:`\bar M` is the mean of all codes.

    Parameters
    ----------
    problem : Problem
    dictionary : ndarray, shape (..., k, p)
    codes : ndarray, shape (..., n, k)

    Returns
    -------
    ndarray, shape (..., n, k)
    """
    return 2 * _half_gradient(problem, *_code_terms(problem, dictionary), codes)


def update_codes(
    problem: Problem, dictionary: Array, codes: Array, n_steps: int
) -> tuple[Array, Array]:
    """Improve the codes by accelerated proximal steps, with the dictionary fixed.

    The problem is convex when ``eta >= 1``, and on a convex problem FISTA never ends above the
    point it started from, although single steps may rise.

    Parameters
    ----------
    problem : Problem
    dictionary : ndarray, shape (..., k, p)
    codes : ndarray, shape (..., n, k)
        Where to start.
    n_steps : int

    Returns
    -------
    codes : ndarray, shape (..., n, k)
    value : ndarray, shape (...)
        The objective at the new codes.
    """
    quadratic, linear = _code_terms(problem, dictionary)
    step = 1 / largest_eigenvalue(quadratic)
    keep = np.eye(quadratic.shape[-1], dtype=quadratic.dtype) - step * quadratic
    offset, pull = step * linear, step * problem.lambda2

    def descend(point: Array) -> Array:
        moved = point @ keep
        moved += offset
        moved += problem.members @ (pull * (problem.contrast @ point))
        return moved

    codes = fista(descend, codes, step * problem.lambda1 / 2, n_steps)
    return codes, _objective(problem, quadratic, linear, codes)


def update_dictionary(problem: Problem, dictionary: Array, codes: Array) -> Array:
    r"""Replace each atom in turn by the best unit vector, with all else fixed.

    .. math:: d_j \propto E_j - \sum_{l \ne j} F_{jl} d_l, \qquad
              E = \widehat{Z}^\top A, \quad F = \widehat{Z^\top Z}

    An atom that no sample uses stays as it is.

    Parameters
    ----------
    problem : Problem
    dictionary : ndarray, shape (..., k, p)
    codes : ndarray, shape (..., n, k)

    Returns
    -------
    ndarray, shape (..., k, p)
    """
    n_atoms = codes.shape[-1]
    overlap = (np.swapaxes(codes, -1, -2) @ codes) * problem.same_class
    overlap[..., range(n_atoms), range(n_atoms)] = 0
    targets = np.swapaxes(codes * problem.own_atoms, -1, -2) @ problem.samples
    dictionary = dictionary.copy()
    negligible = np.sqrt(np.finfo(dictionary.dtype).tiny)
    for atom in range(n_atoms):
        row = np.s_[..., atom : atom + 1, :]
        best = targets[row] - overlap[row] @ dictionary
        length = np.sqrt(best @ np.swapaxes(best, -1, -2))
        np.divide(best, length, out=dictionary[row], where=length > negligible)
    return dictionary


def initial_dictionary(
    samples: Array, labels: NDArray[np.intp], n_atoms: int, rng: np.random.RandomState
) -> Array:
    """Start each class's atoms at its leading singular vectors, and any further ones at random.

    Parameters
    ----------
    samples : ndarray, shape (n, p)
    labels : ndarray of int, shape (n,)
    n_atoms : int
        Atoms a class.
    rng : RandomState

    Returns
    -------
    ndarray, shape (c * n_atoms, p)
        Unit rows, class by class.
    """
    atoms = rng.standard_normal((labels.max() + 1, n_atoms, samples.shape[1]))
    for label, block in enumerate(atoms):
        own = samples[labels == label].astype(np.float64)
        _, strengths, directions = np.linalg.svd(own, full_matrices=False)
        leading = directions[strengths > 1e-6 * strengths[0]][:n_atoms]
        # The sign of a singular vector depends on the linear algebra library.
        largest = np.take_along_axis(leading, np.abs(leading).argmax(axis=1)[:, None], axis=1)
        block[: len(leading)] = leading * np.sign(largest)
    atoms /= np.linalg.norm(atoms, axis=-1, keepdims=True)
    return atoms.reshape(-1, samples.shape[1]).astype(samples.dtype)


def solve(
    problem: Problem, dictionary: Array, *, max_iter: int, n_steps: int, tol: float
) -> tuple[Array, Array, Array]:
    """Alternate between dictionary and codes until the objective stops falling.

    Plain alternation creeps along shallow valleys, so each one goes a little further in the
    direction of the last. An alternation that overshoots is undone and the next is a plain one:
    the objective never rises.

    Parameters
    ----------
    problem : Problem
    dictionary : ndarray, shape (..., k, p)
        Where to start.
    max_iter : int
        Most alternations.
    n_steps : int
        Proximal steps in an alternation.
    tol : float
        Stop once an alternation lowers the objective by less than this fraction.

    Returns
    -------
    dictionary : ndarray, shape (..., k, p)
    codes : ndarray, shape (..., n, k)
    history : ndarray, shape (n_alternations + 1, ...)
        The objective on the starting dictionary, then after each alternation.
    """
    shape = (*dictionary.shape[:-2], len(problem.samples), dictionary.shape[-2])
    codes, value = update_codes(problem, dictionary, np.zeros(shape, dictionary.dtype), n_steps)
    history = [value]
    done = np.zeros(np.shape(value), dtype=bool)
    streak = np.zeros(np.shape(value), dtype=dictionary.dtype)  # alternations since one was undone
    last_atoms, last_codes = dictionary, codes
    for _ in range(max_iter):
        momentum = (streak / (streak + 3))[..., None, None]
        atoms = update_dictionary(problem, dictionary, codes)
        ahead = atoms + momentum * (atoms - last_atoms)
        ahead /= np.linalg.norm(ahead, axis=-1, keepdims=True)
        start = codes + momentum * (codes - last_codes)
        last_atoms, last_codes = atoms, codes
        improved, value = update_codes(problem, ahead, start, n_steps)

        gain = history[-1] - value
        keep = (gain >= 0) & ~done
        dictionary = np.where(keep[..., None, None], ahead, dictionary)
        codes = np.where(keep[..., None, None], improved, codes)
        history.append(np.where(keep, value, history[-1]))
        done |= (gain <= tol * history[-2]) & (keep | (streak == 0))
        streak = (streak + 1) * keep
        if done.all():
            break
    return dictionary, codes, np.array(history)
