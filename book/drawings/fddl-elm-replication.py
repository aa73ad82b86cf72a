"""The figures of FDDL-ELM's replication. Each takes rows of results, and returns a figure."""

from typing import NamedTuple

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mibci_helpers.chapter.tables import scores_by
from mibci_helpers.evaluation.metrics import chance_threshold
from mibci_helpers.evaluation.results import pool, select
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH, curve_with_interval, subject_scores

NOISE_CASES = ("every trial", "test trials")
NOISE_LABEL = "Added noise (% of the EEG's amplitude)"


def _legend_above(ax: Axes, ncols: int) -> None:
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=ncols)


def _n_classes(task: str) -> int:
    return task.count("/") + 1


def subjects(rows: pd.DataFrame, task_names: dict[str, str], methods: list[str]) -> Figure:
    """Each PhysioNet subject's accuracy with each method, in a panel for each of two tasks."""
    figure, axes = plt.subplots(2, 1, figsize=(WIDTH, 5.6))
    for ax, (task, title) in zip(axes, task_names.items(), strict=True):
        scores = scores_by(select(rows, task=task), "subject")[methods]
        n_classes = _n_classes(task)
        subject_scores(ax, scores / 100, chance_threshold(45 * n_classes // 2, n_classes))
        ax.set_title(title.capitalize())
    _legend_above(axes[-1], ncols=5)
    return figure


class Sensitivity(NamedTuple):
    """FDDL-ELM's accuracy (%) on one data set."""

    nodes: pd.Series  # for each number of hidden nodes
    penalties: pd.Series  # for each pair of penalties


def sensitivity_of(rows: pd.DataFrame) -> Sensitivity:
    """Average one data set's rows for each setting."""
    nodes = 100 * pool(select(rows, experiment="nodes"), "step")
    penalties = 100 * pool(select(rows, experiment="penalties"), "setting")
    penalties.index = penalties.index.str.split("/", expand=True)
    return Sensitivity(nodes, penalties)


def sensitivity(by_title: dict[str, Sensitivity], height: float) -> Figure:
    """Accuracy against the hidden nodes and against the penalties, in a row for each data set."""
    figure, axes = plt.subplots(
        len(by_title), 2, sharey="row", squeeze=False, figsize=(WIDTH, height)
    )
    for (left, right), (title, scores) in zip(axes, by_title.items(), strict=True):
        left.plot(scores.nodes, "o-", ms=4, color="black")
        left.set(xlabel="Hidden nodes m", ylabel="Accuracy (%)", title=f"{title}: nodes")
        for k, (second, values) in enumerate(scores.penalties.unstack().items()):
            style = {"marker": MARKERS[k], "ms": 4, "lw": 1.2}
            right.plot(values.index, values, label=f"λ₂ = {second}", **style)
        right.set(xlabel="λ₁", title=f"{title}: penalties")
    _legend_above(axes[0, 1], ncols=5)
    return figure


def noise_over_subjects(rows: pd.DataFrame, task_names: dict[str, str]) -> Figure:
    """What noise costs the ELM in each task, over what the dictionary wins back."""
    figure, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(WIDTH, 5))
    for (top, bottom), case in zip(axes.T, NOISE_CASES, strict=True):
        for k, (task, title) in enumerate(task_names.items()):
            noisy = select(rows, task=task, experiment="noise", setting=case)
            plain = scores_by(select(noisy, method="ELM"), "subject", "step")
            rebuilt = scores_by(select(noisy, method="FDDL-ELM"), "subject", "step")
            style = {"color": COLORS[k], "marker": MARKERS[k], "label": title.capitalize()}
            top.plot(plain.mean(), **style)
            top.axhline(100 / _n_classes(task), color=COLORS[k], ls="--", lw=0.8)
            curve_with_interval(bottom, plain.columns, rebuilt - plain, **style)
        bottom.axhline(0, color=GREY, ls=":")
        top.set_title(f"Noise in {case}")
        bottom.set_xlabel(NOISE_LABEL)
    axes[0, 0].set_ylabel("ELM's accuracy (%)")
    axes[1, 0].set_ylabel("FDDL-ELM's lead (points)")
    _legend_above(axes[0, 1], ncols=2)
    return figure


def noise_in_one_run(rows: pd.DataFrame, n_classes: int) -> Figure:
    """One subject's accuracy as noise is added, with the dictionary and without."""
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3))
    for ax, case in zip(axes, NOISE_CASES, strict=True):
        scores = scores_by(select(rows, experiment="noise", setting=case), "step")
        ax.plot(scores["ELM"], "o-", label="ELM")
        ax.plot(scores["FDDL-ELM"], "D--", color=COLORS[3], label="FDDL-ELM")
        ax.axhline(100 / n_classes, color=GREY, ls=":", label="Chance")
        ax.set(title=f"Noise in {case}", xlabel=NOISE_LABEL)
    axes[0].set_ylabel("Accuracy (%)")
    _legend_above(axes[-1], ncols=3)
    return figure
