"""Scores by subject, paired differences, and curves with their intervals."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike, NDArray

from mibci_helpers.evaluation.metrics import mean_interval
from mibci_helpers.plots.style import COLORS, GREY, MARKERS, WIDTH, literal, method_colors


def subject_scores(ax: Axes, scores: pd.DataFrame, chance: float | None = None) -> None:
    """Plot accuracies (rows: subjects, columns: methods), then each mean with its 95% interval.

    ``chance`` draws the accuracy that guessing can reach. Place the legend yourself, for example
    with ``figure.legend(loc="outside upper center", ncols=4)``.
    """
    n_subjects, n_methods = scores.shape
    x = np.arange(n_subjects)
    for i in x[::2]:
        ax.axvspan(i - 0.5, i + 0.5, color="#F3F3F3", lw=0, zorder=0)
    for k, (method, color) in enumerate(zip(scores, method_colors(scores), strict=True)):
        shift = (k - (n_methods - 1) / 2) * 0.8 / n_methods
        style: dict[str, Any] = {"color": color, "marker": MARKERS[k % 8], "ms": 5}
        style["mfc"] = "white" if k >= 8 else color
        ax.plot(x + shift, 100 * scores[method], ls="", label=literal(method), **style)
        mean, low, _ = mean_interval(100 * scores[method].dropna())
        ax.errorbar(n_subjects + 0.3 + 1.5 * shift, mean, mean - low, lw=1.2, **style)
    if chance is not None:
        ax.axhline(100 * chance, color=GREY, ls=":", lw=1.2, label="Guessing can reach")
    ax.set_xticks([*x, n_subjects + 0.3], [*map(literal, scores.index), "Mean"])
    ax.set(xlabel="Subject", ylabel="Accuracy (%)", xlim=(-0.5, n_subjects + 1.1))


def stack_levels(values: ArrayLike, span: float) -> NDArray[np.intp]:
    """Give each value the lowest level at which its dot hides no other's.

    ``span`` is the length of the axis, of which a dot covers about a sixtieth.
    """
    x = np.asarray(values, dtype=float)
    levels = np.zeros(len(x), dtype=np.intp)
    last_at_level: list[float] = []
    for index in np.argsort(x):
        free = [k for k, last in enumerate(last_at_level) if x[index] - last > span / 60]
        levels[index] = level = free[0] if free else len(last_at_level)
        last_at_level[level : level + 1] = [x[index]]
    return levels


def dots_below(ax: Axes, values: pd.Series, row: float, span: float | None = None) -> Line2D:
    """Draw a grey dot for each value, just past a row of a chart. Near neighbours are stacked.

    ``span`` is the length that the axis will have; by default, that of the values and zero.
    """
    levels = stack_levels(values, np.ptp([0, *values]) if span is None else span)
    step = min(0.15, 0.5 / max(levels.max(initial=0), 1))
    (dots,) = ax.plot(values, row + 0.22 + step * levels, ".", color="#A0A0A0", ms=6.5)
    dots.set(markeredgecolor="white", markeredgewidth=0.4)
    return dots


def paired_differences(
    differences: Mapping[str, pd.Series],
    xlabel: str,
    paper: Mapping[str, float] | None = None,
    *,
    pair: str = "pair",
) -> Figure:
    """Draw a row for each comparison: every pair's difference, and their mean with its interval.

    ``paper`` gives, by the same labels, published differences to mark. ``pair`` is the legend's
    word for what each dot is.
    """
    row_height = np.clip(2.9 / len(differences), 0.23, 0.42)  # so that 13 rows fit on a slide
    size = (WIDTH, 1.1 + row_height * len(differences))
    figure, ax = plt.subplots(figsize=size, layout="constrained")
    marks = [0, *(paper or {}).values()]
    span = np.ptp([*marks, *(value for row in differences.values() for value in row.dropna())])
    numbers = []
    handles: dict[str, Any] = {}
    for row, (label, series) in enumerate(differences.items()):
        values = series.dropna()
        mean, low, high = mean_interval(values)
        handles[f"One {pair}"] = dots_below(ax, values, row, span)
        handles["Mean and 95% interval"] = ax.errorbar(
            mean, row, xerr=high - mean, fmt="o", color=COLORS[0], ms=6, lw=2.2
        )
        if paper and label in paper:
            (handles["The paper's"],) = ax.plot(paper[label], row, "x", color=COLORS[1], mew=2)
        numbers.append(
            f"{mean:+z.1f}" + ("" if np.isnan(low) else f" ({low:+z.1f} to {high:+z.1f})")
        )
    ax.axvline(0, color=GREY, ls=":", lw=1.2, zorder=0)
    rows = range(len(differences))
    ax.set_yticks(rows, [literal(label) for label in differences])
    ax.set(xlabel=xlabel, ylim=(len(differences) - 0.15, -0.5))
    right = ax.secondary_yaxis("right")
    right.set_yticks(rows, [text.replace("-", "−") for text in numbers], size=9)
    for side in (ax, right):
        side.tick_params(axis="y", length=0)
        side.spines[["left", "right"]].set_visible(False)
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=3)
    return figure


def trial_by_trial(correct: Mapping[str, ArrayLike]) -> Figure:
    """Draw a row for each method, with a mark for each trial that it gets right or wrong.

    The trials that most methods get right come first, so that disagreements stand together.
    """
    table = pd.DataFrame(correct)
    table = table.iloc[np.lexsort([*~table.to_numpy().T[::-1], -table.sum(axis=1)])]
    figure, ax = plt.subplots(figsize=(WIDTH, 1.1 + 0.36 * table.shape[1]), layout="constrained")
    places, size = np.arange(1, len(table) + 1), min(6, 330 / len(table))
    for row, (method, color) in enumerate(zip(table, method_colors(table), strict=True)):
        right = table[method].to_numpy()
        ax.bar(places[right], 0.6, 0.8 if size > 2 else 1, row - 0.3, color=color)
        ax.plot(places[~right], np.full(np.sum(~right), row), "x", color=GREY, ms=size, mew=0.9)
    rows = range(table.shape[1])
    ax.set_yticks(rows, map(literal, table))
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlim=(0, len(table) + 1))
    ax.set_xlabel("Trials, easiest first (a block is right, a cross is wrong)")
    ax.secondary_yaxis("right").set_yticks(rows, [f"{share:.0%}" for share in table.mean()])
    return figure


def curve_with_interval(ax: Axes, x: ArrayLike, runs: ArrayLike, **style: Any) -> None:
    """Plot the mean of ``runs``, shape (n_runs, n_points), and shade its 95% interval."""
    mean, low, high = np.transpose([mean_interval(column) for column in np.asarray(runs).T])
    (line,) = ax.plot(x, mean, **style)
    ax.fill_between(np.asarray(x), low, high, color=line.get_color(), alpha=0.13, lw=0)
