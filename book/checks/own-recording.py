"""The checks of "Your own recording". Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np

from mibci_helpers.chapter import answered, expect


def decide(answer: Callable) -> None:
    p = np.array([[0.1, 0.1, 0.8], [0.1, 0.8, 0.1], [0.4, 0.3, 0.3], [0.5, 0.25, 0.25]])
    found = answered(answer(p, 0.5))
    assert np.shape(found) == (4,), "Return one whole number for each trial."
    expect(found[:2], [2, 1], "Where the decoder is sure, give the number of the likeliest class.")
    assert found[2] == -1, "Give −1 where the best probability is below `least`."
    assert found[3] == 0, "A probability equal to `least` is enough."


def odd_channels(answer: Callable) -> None:
    sizes = np.array([1, 0, 1.2, 500, 0.9, 4])
    trials = sizes[:, None] * np.array([[[1, -1]], [[-1, 1]]])
    found = np.asarray(answered(answer(trials)))
    assert found.dtype != bool, "Return the channels' numbers, and not True or False for each."
    assert 1 in found, "Flag dead channels as well as loud ones."
    assert sorted(found) == [1, 3, 5], (
        "Compare each channel with the median one. One wild channel drags a mean along."
    )
    assert sorted(answer(trials, 10)) == [1, 3], (
        "Use the `factor` that you are given, on standard deviations and not on variances."
    )


def reorder(answer: Callable) -> None:
    trials = np.arange(27).reshape(3, 3, 3)
    found = answered(answer(trials, ["C3", "Cz", "C4"], ["C4", "C3", "Cz"]))
    assert np.shape(found) == (3, 3, 3) and all(
        sorted(np.ravel(ours)) == list(np.ravel(theirs))
        for ours, theirs in zip(found, trials, strict=True)
    ), "Move the channels, and leave the trials where they are."
    expect(
        found, trials[:, [2, 0, 1]], "Channel k of the result should be the one named `want[k]`."
    )


def align(answer: Callable) -> None:
    today, before = np.array([[2.0, 1], [1, 3]]), np.array([[4.0, -1], [-1, 1]])
    waves = np.sqrt(2) * np.sin(2 * np.pi * np.outer([40, 70], np.arange(1000) / 1000))
    white = np.array([[[1.2], [0.4]], [[0.4], [1.2]]]) * waves / 0.8**0.5
    found = np.asarray(answered(answer(today @ white, before @ white[::-1])))
    assert found.shape == white.shape, "Return the new trials, in the shape that they came in."
    expect(
        np.mean(found @ found.swapaxes(1, 2), axis=0) / 1000,
        before @ before,
        "Afterwards, the new trials' mean covariance should be that of the old ones.",
        0.01,
    )
    expect(
        found,
        before @ white,
        "Use one matrix for all the new trials, made from symmetric square roots.",
        0.01,
    )


def my_channels(answer: Callable, own_cap: list[str]) -> None:
    large = ["Fz", "FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz", "Oz"]
    for cap in (own_cap, large, ["FC1", "FC2", "CP1"]):
        chosen = list(answered(answer(list(cap))))
        assert 2 <= len(set(chosen)) == len(chosen) <= 8, (
            "Return between two and eight different names."
        )
        assert set(chosen) <= set(cap), (
            f"Choose only from the names given. This cap begins {', '.join(cap[:3])}."
        )
