"""Which trials a clean split keeps together."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

N_BLOCKS = 5


def assign_groups(trials: pd.DataFrame) -> NDArray[np.int64]:
    """Give each trial a group, from 1, so that there are several and each has every class.

    Groups are sessions where there are several, else runs, else five stretches of time.
    Neighbouring sessions or runs are joined until they hold every class, which on PhysioNet
    gives runs 4+6, 8+10 and 12+14. If the classes were recorded one after another, each class is
    cut into stretches of its own.

    Parameters
    ----------
    trials : DataFrame
        ``label``, ``session`` and ``run`` of each trial, in time order.
    """
    labels = trials["label"].to_numpy()
    for columns in (["session"], ["session", "run"]):
        units = trials.groupby(columns, sort=False).ngroup().to_numpy()
        groups = _join_until_complete(units, labels)
        if groups.max() > 1:
            return groups
    n_blocks = int(np.clip(trials["label"].value_counts().min(), 2, N_BLOCKS))
    groups = _stretches(len(labels), n_blocks)
    if pd.crosstab(groups, labels).to_numpy().all():
        return groups
    for label in set(labels):
        groups[labels == label] = _stretches(int(np.sum(labels == label)), n_blocks)
    return groups


def _stretches(n_trials: int, n_blocks: int) -> NDArray[np.int64]:
    return np.arange(n_trials, dtype=np.int64) * n_blocks // n_trials + 1


def _join_until_complete(units: NDArray[np.int64], labels: NDArray[np.str_]) -> NDArray[np.int64]:
    groups = np.zeros(len(units), dtype=np.int64)
    group, n_classes = 1, len(set(labels))
    for unit in np.unique(units):
        groups[units == unit] = group
        if len(set(labels[groups == group])) == n_classes:
            group += 1
    return np.minimum(groups, group - 1)  # An incomplete last group joins the one before.
