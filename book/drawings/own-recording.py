"""The figures of "Your own recording". Each function takes what it draws, and returns a figure."""

import math
from collections.abc import Sequence

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mibci_helpers.data.trials.runs import EDGE, annotation_samples
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH, recording, scalp_maps
from mibci_helpers.plots.style import literal


def _sketch_run(
    ax: Axes, start: float, height: float, labelled: bool, rng: np.random.Generator
) -> None:
    """Draw a made-up trace with four trials on it."""
    wiggle = np.convolve(rng.normal(size=300), np.ones(4) / 20, "same")
    ax.plot(np.linspace(start, start + 5, 300), height + wiggle, color="#333333", lw=0.6)
    for place, k in enumerate(rng.permutation([0, 0, 1, 1])):
        left = start + 0.3 + 1.2 * place
        color, mark = (COLORS[k], "LR"[k]) if labelled else (GREY, "?")
        ax.add_patch(plt.Rectangle((left, height - 0.4), 0.8, 0.8, color=color, alpha=0.3, lw=0))
        ax.text(left + 0.4, height + 0.47, mark, ha="center", size=10)


def idea() -> Figure:
    """A diagram: Monday's runs train one file, which predicts Tuesday's run."""
    rng = np.random.default_rng(0)
    figure, ax = plt.subplots(figsize=(WIDTH, 2.6))
    for height in (1.25, 0, -1.25):
        _sketch_run(ax, 0, height, labelled=True, rng=rng)
    _sketch_run(ax, 11, 0, labelled=False, rng=rng)
    box = {"boxstyle": "round,pad=0.6", "fc": "#F5F5F5", "ec": GREY}
    ax.text(8, 0, "weights\nchannels\nband\nwindow", ha="center", va="center", bbox=box)
    for start, word in [(5.3, "train"), (9.3, "predict")]:
        ax.annotate("", (start + 1.4, 0), (start, 0), arrowprops={"arrowstyle": "->"})
        ax.text(start + 0.7, 0.2, word, ha="center")
    for middle, title in [(2.5, "Monday's runs"), (8, "One file"), (13.5, "Tuesday's run")]:
        ax.text(middle, 2.25, title, ha="center", weight="bold")
    ax.set(xlim=(-0.1, 16.1), ylim=(-1.75, 2.6))
    ax.axis("off")
    return figure


def overview(run: mne.io.BaseRaw) -> Figure:
    """A run's traces, spectrum and events, as ``mibci inspect`` draws them."""
    marks = np.array(run.annotations.description.tolist())
    samples = annotation_samples(run)
    cues = {str(name): samples[marks == name] for name in set(marks) - {EDGE}}
    breaks = samples[marks == EDGE].tolist()
    sfreq = run.info["sfreq"]
    return recording.overview(run.get_data(), sfreq, run.ch_names, cues, breaks, width=WIDTH)


def channel_sizes(microvolts: np.ndarray, names: Sequence[str]) -> Figure:
    """Each channel's median and largest standard deviation, from those of (trials, channels)."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3.2))
    ax.plot(microvolts.max(axis=0), "^", color=COLORS[1], ms=4, label="Largest trial")
    ax.plot(np.median(microvolts, axis=0), "o", color=COLORS[0], ms=4, label="Median trial")
    ticks = range(0, len(names), math.ceil(len(names) / 64))  # no more than 64 names fit
    ax.set_xticks(ticks, [literal(names[k]) for k in ticks], size=9)
    ax.tick_params(axis="x", labelrotation=90 if len(names) > 8 else 0)
    for tick in ax.xaxis.get_major_ticks()[1::2] if len(names) > 40 else []:  # two rows of names
        tick.set_pad(26)
    ax.set(xlabel="Channel", ylabel="Standard deviation (µV)", xlim=(-1, len(names)))
    ax.set_ylim(0, 1.1 * microvolts.max())
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def first_patterns(patterns: np.ndarray, info: mne.Info) -> Figure:
    """Up to four of CSP's patterns, on the scalp."""
    shown = patterns[:4]
    return scalp_maps(shown, info, [f"Pattern {k + 1}" for k in range(len(shown))])


def new_run(decisions: pd.DataFrame, classes: Sequence[str]) -> Figure:
    """The first class's probability at each cue, with a ring round each mistake."""
    column = f"p_{classes[0]}"
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    for k, name in enumerate(classes):
        rows = decisions[decisions["label"] == name]
        ax.plot(rows["seconds"], rows[column], MARKERS[k % 8], label=literal(name))
    wrong = decisions[decisions["predicted"] != decisions["label"]]
    if len(wrong):
        ax.plot(wrong["seconds"], wrong[column], "ko", ms=13, mfc="none", label="Decoded wrongly")
    ax.axhline(0.5, color=GREY, ls=":", lw=1)
    ax.set(xlabel="Time in the run (s)", ylabel=f"Probability of {literal(classes[0])}")
    ax.set_ylim(-0.1, 1.1)
    figure.legend(loc="outside upper center", ncols=5)
    return figure
