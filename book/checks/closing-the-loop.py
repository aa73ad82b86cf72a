"""The checks of "Closing the loop". Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import signal

from mibci_helpers.chapter import answered, expect


def slide(answer: Callable) -> None:
    samples = np.arange(20).reshape(2, 10)
    for n_kept, n_all, advice in [
        (4, 6, "Drop the oldest samples, along the last axis."),
        (1, 3, "Drop nothing until the window is full."),
        (4, 10, "A chunk can be longer than the window."),
    ]:
        found = answer(samples[:, :n_kept], samples[:, n_kept:n_all], 4)
        expect(found, samples[:, :n_all][:, -4:], advice)
    expect(answer(samples, samples, 2), samples[:, -2:], "Use the width given.")


def delay(answer: Callable) -> None:
    echo = np.array([[1.0, 0, 2, 1, 0, 0]])  # 1 now, and 2 two samples later
    advice = "Weight each time, in seconds, by the square of the causal output."
    expect(answer(echo, 10), 0.16, advice)
    narrow = signal.butter(5, (10, 12), "bandpass", fs=100, output="sos")
    assert abs(answer(narrow, 100) - 0.63) < 0.03, (
        "A narrow filter rings for seconds. Make the input longer."
    )


def lowest_threshold(answer: Callable) -> None:
    sureness = np.repeat([0.95, 0.65, 0.95, 0.5, 0.75], 15)
    rows = pd.DataFrame({"seconds": np.arange(75) / 10, "predicted": "a"})
    rows["p_a"] = sureness
    candidates = [0.6, 0.7, 0.8, 0.9, 0.99]
    found = answered(answer(rows, candidates, 2))
    assert found != 0.6, "Every higher candidate must be safe too."
    expect(found, 0.8, "Exactly `allowed` commands are still acceptable.")


def my_commands(answer: Callable) -> None:
    def stream(*parts: tuple[float, int]) -> pd.DataFrame:
        """Make a stream's rows. A part is the right hand's probability, and a number of steps."""
        p = np.concatenate([np.full(n, value) for value, n in parts])
        rows = pd.DataFrame({"seconds": np.arange(len(p)) / 10})
        rows["predicted"] = np.where(p > 0.5, "right_hand", "left_hand")
        return rows.assign(p_left_hand=1 - p, p_right_hand=p)

    rest = [(0.45, 2), (0.55, 2)] * 12
    rows = stream(*rest, (0.001, 2), *rest, (0.5, 2), (0.999, 50), *rest)
    given = list(answered(answer(rows)))
    assert all(seconds >= 10 for seconds, _ in given), (
        "It acts at rest, or on a blip of 0.2 s. Ask for more evidence."
    )
    assert given and {name for _, name in given} == {"right_hand"}, (
        "Five seconds of certainty should give a command for that class."
    )
    until_then = rows[rows["seconds"] <= given[0][0]]
    assert list(answer(until_then)) == given[:1], (
        "A command depends on answers that come after it. Use only the past."
    )
