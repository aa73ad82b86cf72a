"""Blind source separation of one trial: FastICA, robust SOBI and JADE."""

import warnings
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mibci_helpers.errors import MibciError

# A direction this much weaker than the strongest is rounding error, even in single precision.
RANK_TOLERANCE = 1e-6


class Separation(NamedTuple):
    """One trial as ``mixing @ sources``, apart from each channel's mean.

    Attributes
    ----------
    sources : ndarray, shape (n_channels, n_times)
        Sources of unit variance, in no particular order. If the channels span fewer than
        ``n_channels`` dimensions, the last rows are zero.
    mixing : ndarray, shape (n_channels, n_channels)
        Column ``j`` is what source ``j`` adds to each channel, in the trial's unit.
    converged : bool
        Whether the iteration settled before its limit.
    """

    sources: NDArray[np.float64]
    mixing: NDArray[np.float64]
    converged: bool


def fastica(
    trial: ArrayLike,
    *,
    algorithm: str = "deflation",
    fun: str = "logcosh",
    max_iter: int = 200,
    random_state: int | None = None,
) -> Separation:
    r"""Separate a trial into the sources that are least Gaussian.

    After whitening, each source :math:`w^\top z` maximises
    :math:`(E\,G(w^\top z) - E\,G(\nu))^2`, where :math:`\nu` is a standard Gaussian variable.

    Parameters
    ----------
    trial : array_like, shape (n_channels, n_times)
        The mixtures.
    algorithm : {"deflation", "parallel"}
        Find the sources one after another, or all at once.
    fun : {"logcosh", "exp", "cube"}
        The contrast :math:`G`, as in :class:`sklearn.decomposition.FastICA`.
    max_iter : int
        Limit on the iterations. Reaching it is recorded in the result, without a warning.
    random_state : int, optional
        Seed of the starting point.

    Returns
    -------
    Separation
    """
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    centred, white = _whiten(trial)
    if len(white) < 2:
        return _separation(centred, white, converged=True)
    ica = FastICA(
        algorithm=algorithm, whiten=False, fun=fun, max_iter=max_iter, random_state=random_state
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        sources = ica.fit_transform(white.T).T
    return _separation(centred, sources, converged=ica.n_iter_ < max_iter)


def robust_sobi(trial: ArrayLike, *, n_lags: int = 100, max_iter: int = 100) -> Separation:
    r"""Separate a trial into sources that are uncorrelated at every lag.

    Second-order blind identification (SOBI) jointly diagonalises the symmetric parts of
    :math:`R_\tau = E\,x(t) x(t + \tau)^\top` for :math:`\tau = 1, \ldots,` ``n_lags``. The robust
    form whitens with a positive definite sum of these, which white sensor noise does not bias
    as it does :math:`R_0`. Where no such sum is found, it falls back on :math:`R_0`.

    Parameters
    ----------
    trial : array_like, shape (n_channels, n_times)
        The mixtures.
    n_lags : int
        The longest lag, in samples. At most a third of the trial is used.
    max_iter : int
        Limit on the Jacobi sweeps. Reaching it is recorded in the result, without a warning.

    Returns
    -------
    Separation

    References
    ----------
    Belouchrani and Cichocki (2000), Robust whitening procedure in blind source separation
    context, Electronics Letters 36(24).
    """
    if n_lags < 1:
        raise MibciError(f"SOBI needs at least one lag, but n_lags is {n_lags}.")
    centred, white = _whiten(trial)
    if len(white) < 2:
        return _separation(centred, white, converged=True)
    n_times = white.shape[1]
    lags = range(1, min(n_lags, n_times // 3) + 1)
    lagged = np.stack([white[:, :-lag] @ white[:, lag:].T / (n_times - lag) for lag in lags])
    lagged = (lagged + lagged.transpose(0, 2, 1)) / 2
    values, vectors = np.linalg.eigh(_positive_sum(lagged))
    whitener = (vectors / np.sqrt(values)).T
    rotation, converged = _diagonalise(whitener @ lagged @ whitener.T, n_times, max_iter)
    return _separation(centred, rotation.T @ whitener @ white, converged)


def jade(trial: ArrayLike, *, max_iter: int = 100) -> Separation:
    r"""Separate a trial into independent sources, with no random start.

    Joint approximate diagonalisation of eigenmatrices (JADE) asks what FastICA asks, of the
    fourth-order cumulants. Those of independent sources vanish unless all four indices are equal,
    so it finds the rotation of the whitened trial :math:`z` that makes all the matrices
    :math:`Q^{kl}_{ij} = \operatorname{cum}(z_i, z_j, z_k, z_l)` most nearly diagonal. Memory grows
    with the fourth power of the number of channels, so separate a few dozen at most.

    Parameters
    ----------
    trial : array_like, shape (n_channels, n_times)
        The mixtures.
    max_iter : int
        Limit on the Jacobi sweeps. Reaching it is recorded in the result, without a warning.

    Returns
    -------
    Separation
        The strongest source comes first, and each is positive on its strongest channel.

    References
    ----------
    Cardoso and Souloumiac (1993), Blind beamforming for non-Gaussian signals, IEE Proceedings F
    140(6).
    """
    centred, white = _whiten(trial)
    if len(white) < 2:
        return _separation(centred, white, converged=True)
    n_sources, n_times = white.shape
    identity, cumulants = np.eye(n_sources), []
    for row, column in combinations_with_replacement(range(n_sources), 2):
        moments = (white * white[row] * white[column]) @ white.T / n_times
        pair = np.outer(identity[row], identity[column])
        gaussian = identity[row, column] * identity + pair + pair.T
        # A matrix off the diagonal stands for its mirror image too.
        cumulants.append((moments - gaussian) * (1 if row == column else np.sqrt(2)))
    rotation, converged = _diagonalise(np.array(cumulants), n_times, max_iter)

    # The whitening leaves order and sign to the linear algebra library, so fix both here.
    sources = rotation.T @ white
    mixing = centred @ sources.T
    signs = np.sign(mixing[abs(mixing).argmax(axis=0), range(n_sources)])
    order = np.argsort(-np.linalg.norm(mixing, axis=0))
    return _separation(centred, (signs[:, None] * sources)[order], converged)


def _diagonalise(
    matrices: NDArray[np.float64], n_times: int, max_iter: int
) -> tuple[NDArray[np.float64], bool]:
    """Return the rotation that best diagonalises all the matrices, and whether it settled."""
    from pyriemann.geometry.ajd import rjd

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # Rotations far smaller than the matrices' sampling error are not worth making.
        rotation, _ = rjd(matrices, eps=0.01 / np.sqrt(n_times), n_iter_max=max_iter)
    return rotation, not any("Convergence" in str(warning.message) for warning in caught)


def _positive_sum(lagged: NDArray[np.float64], max_iter: int = 200) -> NDArray[np.float64]:
    """Return a well-conditioned positive definite sum of the matrices, or else the identity."""
    weights = np.eye(len(lagged))[0]
    for _ in range(max_iter):
        total = np.tensordot(weights, lagged, axes=1)
        values, vectors = np.linalg.eigh(total)
        if values[0] > 0.05 * values[-1] > 0:
            return total
        step = lagged @ vectors[:, 0] @ vectors[:, 0]  # the gradient of the least eigenvalue
        weights = weights + step / max(np.linalg.norm(step), np.finfo(float).tiny)
    return np.eye(lagged.shape[1])


def _whiten(trial: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the centred trial, and its principal components with unit variance."""
    x = np.asarray(trial, dtype=float)
    if x.ndim != 2 or not 0 < x.shape[0] < x.shape[1]:
        raise MibciError(
            "A trial must have shape (n_channels, n_times), with more samples than channels, "
            f"but it has shape {x.shape}."
        )
    if not np.isfinite(x).all():
        raise MibciError("The trial holds NaN or infinity. Interpolate or drop those samples.")
    centred = x - x.mean(axis=1, keepdims=True)
    centred[np.ptp(x, axis=1) == 0] = 0
    _, strengths, components = np.linalg.svd(centred, full_matrices=False)
    return centred, components[strengths > RANK_TOLERANCE * strengths[0]] * np.sqrt(x.shape[1])


def _separation(
    centred: NDArray[np.float64], found: NDArray[np.float64], converged: bool
) -> Separation:
    """Scale the sources to unit variance, fill up with silent ones, and fit the mixing matrix."""
    sources, mixing = np.zeros_like(centred), np.zeros((len(centred), len(centred)))
    rank = len(found)
    if rank:
        sources[:rank] = found / found.std(axis=1, keepdims=True)
        mixing[:, :rank] = np.linalg.lstsq(sources[:rank].T, centred.T, rcond=None)[0].T
    return Separation(sources, mixing, bool(converged))
