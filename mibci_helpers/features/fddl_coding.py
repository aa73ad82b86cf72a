"""Sparse coding of many samples at once, for a dictionary that is given."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]

RELAXATION = 1.8  # of the splitting in sparse_codes, which converges for any value below 2
CHECK_EVERY = 50  # steps between its tests of convergence


def soft_threshold(values: Array, threshold: float | Array) -> Array:
    """Move each value towards zero by ``threshold``, and stop at zero."""
    return values - np.clip(values, -threshold, threshold)


def largest_eigenvalue(gram: Array) -> Array:
    """Return the largest eigenvalue of symmetric (..., k, k) matrices, shape (..., 1, 1)."""
    return np.linalg.eigvalsh(gram)[..., -1:, None]


def fista(
    descend: Callable[[Array], Array], start: Array, threshold: float | Array, n_steps: int
) -> Array:
    r"""Minimise a smooth function plus an l1 norm by accelerated proximal steps.

    .. math:: z_s = \operatorname{soft}(\operatorname{descend}(v_s)), \qquad
              v_{s+1} = z_s + \frac{t_s - 1}{t_{s+1}} (z_s - z_{s-1})

    with :math:`t_1 = 1` and :math:`t_{s+1} = (1 + \sqrt{1 + 4 t_s^2}) / 2` (Beck and Teboulle
    2009).

    Parameters
    ----------
    descend : callable
        Returns a new array: its argument after one gradient step on the smooth function.
    start : ndarray
    threshold : float or ndarray
        The step size times the weight of the l1 norm.
    n_steps : int

    Returns
    -------
    ndarray, shaped like ``start``
    """
    current, ahead, t = start.copy(), start.copy(), 1.0
    for _ in range(n_steps):
        previous, current = current, descend(ahead)
        # Soft thresholding in place: the fewer arrays, the more samples fit in the CPU's cache.
        current -= np.clip(current, -threshold, threshold, out=ahead)
        t, t_before = (1 + math.sqrt(1 + 4 * t * t)) / 2, t
        np.subtract(current, previous, out=ahead)
        ahead *= (t_before - 1) / t
        ahead += current
    return current


def sparse_codes(
    samples: Array,
    dictionary: Array,
    penalty: float | Array,
    *,
    max_iter: int = 1000,
    tol: float = 1e-7,
) -> Array:
    r"""Solve the lasso, :math:`\min_z \|a - z D\|^2 + \lambda \|z\|_1`, for every sample.

    With an overcomplete dictionary and a small penalty, gradient steps crawl along the many
    codes that reconstruct equally well. This is Douglas-Rachford splitting (ADMM) instead, which
    solves the least-squares part exactly at every step, from one decomposition of the dictionary.
    Each sample has its own step size and stops on its own, so its code does not depend on the
    samples that come with it.

    Parameters
    ----------
    samples : ndarray, shape (n, p)
    dictionary : ndarray, shape (..., k, p)
    penalty : float or ndarray, shape (..., 1, 1)
        :math:`\lambda`, which is ``2 * p * alpha`` for scikit-learn's ``Lasso``.
    max_iter : int
        Most steps.
    tol : float
        A sample is finished when a step moves it by less than this fraction of its length.

    Returns
    -------
    ndarray, shape (..., n, k)
    """
    left, strengths, right = np.linalg.svd(dictionary, full_matrices=False)
    strengths = strengths[..., None, :]
    lengths = np.linalg.norm(samples, axis=1, keepdims=True)
    lengths[lengths == 0] = 1
    rho = np.maximum(5 * penalty / lengths, 1e-4)
    gains = RELAXATION * strengths**2 / (strengths**2 + rho)
    offsets = RELAXATION * strengths / (strengths**2 + rho) * (samples @ np.swapaxes(right, -1, -2))
    state = np.zeros((*gains.shape[:-1], dictionary.shape[-2]), dtype=gains.dtype)
    bounds = state + penalty / (2 * rho)

    active = np.arange(len(samples))
    for done in range(0, max_iter, CHECK_EVERY):
        point, gain, offset, high = (a.take(active, -2) for a in (state, gains, offsets, bounds))
        low, back = -high, np.swapaxes(left, -1, -2).copy()
        for _ in range(min(CHECK_EVERY, max_iter - done)):
            excess = np.minimum(np.maximum(point, low), high)
            move = (offset - gain * ((point - 2 * excess) @ left)) @ back
            move -= RELAXATION * excess
            point += move
        state[..., active, :] = point
        moving = np.linalg.norm(move, axis=-1) > tol * lengths[active, 0]
        active = active[moving.reshape(-1, len(active)).any(axis=0)]
        if not active.size:
            break
    return soft_threshold(state, bounds)
