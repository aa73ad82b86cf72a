"""Signals drawn one above another."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from mibci_helpers.plots.style import COLORS, literal


def stacked_traces(
    ax: Axes,
    signals: ArrayLike,
    sfreq: float,
    labels: Iterable[object] = (),
    colors: Sequence[str] | None = None,
) -> float:
    """Draw the rows of ``signals`` from the top down, on one scale. Returns the rows' spacing."""
    rows = np.asarray(signals, dtype=float)
    rows = rows - np.median(rows, axis=1, keepdims=True)
    spacing = float(2.2 * np.quantile(abs(rows), 0.995)) or 1.0
    seconds = np.arange(rows.shape[1]) / sfreq
    for number, row in enumerate(rows):
        ax.plot(
            seconds, row / spacing - number, lw=0.7, color=colors[number] if colors else COLORS[0]
        )
    names = [literal(label) for label in labels]
    ax.set_yticks(-np.arange(len(names)), names)
    ax.set(xlim=(0, rows.shape[1] / sfreq), ylim=(0.3 - len(rows), 0.7))
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return spacing
