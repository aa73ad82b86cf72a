"""The figures of the spatial-frequency CNN's replication. Each function returns a figure."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from mibci_helpers.chapter.tables import draw_learning_curves
from mibci_helpers.evaluation.results import select
from mibci_helpers.plots import COLORS, GREY, WIDTH, subject_scores


def subjects_by_protocol(scores: Mapping[str, pd.DataFrame], task: str) -> Figure:
    """Each subject's accuracy (%) with each method, in a panel for each of two protocols."""
    figure, axes = plt.subplots(2, 1, sharex=True, sharey=True, figsize=(WIDTH, 5))
    for ax, (protocol, by_subject) in zip(axes, scores.items(), strict=True):
        subject_scores(ax, by_subject / 100)
        ax.axhline(50, color=GREY, ls=":", lw=1)
        ax.set_title(f"{task}, {protocol}")
        ax.label_outer()
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def training_times(seconds: pd.Series, published: float) -> Figure:
    """A bar for each subject's training time, and a line at the paper's."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.4))
    ax.bar(seconds.index, seconds, label="Ours")
    ax.axhline(published, color=COLORS[1], ls="--", label="The paper, on IVa")
    ax.set(xlabel="Subject", ylabel="CPU time (s)", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def curves_by_task(rows: pd.DataFrame, titles: Mapping[str, str]) -> Figure:
    """The learning curves, in a panel for each task that `titles` names."""
    figure, axes = plt.subplots(1, len(titles), sharey=True, figsize=(WIDTH, 3.2))
    for ax, (task, title) in zip(axes, titles.items(), strict=True):
        draw_learning_curves(ax, select(rows, task=task, experiment="curve"))
        ax.set_title(title)
    axes[0].set_ylabel("Accuracy (%)")
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def curves_by_network(rows: pd.DataFrame) -> Figure:
    """The learning curves of the five-layer network and of the deeper one, each with its rivals."""
    titles = {"curve": "The five-layer network", "deep-curve": "The deeper network"}
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3.4))
    for ax, (experiment, title) in zip(axes, titles.items(), strict=True):
        draw_learning_curves(ax, select(rows, experiment=experiment))
        ax.legend(loc="lower right")
        ax.set_title(title)
    axes[0].set_ylabel("Accuracy (%)")
    return figure


def own_curves(rows: pd.DataFrame) -> Figure:
    """The learning curves of one run of the page."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    draw_learning_curves(ax, rows)
    ax.set_ylabel("Accuracy (%)")
    figure.legend(loc="outside right center")
    return figure
