"""The checks of the exercises on active learning. Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np

from mibci_helpers.chapter import answered, expect


def entropy(answer: Callable) -> None:
    even = answered(answer(np.full((3, 4), 0.25)))
    assert np.shape(even) == (3,), "Return one number for each trial: sum over the classes."
    assert np.all(np.asarray(even) > 0), "Entropy is never negative. Mind the minus sign."
    expect(even, [np.log(4)] * 3, "Use the natural logarithm.")
    uneven = answer(np.array([[0.9, 0.1]]))
    expect(uneven, [0.325], "Weight each logarithm by its probability.", 1e-3)


def labels_needed(answer: Callable) -> None:
    counts = np.array([10, 20, 30, 40, 50])
    scores = np.array([50, 75, 60, 65, 80])
    advice = "Return a number of labels; equal to the goal is enough."
    expect(answer(counts, scores, 80), 50, advice)
    expect(answer(counts, scores, 70), 20, "Take the first time, even if the curve dips later.")
    expect(answer(counts, scores, 99), np.inf, "This curve never reaches the goal.")


def all_at_once(answer: Callable) -> None:
    def picks(rows: list[list[float]], margins: list[float]) -> list[int]:
        Z = np.array(rows, dtype=float)
        return sorted(answered(answer(Z, [4, 3, 2, 1], np.array(margins), [0], 2)))

    twins = [
        [1, 0, 0, 0],
        [0, 1, 0, 0],
        [0, 1, 0.01, 0],
        [0.2, 0, 1, 0],
        [0.3, 0, 0, 1],
    ]
    like_row_0 = [
        [1, 0, 0, 0],
        [0, 0, 0, 1],
        [0.1, 0, 1, 0],
        [0, 1, 0, 0],
        [1, 0, 0, 0],
    ]
    found = picks(twins, [0, 0, 0, 0])
    assert len(found) == 2 and 0 not in found, "Return `size` rows of Z, not positions in the list."
    assert found == [3, 4], "Twins should count against each other, but no trial against itself."
    one_pair = [
        [0, 0, 0, 0, 1],
        [1, 0, 0, 0, 0],
        [1, 0.5, 0, 0, 0],
        [0, 0, 1, 0, 0],
        [0, 0, 0, 1, 0],
    ]
    assert picks(one_pair, [0.6, 0.6, 0, 0]) == [3, 4], (
        "Use the largest likeness to another trial, not the average."
    )
    assert picks(twins, [1, 1, 0, 0]) == [1, 2], "A large margin should raise the cost."
    assert picks(like_row_0, [0, 0, 0.3, 0.15]) == [1, 3], (
        "Likeness to the labelled trials counts too."
    )


def my_batch(answer: Callable) -> None:
    rng, known, batches = np.random.default_rng(0), list(range(0, 40, 2)), []
    for _ in range(5):
        p, Z = rng.dirichlet(np.ones(3), 40), rng.normal(size=(40, 6))
        batch = list(answered(answer(p, Z, list(known), 5)))
        assert len(set(batch)) == len(batch) == 5, "Return `size` different rows."
        assert set(batch) <= set(range(40)) - set(known), (
            "Ask only about rows that have no label yet."
        )
        batches.append(frozenset(batch))
    assert len(set(batches)) > 1, "Your rule picks the same rows, whatever the trials look like."
