"""The checks of the comparison's exercises. Each takes the student's answer, and asserts."""

from collections.abc import Callable

import numpy as np

from mibci_helpers.chapter import answered, expect


def flatten(answer: Callable) -> None:
    advice = "Keep the upper triangle, and leave the diagonal as it is."
    expect(answer(np.diag([1.0, 2, 3])), [1, 0, 0, 2, 0, 3], advice)
    advice = "An entry off the diagonal stands for two, so its square must be doubled."
    expect(answer(np.array([[0.0, 5], [5, 0]])), [0, np.sqrt(50), 0], advice)


def luck(answer: Callable) -> None:
    share = answered(answer(np.array([1, 2, 4, 8])))
    assert share != 0, "The real signs count as one of the choices: use 'at least as far'."
    expect(share, 1 / 8, "Count the means that are as far from zero on either side.")
    share = answer(np.array([-4, 1, -2]))
    expect(share, 1 / 2, "The real mean can be negative, and the signs mixed.")


def honest_best(answer: Callable) -> None:
    table = np.array([[95.0, 60, 40], [50, 70, 40], [50, 55, 40], [60, 65, 99]])
    score = answered(answer(table))
    assert not np.isclose(score, 63.75), (
        "A subject's own score must not help to choose their method."
    )
    assert not np.isclose(score, 79.75), (
        "Do not give each subject their own best method; the others choose."
    )
    expect(score, 55, "Choose by the other subjects' mean, then average the scores earned.")


def train_mine(answer: Callable, C: np.ndarray, y: np.ndarray) -> None:
    """Set an easy problem with the channels, the scale and the class names of the lesson's."""
    rng, n_channels = np.random.default_rng(0), C.shape[1]
    labels = rng.permutation(np.resize(np.unique(y), 120))
    noise = rng.normal(size=(120, n_channels, 400))
    for name in np.unique(y):
        noise[labels == name] *= rng.uniform(0.3, 3, (n_channels, 1))
    easy = C.diagonal(axis1=1, axis2=2).mean() * noise @ noise.swapaxes(1, 2) / 400
    predict = answered(answer(easy[:80], labels[:80]))
    assert callable(predict), "Return a function, such as a fitted model's `predict`."
    answers = np.asarray(predict(easy[80:]))
    assert answers.shape == (40,) and np.isin(answers, labels).all(), (
        "Give one class name for each trial."
    )
    score = np.mean(answers == labels[80:])
    assert score > 0.8, (
        f"It scores {score:.0%} on classes that are far apart. Does it learn from the trials given?"
    )
