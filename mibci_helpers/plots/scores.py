"""Scores by subject, and curves with their intervals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from mibci_helpers.evaluation.metrics import mean_interval
from mibci_helpers.plots.style import COLORS, GREY, MARKERS, literal


def subject_scores(ax: Axes, scores: pd.DataFrame, chance: float | None = None) -> None:
    """Plot accuracies (rows: subjects, columns: methods), then each mean with its 95% interval.

    ``chance`` draws the accuracy that guessing can reach. Place the legend yourself, for example
    with ``figure.legend(loc="outside upper center", ncols=4)``.
    """
    n_subjects, n_methods = scores.shape
    x = np.arange(n_subjects)
    for i in x[::2]:
        ax.axvspan(i - 0.5, i + 0.5, color="#F3F3F3", lw=0, zorder=0)
    for k, method in enumerate(scores):
        shift = (k - (n_methods - 1) / 2) * 0.8 / n_methods
        style: dict[str, Any] = {"color": COLORS[k % 8], "marker": MARKERS[k % 8], "ms": 5}
        style["mfc"] = "white" if k >= 8 else style["color"]
        ax.plot(x + shift, 100 * scores[method], ls="", label=literal(method), **style)
        mean, low, _ = mean_interval(100 * scores[method].dropna())
        ax.errorbar(n_subjects + 0.3 + 1.5 * shift, mean, mean - low, lw=1.2, **style)
    if chance is not None:
        ax.axhline(100 * chance, color=GREY, ls=":", lw=1.2, label="Guessing can reach")
    ax.set_xticks([*x, n_subjects + 0.3], [*map(literal, scores.index), "Mean"])
    ax.set(xlabel="Subject", ylabel="Accuracy (%)", xlim=(-0.5, n_subjects + 1.1))


def curve_with_interval(ax: Axes, x: ArrayLike, runs: ArrayLike, **style: Any) -> None:
    """Plot the mean of ``runs``, shape (n_runs, n_points), and shade its 95% interval."""
    mean, low, high = np.transpose([mean_interval(column) for column in np.asarray(runs).T])
    (line,) = ax.plot(x, mean, **style)
    ax.fill_between(np.asarray(x), low, high, color=line.get_color(), alpha=0.13, lw=0)
