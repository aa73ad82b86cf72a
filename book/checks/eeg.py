"""The checks of the exercises on EEG. Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from mibci_helpers.chapter import answered, expect


def power_between(answer: Callable) -> None:
    def power(step: float, density: list[float], low: float, high: float) -> float:
        hertz = step * np.arange(len(density))
        return answer(hertz, np.array(density, float), low, high)

    expect(
        power(1, [9, 0, 2, 4, 0, 9], 1, 4),
        6,
        "Add up the values inside the band, and no others. Read the step from `freqs`.",
    )
    expect(power(1, [9, 1, 2, 4, 9], 1, 3), 7, "Both ends of the band count in full.")
    expect(
        power(0.25, [9, 0, 4, 8, 0, 9], 0.25, 1),
        3,
        "Each value stands for one step of frequency, which need not be 1 Hz.",
    )


def is_suspect(answer: Callable) -> None:
    calm, offset = [[0, 1], [2, 3]], [[50, 51], [0, 1]]
    one_bad, both_bad = [[0, 1], [-6, 6]], [[0, 20], [20, 0]]
    flags = answered(answer(np.array([calm, offset, one_bad, both_bad]), 10))
    assert np.shape(flags) == (4,), "Return one Boolean for each trial."
    assert flags[3] and not flags[0], "True should mark a trial that spans more than the limit."
    assert not flags[1], (
        "A constant offset is not a swing. Measure each channel's own span over time."
    )
    assert flags[2], "One bad channel is enough."
    slow, at_limit = answered(answer(np.array([[[0, 6, 12]], [[0, 5, 10]]]), 10))
    assert slow, (
        "A slow drift counts too. Compare the highest sample with the lowest, and not with its "
        "neighbour."
    )
    assert not at_limit, "A span equal to the limit is allowed."


def laplacian(answer: Callable) -> None:
    w = np.asarray(answered(answer(6, 1, [0, 3, 4, 5])))
    assert w.shape == (6,), "Return one weight for each channel."
    assert w[1] == 1 and w[2] == 0, "The centre gets 1, and a channel that is no neighbour gets 0."
    assert np.isclose(w.sum(), 0), (
        "What all electrodes share should cancel, however many neighbours there are."
    )
    expect(w, [-0.25, 1, 0, -0.25, -0.25, -0.25], "The neighbours count equally.")


def causal_band_pass(answer: Callable, times: np.ndarray, sfreq: float) -> None:
    def passed(hertz: float) -> np.ndarray:
        wave = np.sin(2 * np.pi * hertz * times) * (times >= 0)
        return np.asarray(answered(answer(wave, (18, 24))))

    assert not passed(21)[times < 0].any(), (
        "Your filter responds before the input starts, so it looks ahead."
    )
    kept, low, high = (passed(hertz)[times >= 3].var() for hertz in (21, 10, 35))
    assert abs(kept - 0.5) < 0.02, "A wave inside `band` should come through at its full size."
    assert max(low, high) < 0.01, "Waves below and above `band` should be removed."
    rows = np.random.default_rng(0).normal(size=(2, 200))
    sos = signal.butter(2, (8, 30), "bandpass", fs=sfreq, output="sos")
    advice = "Filter once, along the last axis, with the `order` that you are given."
    expect(answer(rows, (8, 30), 2), signal.sosfilt(sos, rows), advice, 1e-4)


def my_feature(answer: Callable, X: np.ndarray) -> None:
    some = X[:7]
    values = np.asarray(answered(answer(some.copy())))
    assert values.shape == (7,), "Return one number for each of the trials that you are given."
    assert np.isfinite(values).all(), "Some of your numbers are infinite or missing."
    assert np.ptp(values) > 0, "Every trial gets the same number, so it cannot tell them apart."
    assert np.allclose(answer(some[::-1].copy()), values[::-1]), (
        "The number must come from the trial's signal, and not from `y` or from its place in the "
        "list."
    )
    assert np.allclose(answer(-some), values), (
        "Turning the waves upside down changes your number, so it depends on their phase. Measure "
        "their size."
    )
