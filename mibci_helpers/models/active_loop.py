"""Active learning played out on labelled data: learning curves, stopping, and the trade-off."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone
from sklearn.model_selection import StratifiedKFold
from sklearn.utils import check_random_state

from mibci_helpers.errors import MibciError
from mibci_helpers.models.active import ActiveLearner
from mibci_helpers.models.elm import ELMClassifier

#: The candidates for lambda in She et al. (2020).
TRADEOFFS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


class LearningCurve(NamedTuple):
    """Labels used and accuracy, at the start and after each batch; and the final learner."""

    n_labels: NDArray[np.intp]
    accuracy: NDArray[np.float64]
    learner: ActiveLearner


def first_labels(
    y: ArrayLike, size: int, random_state: Any = None, per_class: int = 1
) -> NDArray[np.intp]:
    """Draw the rows that start out labelled: ``per_class`` of each class, the rest at random.

    This stands for a short calibration in which every class is cued. It is the experimenter's
    act, not the learner's: the learner is handed only the rows drawn.
    """
    labels = np.asarray(y)
    order = check_random_state(random_state).permutation(len(labels))
    sure = np.concatenate([order[labels[order] == name][:per_class] for name in np.unique(labels)])
    rest = order[~np.isin(order, sure)][: max(size - len(sure), 0)]
    return np.sort(np.concatenate([sure, rest]))


def is_stable(accuracy: ArrayLike, patience: int, tolerance: float = 0.005) -> bool:
    """Say whether accuracy has kept within a range of ``tolerance`` for ``patience`` rounds."""
    recent = np.asarray(accuracy)[-patience - 1 :]
    return len(recent) > patience and bool(np.ptp(recent) <= tolerance + 1e-12)


def learning_curve(
    learner: ActiveLearner,
    X: ArrayLike,
    y: ArrayLike,
    start: ArrayLike,
    X_test: ArrayLike,
    y_test: ArrayLike,
    *,
    max_fraction: float = 0.8,
    patience: int | None = None,
    tolerance: float = 0.005,
) -> LearningCurve:
    """Query, label and refit until a stopping rule is met (the paper's Algorithm 1).

    Parameters
    ----------
    learner : ActiveLearner
        Left as it is; a copy is trained.
    X, y : arrays, shapes (n_samples, ...) and (n_samples,)
        The pool. A label is read only when its sample is in ``start`` or has been queried.
    start : array of int
        The rows that are labelled to begin with.
    X_test, y_test : arrays
        Scored after every round. With ``patience`` they also decide when to stop, and are then
        validation data: report accuracy on other samples.
    max_fraction : float
        Stop once this share of the unlabelled samples has been queried.
    patience, tolerance : int and float, optional
        Also stop once the accuracy :func:`is_stable`.
    """
    if not 0 <= max_fraction <= 1 or (patience is not None and patience < 1):
        raise MibciError("max_fraction must lie between 0 and 1, and patience be 1 or more.")
    oracle, truth = np.asarray(y), np.asarray(y_test)
    model = clone(learner).fit(X, {row: oracle[row] for row in np.asarray(start)})
    n_start = len(model.labels_)
    hidden = model.hidden(X_test)
    n_labels, accuracy = [], []
    while True:
        n_labels.append(len(model.labels_))
        accuracy.append(np.mean(model.classes_[(hidden @ model.beta_).argmax(axis=1)] == truth))
        spent = n_labels[-1] - n_start >= max_fraction * (len(oracle) - n_start) - 1e-9
        if spent or (patience and is_stable(accuracy, patience, tolerance)):
            return LearningCurve(np.array(n_labels), np.array(accuracy), model)
        model.teach({row: oracle[row] for row in model.next_batch().indices})
        if model.transformer is not None:
            hidden = model.hidden(X_test)


def choose_tradeoff(
    learner: ActiveLearner,
    X: ArrayLike,
    y: ArrayLike,
    tradeoffs: Sequence[float] = TRADEOFFS,
    random_state: Any = None,
) -> float:
    """Choose lambda by rehearsing active learning on samples whose labels are known.

    In each of three folds, the learner starts from a fifth of the other samples and asks for a
    tenth of them at a time, four times. The largest mean ALC wins, and ties go to the candidate
    nearest 0.5. So does the choice itself, if a class has fewer than three samples.
    """
    samples, labels = np.asarray(X), np.asarray(y)
    candidates = sorted(tradeoffs, key=lambda value: abs(value - 0.5))
    if np.unique(labels, return_counts=True)[1].min() < 3:
        return candidates[0]
    scores = np.zeros(len(candidates))
    folds = StratifiedKFold(3, shuffle=True, random_state=random_state)
    for pool, held_out in folds.split(labels, labels):
        start = first_labels(labels[pool], len(pool) // 5, random_state)
        small = clone(learner).set_params(
            strategy="D-AL-ELM", batch_size=max(len(pool) // 10, 1), n_candidates=None
        )
        data = samples[pool], labels[pool], start, samples[held_out], labels[held_out]
        for k, value in enumerate(candidates):
            curve = learning_curve(small.set_params(tradeoff=value), *data, max_fraction=0.5)
            scores[k] += np.trapezoid(curve.accuracy) / (len(curve.accuracy) - 1)  # the ALC
    return candidates[int(scores.round(10).argmax())]


def tuned(
    learner: ActiveLearner,
    X: NDArray[Any],
    y: NDArray[Any],
    start: NDArray[np.intp],
    rehearsal: NDArray[np.intp],
    widths: Sequence[int],
    lambdas: Sequence[float],
) -> ActiveLearner:
    """Return a copy of the learner with M and lambda chosen from ``widths`` and ``lambdas``.

    M is cross-validated on the rows ``start``, and lambda is rehearsed on the rows ``rehearsal``.
    No other row's label is read.
    """
    features, state = X[start], learner.random_state
    if learner.transformer is not None:
        features = clone(learner.transformer).fit_transform(features, y[start])
    search = ELMClassifier(list(widths), random_state=state).fit(features, y[start])
    learner = clone(learner).set_params(n_hidden=search.n_hidden_)
    tradeoff = choose_tradeoff(learner, X[rehearsal], y[rehearsal], lambdas, state)
    return learner.set_params(tradeoff=tradeoff)
