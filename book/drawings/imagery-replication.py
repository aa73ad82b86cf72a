"""The figures of the controls' page. Each function takes stored scores, and returns a figure."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from mibci_helpers.data.trials.channels import eeg_info
from mibci_helpers.plots import COLORS, GREY, WIDTH, curve_with_interval, scalp_maps


def when(both_ways: dict[str, pd.DataFrame], forwards: dict[str, pd.DataFrame]) -> Figure:
    """Accuracy against the end of the window for the two filters, in a panel for each task."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.1), sharey=True)
    for ax, task in zip(axes, both_ways, strict=True):
        ax.axvspan(-1.25, 0.12, color="#F0F0F0", lw=0)
        for curves, look in [
            (both_ways, {"label": "Filtered both ways", "color": COLORS[1], "marker": "o"}),
            (forwards, {"label": "Forwards only", "color": COLORS[0], "marker": "s", "ls": "--"}),
        ]:
            curve_with_interval(ax, curves[task].columns + 1, curves[task], ms=4, **look)
        ax.axhline(50, color=GREY, ls=":", lw=1.2)
        ax.set(title=task, xlabel="End of the window (s from the cue)", xlim=(-1.25, 4.2))
    axes[0].set_ylabel("Accuracy (%)")
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def on_the_scalp(maps: pd.DataFrame, titles: list[str], unit: str) -> Figure:
    """A scalp map for each row of a table whose columns are PhysioNet's electrodes."""
    cap = eeg_info(list(maps.columns), 160)
    return scalp_maps(maps, cap, titles, unit=unit, shared_scale=True)


def beta_by_time(course: pd.DataFrame) -> Figure:
    """The front's and the centre's accuracy, from a row for each half-second window's start."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3))
    ax.axvspan(0.5, 2.5, color="#F0F0F0", lw=0)
    ax.text(1.5, 97, "The book's usual window", ha="center", va="top", size=9)
    ax.plot(course.index + 0.25, course["Front"], "o-", color=COLORS[1], label="Front")
    ax.plot(course.index + 0.25, course["Centre"], "s--", color=COLORS[0], label="Centre")
    ax.axhline(50, color=GREY, ls=":", lw=1.2)
    ax.set(xlabel="Middle of the half-second window (s from the cue)", ylabel="Accuracy (%)")
    ax.set_ylim(35, 100)
    figure.legend(loc="outside upper center", ncols=2)
    return figure
