"""The checks under exercises. None raises, so an unfinished notebook runs to its end."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mibci_helpers.chapter.display import report_check


def verify(test: Callable[[], None]) -> None:
    """Run the decorated function, and tell the student the first of its assertions that fails.

    Each ``assert`` needs a message that says what is off. :func:`expect` compares numbers.
    """
    try:
        test()
    except AssertionError as failure:
        report_check(False, str(failure))
    except Exception as error:  # whatever an unfinished answer does
        report_check(False, f"Checking it raised {type(error).__name__}: {error}")
    else:
        report_check(True)


def answered(value: Any) -> Any:
    """Return what a student's function gave, unless it is still the starter's ``...`` or None."""
    assert value is not Ellipsis, "Replace the ... with your code."
    assert value is not None, "Your function gives None. Did you forget to return the answer?"
    return value


def expect(value: Any, wanted: Any, advice: str, tolerance: float = 1e-6) -> None:
    """Assert that an answer has the shape and the numbers wanted; if not, give the advice."""
    ours, theirs = np.asarray(wanted, dtype=float), np.asarray(answered(value), dtype=float)
    assert theirs.shape == ours.shape, (
        f"Expected {_describe(ours.shape)}, but got {_describe(theirs.shape)}. {advice}"
    )
    if ours.size <= 6:
        advice += f" Expected {ours.round(3).tolist()}, but got {theirs.round(3).tolist()}."
    assert np.allclose(theirs, ours, rtol=tolerance, atol=tolerance), advice


def _describe(shape: tuple[int, ...]) -> str:
    return f"the shape {shape}" if shape else "one number"
