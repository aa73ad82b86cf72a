"""The checks of the exercises in "Is it really imagery?". Each takes an answer, and asserts."""

from collections.abc import Callable

import numpy as np
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mibci_helpers.chapter import answered, expect


def contrarian(answer: Callable) -> None:
    expect(
        answer(np.array(list("LRLRL"))),
        1,
        "If the classes take turns, every guess is right. The first trial does not count.",
    )
    expect(
        answer(np.array(list("aaabbb"))),
        1 / 5,
        "A guess is right when the label changes. The first trial does not count.",
    )


def sealed(answer: Callable) -> None:
    times = np.arange(-400, 200) / 100
    sos = signal.butter(2, (1, 4), "bandpass", fs=100, output="sos")
    wave = np.sin(2 * np.pi * 2 * times) * np.ones((3, 2, 1))
    found = np.asarray(answered(answer(wave + 5, times, sos)))
    changed = answer(wave + 5 + 50 * (times >= 0), times, sos)
    assert np.allclose(changed, found), (
        "Changing the signal from the cue onwards changed your result. "
        "The sample at 0 s counts as after."
    )
    assert found.shape == (3, 2, 100), (
        "Return the times from -1 s up to the cue, for every trial and channel."
    )
    assert abs(found - wave[..., 300:400])[..., 20:50].max() < 0.3, (
        "A wave inside the band should come through, and an offset should not. Did you filter?"
    )


def eye_shares(answer: Callable) -> None:
    eog = np.random.default_rng(0).normal(0, 3, (4, 50))
    truth = np.array([0.8, -0.2, 0.05])
    trials = truth[:, None] * eog[:, None]
    expect(
        answer(trials, eog),
        truth,
        "Give one slope for each channel: its covariance with the EOG, over the EOG's variance.",
        0.01,
    )
    expect(
        answer(trials + 40, eog + 5),
        truth,
        "A constant offset is not a share. Take the EOG's mean away first.",
        0.01,
    )


def crossed_cues(answer: Callable) -> None:
    cues = answered(answer(2000, np.random.default_rng(0)))
    assert np.shape(cues) == (2, 2000), (
        "Return two arrays, the hands and the targets, with an entry for each trial."
    )
    hands, targets = np.asarray(cues)
    counts = [int(np.sum((hands == a) & (targets == b))) for a in "LR" for b in "LR"]
    assert counts == [500] * 4, (
        f"The four combinations should be equally frequent, but of 2000 trials they have {counts}."
    )
    for labels in (hands, targets):
        changes = np.mean(labels[1:] != labels[:-1])
        assert abs(changes - 0.5) < 0.05, (
            f"The cue changes in {changes:.0%} of the trials, so the last one predicts the next. "
            "Shuffle them all together."
        )


def my_features(answer: Callable, toy_trials: Callable) -> None:
    rng, hands = np.random.default_rng(1), np.resize([-1, 1], 400)
    lab = np.asarray(answered(answer(toy_trials(hands, hands, rng))))
    crossed = np.asarray(answered(answer(toy_trials(hands, -hands, rng))))
    assert lab.ndim == 2 and len(lab) == 400, "Return a row of features for each trial."
    accuracy = LinearDiscriminantAnalysis().fit(lab, hands).score(crossed, hands)
    assert accuracy > 0.4, (
        f"With the eyes reversed it scores {accuracy:.0%}, below chance, so it reads the eyes."
    )
    assert accuracy >= 0.75, (
        f"With the eyes reversed it scores {accuracy:.0%}. "
        "Does it measure the rhythm, or does the step drown that?"
    )
