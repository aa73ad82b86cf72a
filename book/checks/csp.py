"""The checks of the exercises on CSP. Each takes the student's answer, and asserts."""

from collections.abc import Callable, Sequence

import numpy as np

from mibci_helpers.chapter import answered, expect
from mibci_helpers.features.csp import CSP


def powers(answer: Callable) -> None:
    rng = np.random.default_rng(0)
    filters, trials = rng.normal(size=(2, 3)), rng.normal(size=(5, 3, 40))
    found = answered(answer(filters, trials @ trials.swapaxes(1, 2) / 40))
    assert np.shape(found) == (5, 2), "Return a row for each trial, and a column for each filter."
    expect(
        found,
        np.mean((filters @ trials) ** 2, axis=-1),
        "Each number should be the mean square of a filtered trial. The entries off the diagonal "
        "count too.",
    )


def patterns(answer: Callable) -> None:
    filters = np.array([[1.0, 0], [1, -1]])
    found = answered(answer(filters, np.array([[2, 4], [4, 9]]), np.diag([1, 7])))
    assert np.shape(found) == (2, 2), "Return a row for each filter."
    assert np.allclose(np.linalg.norm(found, axis=1), 1), "Each row should have the length 1."
    expect(
        np.abs(found),
        [[3 / 5, 4 / 5], np.array([1, 12]) / np.hypot(1, 12)],
        "Multiply each filter by the sum of both covariances.",
    )


def shrink(answer: Callable) -> None:
    matrix = np.array([[7.0, 2, 0], [2, 4, 1], [0, 1, 1]])
    expect(answer(matrix.copy(), 0), matrix, "With s = 0, nothing should change.")
    given = matrix.copy()
    found = answer(given, 0.25)
    assert np.array_equal(given, matrix), "You changed `C` itself. Return a new matrix."
    assert np.isclose(np.trace(found), 12), (
        "The total power, which is the trace, should not change."
    )
    expect(
        found,
        0.75 * matrix + np.eye(3),
        "The sphere has equal numbers on its diagonal, and zeros elsewhere.",
    )


def my_decoder(answer: Callable, names: Sequence[str], n_channels: int) -> None:
    model = answered(answer())
    assert hasattr(model, "fit"), "Return a model, such as a pipeline."
    labels = np.tile(names, 40)
    trials = np.random.default_rng(0).normal(size=(80, n_channels, 300))
    trials[0::2, 0] *= 4
    trials[1::2, -1] *= 4
    easy = trials @ trials.swapaxes(1, 2) / 300
    score = model.fit(easy[:40], labels[:40]).score(easy[40:], labels[40:])
    assert score >= 0.9, f"It gets only {score:.0%} on an easy task. Does it learn from the trials?"
    steps = getattr(model, "named_steps", {}).values()
    assert all(step.precomputed for step in steps if isinstance(step, CSP)), (
        "CSP takes the covariances for signals unless you say `precomputed=True`."
    )
