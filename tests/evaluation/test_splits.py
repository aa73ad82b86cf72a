import numpy as np
import pandas as pd
import pytest

from mibci_helpers import MibciError
from mibci_helpers.evaluation import splits
from mibci_helpers.features.scalograms import scalogram_images

TRIALS = pd.DataFrame(
    {"label": list("ab") * 12, "group": np.repeat([1, 2, 3], 8), "session": 1, "split": ""}
)


def test_no_trial_has_windows_on_both_sides_of_a_clean_split():
    signals = np.random.default_rng(0).normal(size=(24, 2, 350))
    trial = scalogram_images(signals, 100, size=(8, 8)).trial
    tested = []
    for fold in splits.clean_folds(TRIALS):
        train, test = splits.windows_of(trial, fold)
        assert not set(trial[train]) & set(trial[test])
        assert not set(TRIALS["group"][trial[train]]) & set(TRIALS["group"][trial[test]])
        assert len(train) + len(test) == 24 * 11
        tested += list(test)
    assert sorted(tested) == list(range(24 * 11))


@pytest.mark.parametrize(
    ("split", "message"),
    [
        (lambda: splits.session_split(TRIALS), "needs two sessions"),
        (lambda: splits.official_split(TRIALS), "no official split"),
        (lambda: splits.clean_folds(TRIALS.assign(group=1)), "one group"),
        (lambda: splits.chronological_split(TRIALS["label"], 400), "Too few trials"),
        (lambda: splits.stratified_folds(TRIALS["label"], 13), "Too few trials"),
    ],
)
def test_an_impossible_split_says_why(split, message):
    with pytest.raises(MibciError, match=message):
        split()
