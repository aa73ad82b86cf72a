"""The checks of the exercises in "Honest evaluation". Each takes an answer, and asserts."""

from collections.abc import Callable

import numpy as np

from mibci_helpers.chapter import answered, expect
from mibci_helpers.features.csp import covariances


def chance_that_one_wins(answer: Callable) -> None:
    expect(answer(1, 3, 4), 5 / 16, "Exactly `n_correct` is a win, and so is anything more.")
    expect(answer(3, 2, 3), 7 / 8, "Chances do not add up. For nobody to win, all must fall short.")


def kappa_of(answer: Callable) -> None:
    expect(
        answer(np.array([[8, 2], [2, 8]])),
        0.6,
        "Rescale the accuracy, so that chance is 0 and perfection is 1.",
    )
    expect(
        answer(np.array([[45, 15], [25, 15]])),
        3 / 23,
        "Chance agreement depends on both the row sums and the column sums; it is not always 1/K.",
    )
    expect(answer(np.diag([3, 4, 5])), 1, "It should work for any number of classes.")


def window_folds(answer: Callable) -> None:
    two_folds = [(np.array([0, 2]), np.array([1])), (np.array([1]), np.array([0]))]
    found = list(answered(answer(two_folds, np.array([0, 1, 1, 1, 2, 2]))))
    assert len(found) == 2, "Return one (train, test) pair for each fold."
    (train, test), (second_train, _) = found
    assert np.asarray(test).dtype != bool, (
        "Return the windows' numbers, and not True or False for each."
    )
    assert sorted(test) == [1, 2, 3], (
        "A test trial brings all its windows, and trials need not have equally many."
    )
    assert sorted(train) == [0, 4, 5] and sorted(second_train) == [1, 2, 3], (
        "Train on the windows of the fold's training trials, and on no others."
    )


def choose(answer: Callable) -> None:
    truth = np.tile(["a", "b"], 60)
    telling = np.where((truth == "a")[:, None, None], np.diag([9.0, 1]), np.diag([1.0, 9]))
    noise = covariances(np.random.default_rng(0).standard_normal((120, 2, 20)))

    # One candidate tells the class only in the first 30 trials, and the other only after them.
    early = (np.arange(120) < 30)[:, None, None]
    trap = {"late": noise + ~early * telling, "early": noise + early * telling}
    key = answered(answer(trap, truth, np.arange(30, 120)))
    assert isinstance(key, str) and key in trap, (
        "Return a key of `candidates`, and not a score or an array."
    )
    assert key == "late", "Choose the candidate with the highest accuracy."
    assert answer(trap, truth, np.arange(30)) == "early", "Look only at the trials in `train`."

    # CSP fits 50 channels of noise better than a candidate that misleads in every tenth trial.
    wide = covariances(np.random.default_rng(0).standard_normal((120, 50, 60)))
    misleading = (np.arange(120) % 10 == 0)[:, None, None]
    decent = noise + ~misleading * telling + misleading * telling[::-1]
    assert answer({"noise": wide, "decent": decent}, truth, np.arange(60)) == "decent", (
        "You chose pure noise. Score each candidate on trials that no part of the decoder, "
        "CSP included, was fitted to."
    )


def my_leak(answer: Callable, y: np.ndarray, shuffle: Callable, honest: Callable) -> None:
    rng = np.random.default_rng(0)
    sets = [shuffle(y, rng) for _ in range(20)]
    scores = np.array([answered(answer(labels)) for labels in sets])
    assert np.all((scores >= 0) & (scores <= 1)), "Return an accuracy between 0 and 1."
    assert np.ptp(scores) > 0, (
        "Your score is the same whatever the labels are, which would fool nobody. Be subtler."
    )
    gain = scores.mean() - np.mean([honest(labels) for labels in sets])
    assert gain > 0.02, (
        f"Too honest: on shuffled labels it gains {100 * gain:z.1f} points. "
        "If it does leak, the leak is too small to show, so make it bolder."
    )
