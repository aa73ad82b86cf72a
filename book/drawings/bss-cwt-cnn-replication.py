"""The figures of the replication of sorted sources. Each function returns a figure."""

from collections.abc import Collection, Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mibci_helpers.chapter.tables import draw_learning_curves, scores_by
from mibci_helpers.evaluation.metrics import mean_interval
from mibci_helpers.evaluation.results import pool, select
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH, subject_scores


def subjects(scores: pd.DataFrame, chance: float) -> Figure:
    """Each subject's accuracy (%) with each method, and the share that guessing can reach."""
    figure, ax = plt.subplots()
    subject_scores(ax, scores / 100, chance)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def protocols(rows: pd.DataFrame) -> Figure:
    """Accuracy under three splits, at the best and the last epoch, on true and random labels."""
    splits = {"windows": "Shuffled\nwindows", "trials": "Whole\ntrials", "runs": "Whole\nruns"}
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3.6))
    for ax, labels in zip(axes, ["true", "random"], strict=True):
        part = select(rows, experiment="protocol", labels=labels)
        for k, epoch in enumerate(["best", "last"]):
            scores = scores_by(select(part, epoch=epoch), "subject", "split")[list(splits)]
            mean, low, _ = np.transpose([mean_interval(scores[split]) for split in splits])
            at, label = np.arange(3) + 0.3 * k - 0.15, f"{epoch.title()} epoch"
            ax.plot(at - 0.07, scores.T, ".", color=COLORS[k], alpha=0.4 * (len(scores) > 1), ms=4)
            ax.errorbar(at, mean, mean - low, fmt=MARKERS[k], color=COLORS[k], label=label)
        csp = 100 * pool(select(part, method="CSP+LDA"), "subject").mean()
        ax.axhline(csp, color=COLORS[2], ls="--", label="CSP + LDA, whole runs")
        n_classes = part["task"].iloc[0].count("/") + 1
        ax.axhline(100 / n_classes, color=GREY, ls=":", label="Chance")
        ax.set_xticks(range(3), list(splits.values()))
        ax.set(title=f"{labels.title()} labels", xlim=(-0.5, 2.5))
    axes[0].set_ylabel("Accuracy (%)")
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def ablation(rows: pd.DataFrame, arms: Collection[str], splits: Mapping[str, dict]) -> Figure:
    """Training and test accuracy by epoch: a column for each arm, and a row for each split.

    `splits` gives what selects each split's rows. Arms and splits that were not run are left out.
    """
    done = [split for split, where in splits.items() if len(select(rows, **where))]
    arms = [arm for arm in arms if arm in set(rows["method"])]
    size = (WIDTH, 1 + 1.6 * len(done))
    figure, axes = plt.subplots(
        len(done), len(arms), figsize=size, sharex=True, sharey=True, squeeze=False
    )
    for row, split in zip(axes, done, strict=True):
        for ax, arm in zip(row, arms, strict=True):
            part = select(rows, method=arm, **splits[split])
            training = 100 * pool(select(part, metric="training_curve"), "step")
            test = 100 * pool(select(part, metric="curve"), "step")
            ax.plot(training, "--", label="Training windows")
            ax.plot(test, label="Test windows")
            ax.grid(axis="y")
            if split == done[0]:
                ax.set_title(arm.replace(" ", "\n", 1).replace(" +", "\n+"), size=9.5)
        row[0].set_ylabel(f"{split}\nAccuracy (%)")
    figure.supxlabel("Epoch", size=10)
    figure.legend(*axes[-1, -1].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def kernel_sweeps(grid: pd.DataFrame, layers: Sequence[str]) -> Figure:
    """Accuracy (%) by kernel size. `grid` has rows (layer, height, width), a column a protocol."""
    scale = {"vmin": grid.min(axis=None), "vmax": grid.max(axis=None)}
    figure, axes = plt.subplots(2, 2, figsize=(WIDTH, 5.2))
    for row, layer in zip(axes, layers, strict=True):
        for ax, protocol in zip(row, ["paper", "clean"], strict=True):
            cells = grid.loc[layer, protocol].unstack()
            image = ax.imshow(cells, aspect="auto", **scale)
            for (i, j), value in np.ndenumerate(cells):
                ink = "k" if image.norm(value) > 0.55 else "w"
                ax.text(j, i, f"{value:.0f}", ha="center", va="center", color=ink)
            ax.set_xticks(range(cells.shape[1]), cells.columns)
            ax.set_yticks(range(cells.shape[0]), cells.index)
            ax.set_title(f"{layer.title()} layer, {protocol}")
            ax.set(xlabel="Kernel width (time)", ylabel="Kernel height")
    figure.colorbar(image, ax=axes, label="Accuracy (%)")
    return figure


def learning_rates(losses: pd.DataFrame) -> Figure:
    """The training loss by epoch. `losses` has a column for each learning rate."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.8))
    for marker, (rate, curve) in zip(MARKERS, losses.items(), strict=False):
        ax.plot(curve, marker=marker, ms=4, label=f"Rate {rate}")
    ax.set(xlabel="Epoch", ylabel="Training loss (nats)", xticks=[1, 5, 10, 15, 20], ylim=(0, None))
    ax.legend()
    return figure


def stored_curves(rows: pd.DataFrame) -> Figure:
    """The learning curves of the method and of CSP, as the mean over subjects."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3))
    draw_learning_curves(ax, rows)
    ax.set_ylabel("Accuracy (%)")
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def own_curves(rows: pd.DataFrame) -> Figure:
    """The learning curves of one run of the page."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    draw_learning_curves(ax, rows)
    ax.set_ylabel("Accuracy (%)")
    figure.legend(loc="outside right center")
    return figure
