"""The checks of the template's exercises. Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np

from mibci_helpers.chapter import answered, expect


def decibels(answer: Callable) -> None:
    expect(answer(np.array([[-1e-6, 1e-6]])), [0], "A variance of 1 µV² should give 0 dB.")
    expect(answer(np.array([[-1e-4, 1e-4]])), [40], "Ten times the power is 10 dB more.")


def my_feature(answer: Callable) -> None:
    trials = np.random.default_rng(0).normal(size=(4, 3, 100))
    small, large = answered(answer(trials)), answer(5 * trials)
    assert np.shape(small) == (4, 3), "Return one number for each channel of each trial."
    assert np.all(large > small), "A larger signal should give a larger number."
