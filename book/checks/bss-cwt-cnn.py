"""The checks of the exercises on sorted sources. Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np

from mibci_helpers.chapter import answered, expect


def leaked_share(answer: Callable) -> None:
    trials = np.array([0, 0, 0, 1, 1, 2, 2])
    advice = "Compare the windows' trials, and not the windows themselves."
    expect(answer(trials, np.array([0, 3]), np.array([1, 4])), 1, advice)
    advice = "Count test windows, not trials and not training windows."
    expect(answer(trials, np.array([0]), np.array([1, 2, 3, 4, 5])), 0.4, advice)
    expect(answer(trials, np.array([3, 4]), np.array([0, 5])), 0, "Whole trials leak nothing.")


def vote(answer: Callable) -> None:
    first = np.array([0.45, 0.45, 0.95, 0.8, 0.3, 0.3, 0.3, 0.2])
    p, trial_of = np.column_stack([first, 1 - first]), np.repeat([2, 4, 7], [3, 4, 1])
    winners = answered(answer(p, trial_of))
    assert np.shape(winners) == (3,), "Return one class for each trial that has windows."
    assert winners[0] == 0, "Average the probabilities; do not count the windows' own answers."
    expect(winners, [0, 1, 1], "Use all of a trial's windows, and not only the surest.")


def rescale(answer: Callable) -> None:
    sources, mixing = np.array([[1.0, -1], [2, 0]]), np.array([[1.0, -2], [7, 2]])
    result = np.asarray(answered(answer(sources, mixing)))
    assert not np.allclose(result[1, 0], 2 * np.sqrt(26.5)), (
        "A source's weights are a column of `mixing`, not a row."
    )
    assert not np.allclose(result[0, 0], np.sqrt(50)), (
        "Take the root of the mean square, not of the sum."
    )
    expect(result, [[5, -5], [4, 0]], "Multiply each row of `sources` by one number.")


def shared_sources(answer: Callable) -> None:
    rng, train = np.random.default_rng(0), np.arange(8)
    trials = (np.eye(9) + 0.5) @ rng.laplace(size=(10, 9, 560))
    trials[9] = 3 * trials[0]
    S = np.asarray(answered(answer(trials.copy(), train)))
    assert S.ndim == 3 and S.shape[::2] == (10, 560), (
        "Return every trial, as (trials, sources, times)."
    )
    assert np.allclose(answer(trials.copy(), train), S, atol=0.01 * S.std()), (
        "Two calls on the same trials give different sources. Fix the random seed."
    )
    assert S.shape[1] > 1 and S.std(axis=(0, 2)).min() > 0, (
        "Keep at least two sources, none of them empty."
    )
    likeness = abs(np.corrcoef(np.hstack(S[train])) - np.eye(S.shape[1])).max()
    assert likeness < 0.4, (
        "Your sources are still strongly correlated, so they have not been unmixed. Did you keep "
        "each electrode's samples together when you joined the trials?"
    )
    assert np.corrcoef(S[0].ravel(), S[9].ravel())[0, 1] > 0.95 and S[9].std() > 2 * S[0].std(), (
        "A trial that is three times another should give three times its sources. Use one matrix "
        "for all."
    )
    trials[8] = 20 * rng.laplace(size=(9, 560))
    assert np.allclose(answer(trials, train)[0], S[0], atol=0.01 * S.std()), (
        "Changing a test trial changed the others. Learn from `train` alone."
    )
