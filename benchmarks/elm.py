"""The ELM's leave-one-out search against scikit-learn's ``RidgeCV``, on the same 101 values.

Run with ``python benchmarks/elm.py``. The sizes are those of the active-learning paper on EEG.
"""

import numpy as np
from sklearn.datasets import make_classification
from sklearn.linear_model import RidgeCV
from timing import best_time, report

from mibci_helpers.models.elm import C_GRID, ELMClassifier, encode_targets, fit_readout


def compare(n_samples: int, n_hidden: int) -> None:
    """Report the ratio, once sure that both choose the same c."""
    X, y = make_classification(n_samples, 24, n_informative=8, n_classes=4, random_state=0)
    H, T = ELMClassifier(n_hidden, random_state=0).fit(X, y).hidden(X), encode_targets(y, 4)
    ridge = RidgeCV(1 / C_GRID, fit_intercept=False)
    assert np.isclose(1 / ridge.fit(H, T).alpha_, fit_readout(H, T).c)
    ours, theirs = best_time(lambda: fit_readout(H, T), 20), best_time(lambda: ridge.fit(H, T), 20)
    report(f"Leave-one-out, {n_samples} samples, {n_hidden} nodes, same c", ours, theirs, 15)


if __name__ == "__main__":
    compare(400, 100)
    compare(40, 100)
