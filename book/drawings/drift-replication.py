"""The figures of the experiments on drift. Each function takes scores, and returns a figure."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mibci_helpers.chapter.tables import scores_by
from mibci_helpers.plots import GREY, METHOD_COLORS, WIDTH


def design_grid(leads: pd.Series) -> Figure:
    """Each design's lead in points, from leads named ``vote, shrinkage, metric, memory``."""
    parts = leads.index.str.split(", ", expand=True)
    heat = leads.set_axis(parts).unstack([0, 2], sort=False)
    limit = heat.abs().max(axis=None)
    figure, ax = plt.subplots(figsize=(WIDTH, 4.2))
    ax.imshow(heat, aspect="auto", cmap="RdBu", vmin=-limit, vmax=limit)
    for (i, j), value in np.ndenumerate(heat):
        shade = "w" if abs(value) > 0.55 * limit else "k"
        text = f"{value:+z.1f}".replace("-", "−")
        ax.text(j, i, text, ha="center", va="center", size=9, color=shade)
    columns = [f"{vote}\n{metric}".replace(" & ", " &\n") for vote, metric in heat.columns]
    ax.set_xticks(range(heat.shape[1]), columns, size=8.5)
    ax.set_yticks(range(len(heat)), [", ".join(row) for row in heat.index], size=9)
    ax.set(xlabel="Classifier, and kind of mean", ylabel="Shrinkage, and memory")
    return figure


def curves(rows: pd.DataFrame, xlabel: str) -> Figure:
    """The mean accuracy of the adaptive, frozen and baseline decoders at each step of some rows."""
    styles = {
        "Adaptive": {"color": METHOD_COLORS["Adaptive"], "marker": "o"},
        "Frozen": {"color": GREY, "marker": "s", "ls": "--"},
        "TS+LR": {"color": METHOD_COLORS["TS+LR"], "marker": "^", "ls": ":"},
    }
    scores = scores_by(rows, "step")
    steps = [f"{step:.0f}" for step in scores.index]
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    for method, style in styles.items():
        ax.plot(steps, scores[method], label=method, **style)
    ax.set(xlabel=xlabel, ylabel="Accuracy (%)")
    figure.legend(loc="outside upper center", ncols=3)
    return figure
