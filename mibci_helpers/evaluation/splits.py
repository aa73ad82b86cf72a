"""Train and test indices from the metadata of ``load_epochs``."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.model_selection import StratifiedKFold, train_test_split

from mibci_helpers.errors import DataWarning, MibciError, in_python

Split = tuple[NDArray[np.intp], NDArray[np.intp]]


def _split(labels: ArrayLike, is_test: ArrayLike, what: str) -> Split:
    """Return the indices of both sides, once sure that there is enough to train and test on."""
    y, test = np.asarray(labels), np.asarray(is_test, dtype=bool)
    counts = {str(name): int(np.sum(y[~test] == name)) for name in np.unique(y)}
    if min(counts.values()) < 2 or not test.any():
        raise MibciError(
            f"Too few trials for {what}: it leaves {counts} to train on and {test.sum()} to test. "
            "Every class needs at least 2 training trials. Add runs, or leave out the rare class."
        )
    return np.flatnonzero(~test), np.flatnonzero(test)


def _check_columns(metadata: Any, *needed: str) -> None:
    """Raise unless the trials are described by a table with these columns, and with no blanks."""
    if isinstance(metadata, pd.DataFrame):
        faulty = [name for name in needed if name not in metadata or metadata[name].isna().any()]
        cause = f"lacks {' and '.join(map(repr, faulty))}, for some trials or for all"
    else:
        faulty, cause = list(needed), f"must be a DataFrame, and not {type(metadata).__name__}"
    if faulty:
        raise MibciError(
            f"The trials' metadata {cause}. Pass load_epochs(...).metadata; load_epochs takes your "
            f"own Epochs too. Or make a table with the columns {' and '.join(needed)}."
        )


def _n_people(metadata: pd.DataFrame) -> int:
    return int(metadata["subject"].nunique(dropna=False)) if "subject" in metadata else 1


def _warn_if_shared(metadata: pd.DataFrame, split: Split) -> Split:
    """Say so if a split of several people's trials has some of them on both sides."""
    if _n_people(metadata) > 1:
        trained, tested = (set(metadata["subject"].iloc[side]) for side in split)
        if trained & tested:
            warnings.warn(
                "This split has the same people on both sides, so it does not say how a new "
                "person would fare. For that, use clean_folds.",
                DataWarning,
                stacklevel=3,
            )
    return split


def clean_folds(metadata: pd.DataFrame, max_folds: int = 5) -> list[Split]:
    """Hold out each ``group`` (session, run or block of time) in turn.

    If the trials are from several people, as ``subject`` says, whole people are held out instead.
    With more than ``max_folds`` groups or people, neighbours are held out together.
    """
    _check_columns(metadata, "label")
    unit = "subject" if _n_people(metadata) > 1 else "group"
    _check_columns(metadata, "label", unit)
    codes, groups = pd.factorize(metadata[unit])
    if len(groups) < 2:
        raise MibciError(
            "All trials are in one group, so none can be held out. Load more runs or trials"
            + in_python(", or set metadata['group'] to blocks of consecutive trials")
            + "."
        )
    fold = codes * min(max_folds, len(groups)) // len(groups)
    return [_split(metadata["label"], fold == k, f"holding out a {unit}") for k in np.unique(fold)]


def has_official_split(metadata: pd.DataFrame) -> bool:
    """Say whether the data set's authors named training and test trials."""
    return {"train", "test"} <= set(metadata.get("split", ()))


def official_split(metadata: pd.DataFrame) -> Split:
    """Return the competition's own training and test trials."""
    _check_columns(metadata, "label")
    if not has_official_split(metadata):
        raise MibciError("This data set has no official split. Use clean_folds instead.")
    split = _split(metadata["label"], metadata["split"] == "test", "the official split")
    return _warn_if_shared(metadata, split)


def session_split(metadata: pd.DataFrame) -> Split:
    """Train on the earlier sessions and test on the last."""
    _check_columns(metadata, "label", "session")
    sessions = pd.unique(metadata["session"])
    if len(sessions) < 2:
        raise MibciError(
            "A session split needs two sessions, but these trials come from one. Use "
            "clean_folds, which holds out whole runs or blocks of time."
        )
    split = _split(metadata["label"], metadata["session"] == sessions[-1], "a session split")
    return _warn_if_shared(metadata, split)


def chronological_split(labels: ArrayLike, n_train: int) -> Split:
    """Train on the first ``n_train`` trials and test on the others."""
    order = np.arange(len(np.asarray(labels)))
    return _split(labels, order >= n_train, f"training on the first {n_train} of {len(order)}")


def earlier_and_later(metadata: pd.DataFrame) -> Split:
    """Return `session_split`; with one session, its first and second halves."""
    _check_columns(metadata, "label", "session")
    if metadata["session"].nunique() > 1:
        return session_split(metadata)
    return chronological_split(metadata["label"], len(metadata) // 2)


def stratified_split(labels: ArrayLike, test_size: float = 0.5, random_state: Any = 0) -> Split:
    """Split at random, keeping the classes' proportions. Ignores time: for tables of samples."""
    y = np.asarray(labels)
    order = np.arange(len(y))
    try:
        _, test = train_test_split(
            order, test_size=test_size, stratify=y, random_state=random_state
        )
    except ValueError as error:
        raise MibciError(f"Too few trials for a stratified split; add some. {error}") from error
    return _split(y, np.isin(order, test), "a stratified split")


def stratified_folds(labels: ArrayLike, n_folds: int = 10, random_state: Any = 0) -> list[Split]:
    """Return shuffled, stratified folds, as papers mean by "ten-fold". Ignores runs."""
    y = np.asarray(labels)
    rarest = np.unique(y, return_counts=True)[1].min()
    if rarest < n_folds:
        raise MibciError(
            f"Too few trials for {n_folds} folds: the rarest class has {rarest}. Use fewer folds."
        )
    return list(StratifiedKFold(n_folds, shuffle=True, random_state=random_state).split(y, y))


def fewer_training_trials(
    labels: ArrayLike, folds: list[Split], random_state: Any = 0
) -> dict[int, list[Split]]:
    """Return the folds again with 10, 20, 40, 80 and 160 training trials, for a learning curve.

    The trials are drawn at random in the classes' proportions, and the test trials stay. A size
    with under three trials a class is left out, as is one within a fifth of a whole fold.
    """
    y = np.asarray(labels)
    least, most = 3 * len(np.unique(y)), 0.8 * min(len(train) for train, _ in folds)

    def drawn(train: NDArray[np.intp], size: int) -> NDArray[np.intp]:
        options = {"train_size": size, "stratify": y[train], "random_state": random_state}
        return train_test_split(train, **options)[0]

    sizes = [size for size in (10, 20, 40, 80, 160) if least <= size < most]
    return {size: [(drawn(train, size), test) for train, test in folds] for size in sizes}


def windows_of(trial: ArrayLike, split: Split) -> Split:
    """Turn a split of trials into one of their windows; ``trial`` gives each window's trial."""
    train, test = (np.flatnonzero(np.isin(np.asarray(trial), side)) for side in split)
    return train, test
