"""The figures of D-AL-ELM's replication.

Curves come as a table of accuracy (%), with a row for each run or subject, and a column for each
number of labels. A panel is such a table for each strategy.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mibci_helpers.chapter.tables import titled
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH, curve_with_interval, subject_scores
from mibci_helpers.plots.style import method_colors

DASHES = ("-", "--", "-.", ":")
Panel = dict[str, pd.DataFrame]


def _draw_panel(ax: Axes, panel: Panel, title: str) -> None:
    colors = method_colors(list(panel))
    for (strategy, runs), color, dash in zip(panel.items(), colors, DASHES, strict=True):
        in_every_run = runs.notna().all()
        shown = runs.loc[:, in_every_run] if in_every_run.any() else runs.iloc[:1]
        curve_with_interval(ax, shown.columns, shown, color=color, ls=dash, label=strategy)
    ax.set_title(title)


def _label_axes(figure: Figure) -> None:
    figure.supxlabel("Labelled samples", size=10)
    figure.supylabel("Test accuracy (%)", size=10)


def _finish(figure: Figure) -> Figure:
    _label_axes(figure)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def nine_panels(panels: dict[str, Panel], sharex: bool = False) -> Figure:
    """The strategies' learning curves for nine subjects or tables, each under its title."""
    figure, axes = plt.subplots(3, 3, sharex=sharex, figsize=(WIDTH, 7))
    for ax, (title, panel) in zip(axes.flat, panels.items(), strict=True):
        _draw_panel(ax, panel, title)
    return _finish(figure)


def two_protocols(panels: dict[str, Panel]) -> Figure:
    """The strategies' learning curves under each protocol."""
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3.4))
    for ax, (protocol, panel) in zip(axes, panels.items(), strict=True):
        _draw_panel(ax, panel, protocol)
    axes[0].set_ylim(*np.clip(axes[0].get_ylim(), 0, 100))
    return _finish(figure)


def subjects(scores: pd.DataFrame, threshold: float) -> Figure:
    """Each subject's accuracy (%) with each strategy, over the share that guessing can reach."""
    figure, ax = plt.subplots()
    subject_scores(ax, scores / 100, threshold)
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def gains(by_dataset: dict[str, pd.DataFrame]) -> Figure:
    """What the unqueried labels add along the learning curve, on two data sets."""
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3))
    for ax, (name, gain) in zip(axes, by_dataset.items(), strict=True):
        curve_with_interval(ax, gain.columns, gain)
        ax.axhline(0, color=GREY, ls=":")
        ax.set(title=name, xlabel="Labelled trials")
    axes[0].set_ylabel("Gain in accuracy (points)")
    return figure


def leak(leaked: pd.DataFrame, honest: pd.DataFrame) -> Figure:
    """The mean learning curve with CSP from all the pool's labels, and from the queried ones."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3))
    ax.plot(leaked.mean(), "--", color=COLORS[1], label="CSP from all the pool's labels")
    ax.plot(honest.mean(), color=COLORS[0], label="CSP from the queried labels")
    return _finish(figure)


def batch_sizes(swept: dict[tuple[str, str], dict[str, pd.Series]]) -> Figure:
    """Each setting's mean curve, in a panel for each (sweep, table): a sweep to a row."""
    figure, axes = plt.subplots(2, 2, sharex="col", sharey=True, figsize=(WIDTH, 5))
    for ax, ((sweep, table), curves) in zip(axes.flat, swept.items(), strict=True):
        for k, (setting, curve) in enumerate(curves.items()):
            ax.plot(curve, marker=MARKERS[k], ms=3, lw=1, label=setting)
        ax.set_title(f"{titled(table)}: {sweep}")
    for ax in axes[:, 1]:
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    _label_axes(figure)
    return figure
