"""The checks of "Drift and adaptation". Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np

from mibci_helpers.chapter import answered, expect


def distance(answer: Callable) -> None:
    advice = "Take the natural logarithm of each eigenvalue, square, add, and root."
    expect(answer(np.eye(2), np.diag(np.exp([3.0, -4]))), 5, advice)
    mixing = np.array([[2, 1], [0.5, 1]])
    pair = mixing @ mixing.T, mixing @ np.diag(np.exp([3.0, -4])) @ mixing.T
    expect(answer(*pair), 5, "Whiten B by A before you take the eigenvalues.")


def trials_to_forget(answer: Callable) -> None:
    advice = "Each trial leaves 1 - 1/memory of what was there. Count whole trials, and round up."
    expect(answer(10, 0.5), 7, advice)
    expect(answer(10, 0.2), 16, advice)
    expect(answer(96, 0.1), 220, advice)


def is_causal(answer: Callable) -> None:
    values = np.array([3.0, 1, 4, 1, 5, 9, 2, 6])
    assert answered(answer(np.cumsum, values)), "A running sum uses only the past, so it is causal."
    assert not answer(lambda X: X - X.mean(), values), (
        "Subtracting the mean of all trials uses the future."
    )
    assert not answer(lambda X: X / X[:2].max() + X[:2].sum(), values), (
        "This one peeks only at the start. Try every place to cut."
    )
    assert not answer(lambda X: X + (len(X) > 7) * (X == 9), values), (
        "This one peeks only near the end. Try every place to cut."
    )


def follow(answer: Callable, toy_day: Callable) -> None:
    rng = np.random.default_rng(1)
    before, before_y = toy_day(200, [1, 1], rng)
    after, after_y = toy_day(300, [0.7, 1.5], rng)
    whole = np.asarray(answered(answer(before, before_y, after)))
    assert whole.shape == (300,), "Give one class for each new trial."
    for cut in (4, 10, 25, 60):
        other = toy_day(300 - cut, [9, 0.2], rng)[0]
        changed = answer(before, before_y, np.concatenate([after[:cut], other]))
        assert np.array_equal(changed[:cut], whole[:cut]), (
            "Changing later trials changed earlier answers. Use only the past."
        )
    score = np.mean(whole == after_y)
    assert score > 0.75, (
        f"It scores {score:.0%} on a new day of the toy. "
        "Does it follow the drift, and for long enough?"
    )
