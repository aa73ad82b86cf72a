"""Which unlabelled samples to ask about: the four strategies of She et al. (2020)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr
from sklearn.utils import check_random_state

from mibci_helpers.errors import unknown

Array = NDArray[np.float64]
STRATEGIES = ("D-AL-ELM", "AL-ELM", "ELM-Entropy", "PL-ELM")


class Query(NamedTuple):
    """The samples to label next, and why.

    Attributes
    ----------
    indices : array, shape (batch_size,)
        Rows of the pool, in the order in which they were picked.
    utilities : array, shape (batch_size, n_samples)
        Row ``k`` is what each sample was worth at pick ``k``; the largest was taken. NaN marks
        samples that could not be picked.
    """

    indices: NDArray[np.intp]
    utilities: Array


def margin(proba: Array) -> Array:
    """Return the best class's probability less the second best's (equation 7). Small is unsure."""
    top = np.sort(proba, axis=1)
    return top[:, -1] - top[:, -2]


def similarity(A: Array, B: Array) -> Array:
    """Return the absolute cosine between each row of A and each of B (equation 8).

    A row of zeros has no direction, and is similar to nothing.
    """
    a, b = (M / np.maximum(np.linalg.norm(M, axis=1, keepdims=True), 1e-300) for M in (A, B))
    return np.abs(a @ b.T)


def select_batch(
    strategy: str,
    proba: Array,
    features: Array,
    labelled: NDArray[np.bool_],
    batch_size: int,
    *,
    n_candidates: int | None = None,
    tradeoff: float = 0.5,
    random_state: Any = None,
) -> Query:
    r"""Pick a batch among the unlabelled samples.

    D-AL-ELM keeps the ``n_candidates`` samples of least margin, then grows the batch :math:`S`
    one sample at a time, each minimising (equation 11)

    .. math::

        & \lambda\, \mathrm{margin}(x) \\
        & + (1 - \lambda) \max_{s \in S} |\cos(x, s)| \\
        & + (1 - \lambda) \max_{l \in L} |\cos(x, l)|.

    Parameters
    ----------
    strategy : {"D-AL-ELM", "AL-ELM", "ELM-Entropy", "PL-ELM"}
        Both criteria; least margin; most entropy; or at random.
    proba : array, shape (n_samples, n_classes)
    features : array, shape (n_samples, n_features)
    labelled : array of bool, shape (n_samples,)
        The set :math:`L`.
    batch_size : int
        The paper's m. The batch is smaller if the pool runs out.
    n_candidates : int, optional
        The paper's h; by default ``5 * batch_size``.
    tradeoff : float
        :math:`\lambda`: 1 is margin alone, 0 diversity alone.
    random_state : int, RandomState or None
    """
    if strategy not in STRATEGIES:
        raise unknown("strategy", strategy, STRATEGIES)
    candidates = np.flatnonzero(~labelled)
    size = min(batch_size, len(candidates))
    if strategy == "PL-ELM":
        worth = check_random_state(random_state).uniform(size=len(candidates))
    elif strategy == "ELM-Entropy":
        worth = entr(proba[candidates]).sum(axis=1)
    else:
        worth = -margin(proba[candidates])

    diverse = strategy == "D-AL-ELM"
    if diverse:
        unsure = np.argsort(-worth, kind="stable")[: n_candidates or 5 * batch_size]
        candidates, size = candidates[unsure], min(size, len(unsure))
        to_labelled = similarity(features[candidates], features[labelled]).max(axis=1, initial=0)
        worth = tradeoff * worth[unsure] - (1 - tradeoff) * to_labelled

    query = Query(np.empty(size, dtype=np.intp), np.full((size, len(proba)), np.nan))
    to_batch = np.zeros(len(candidates))
    for k in range(size):
        utility = worth - (1 - tradeoff) * to_batch
        best = np.nanargmax(utility)
        query.indices[k], query.utilities[k, candidates] = candidates[best], utility
        worth[best] = np.nan
        if diverse:
            to_new = similarity(features[candidates], features[candidates[[best]]])
            to_batch = np.maximum(to_batch, to_new[:, 0])
    return query
