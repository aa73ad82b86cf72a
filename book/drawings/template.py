"""The template's figures. Each function takes what it draws, and returns a figure."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from mibci_helpers.plots import MARKERS, WIDTH, stacked_traces
from mibci_helpers.plots.style import literal


def idea() -> Figure:
    """A weak and a strong rhythm, beside their variances."""
    waves = np.array([[0.3], [1]]) * np.sin(2 * np.pi * 10 * np.arange(160) / 160)
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 2), width_ratios=[2.5, 1])
    stacked_traces(left, waves, 160, ["C3", "C4"])
    left.set_xlabel("Time (s)")
    right.barh(["C4", "C3"], waves.var(axis=1)[::-1])
    right.set_xlabel("Variance (no unit)")
    return figure


def strips(
    signal: np.ndarray, y: np.ndarray, sfreq: float, channel: str, seconds: float = 2.0
) -> Figure:
    """One channel's log-variance in the first seconds of each trial, in a strip for each class."""
    microvolts = 1e6 * signal
    whole = np.log(microvolts.var(axis=1))
    values = np.log(microvolts[:, : round(seconds * sfreq)].var(axis=1))
    figure, ax = plt.subplots(figsize=(WIDTH, 2.2))
    for k, name in enumerate(np.unique(y)):
        own = values[y == name]
        ax.plot(own, [literal(name)] * len(own), MARKERS[k % 8], alpha=0.5)
    ax.set(xlabel="Log-variance (log µV²)", title=literal(channel))
    ax.set_xlim(whole.min() - 3, whole.max() + 2)  # the same in every frame
    ax.margins(y=0.3)
    return figure
