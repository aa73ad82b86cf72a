"""The checks of the exercises on FDDL-ELM. Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from mibci_helpers.chapter import answered, expect
from mibci_helpers.features.fddl import FDDL


def best_class(answer: Callable) -> None:
    D, owner = np.eye(4), np.array([0, 1, 1, 2])
    a = np.array([3, 2.5, 2.5, 0])
    advice = "Return the class with the smallest miss, after adding up all of its atoms."
    expect(answer(a, a, D, owner), 1, advice)
    a = np.array([3.0, 2, 2, 0])
    expect(answer(a, a, D, owner), 0, "Compare the rebuilt samples, not the sizes of the codes.")
    a = np.array([0.0, 1, 0, 4])
    expect(answer(a, a, D, owner), 2, "There can be more than two classes.")
    a, z = np.array([3.0, 1, 0, 0]), np.array([0.0, 1, 0, 0])
    advice = "Rebuild from the code `z` as it is given; do not find a new one."
    expect(answer(a, z, D, owner), 1, advice)


def silencing_price(answer: Callable) -> None:
    expect(answer(np.array([3.0, 0]), np.eye(2)), 6, "The gradient of the miss has a factor 2.")
    expect(answer(np.array([3.0, 4]), np.eye(2)), 8, "The atom that fits best is the last to go.")
    expect(answer(np.array([-3.0, 1]), np.eye(2)), 6, "A code can be negative too.")
    slanted = np.array([[1, 0], [0.6, 0.8], [0, 1]])
    expect(answer(np.array([3.0, 4]), slanted), 10, "The answer depends on the atoms.")


def training_score(answer: Callable) -> None:
    rng, labels = np.random.default_rng(1), np.arange(60) % 3
    noise = rng.uniform(size=(60, 6))
    score = answered(answer(noise, labels))
    assert np.ndim(score) == 0, "Return one number: the mean over the folds."
    assert score > 0.8, (
        "Even noise should score well. Classify `codes_`, which were found with the labels."
    )
    faint = noise * np.where(rng.uniform(size=(60, 1)) < 0.5, 1e-3, 1)
    codes = FDDL(lambda1=0.05, lambda2=0.05, random_state=0).fit(faint, labels).codes_
    wanted = cross_val_score(KNeighborsClassifier(), codes, labels).mean()
    advice = (
        "Compute the score from the samples given, by cross-validation, with the settings above."
    )
    expect(answer(faint, labels), wanted, advice, 0.02)


def clean(answer: Callable) -> None:
    rng, labels = np.random.default_rng(0), np.arange(40) % 2
    old, new = rng.uniform(size=(2, 40, 8)) / 3 + np.eye(8)[labels]
    both = answered(answer(old.copy(), labels, new.copy()))
    assert np.shape(both) == (2, 40, 8), "Return two arrays, with the shapes of `A` and `A_new`."
    assert not np.allclose(both[1], new, atol=1e-3), "The new trials come back unchanged."
    assert np.ptp(both[1], axis=0).max() > 1e-3, (
        "Every new trial comes back the same, so no classifier can work."
    )
    alone = answer(old.copy(), labels, np.vstack([new[:20], 3 * new[20:, ::-1]]))[1]
    assert np.allclose(alone[:20], both[1][:20], atol=0.01), (
        "Changing some new trials changed the others. "
        "Learn from `A` alone, and fix any random seed."
    )
