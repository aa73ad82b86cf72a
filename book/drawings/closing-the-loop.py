"""The figures of "Closing the loop", and the sums that only they need.

``at_work`` and ``at_rest`` are a stream's answers to one run, with and without its imagery.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import signal

from mibci_helpers.evaluation.metrics import binomial_interval, itr
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH, curve_with_interval

HANDS = ("left_hand", "right_hand")


def loop() -> Figure:
    """A diagram: five stages from the amplifier to the rule, and back through the user."""
    stages = {
        "Amplifier": "a few samples\nat a time",
        "Filter": "sees only\nthe past",
        "Window": "the last\nsecond or two",
        "Decoder": "an answer ten\ntimes a second",
        "Rule": "act, or\nkeep quiet?",
    }
    arrow = {"arrowstyle": "-|>", "color": GREY, "lw": 1.5}
    box = {"boxstyle": "round,pad=0.55", "fc": "#E6F1F8", "ec": COLORS[0]}
    centred = {"ha": "center", "va": "center"}
    figure, ax = plt.subplots(figsize=(WIDTH, 2.5))
    for x, (name, note) in enumerate(stages.items()):
        ax.text(x, 1, f"{name:^9}", bbox=box, weight="bold", size=11, **centred)
        ax.text(x, 1.5, note, color="#444444", **centred)
        if x:
            ax.annotate("", (x - 0.34, 1), (x - 0.66, 1), arrowprops=arrow)
    users_box = box | {"fc": "#FBEFE6", "ec": COLORS[1]}
    ax.text(2, 0, "The user sees the result, and adjusts", bbox=users_box, **centred)
    for end, start, bend in [((3, 0), (4, 0.75), 90), ((0, 0.75), (1, 0), 0)]:
        corner = f"angle,angleA={bend},angleB={90 - bend},rad=10"
        ax.annotate("", end, start, arrowprops=arrow | {"connectionstyle": corner})
    ax.set(xlim=(-0.55, 4.55), ylim=(-0.35, 1.85))
    ax.axis("off")
    return figure


def filter_delay(sos: np.ndarray, sfreq: float) -> pd.Series:
    """Return a forward filter's delay in milliseconds, by frequency from 7 to 31 Hz."""
    freqs = np.linspace(7, 31, 241)
    phase = np.unwrap(np.angle(signal.sosfreqz(sos, freqs, fs=sfreq)[1]))
    return pd.Series(-1000 * np.gradient(phase, 2 * np.pi * freqs), freqs)


def filters(
    times: np.ndarray, both_ways: np.ndarray, forwards: np.ndarray, delay_ms: pd.Series
) -> Figure:
    """A burst filtered both ways and forwards only, beside the forward filter's delay."""
    figure, axes = plt.subplot_mosaic("ac;bc", figsize=(WIDTH, 3.4), width_ratios=[1.7, 1])
    for key, name, trace, color in [
        ("a", "Both ways", both_ways, COLORS[0]),
        ("b", "Forwards only", forwards, COLORS[1]),
    ]:
        axes[key].axvspan(0, 0.5, color="#EEEEEE")
        axes[key].plot(times, trace, color=color, lw=1.3)
        axes[key].set(xlim=(-0.25, 0.85), yticks=[], ylabel=name)
    axes["a"].set(title="The burst lasts as long as the shading", xticklabels=[])
    axes["b"].set_xlabel("Seconds")
    axes["c"].plot(delay_ms, color=COLORS[1])
    axes["c"].set(title="The forward filter's delay", xlabel="Frequency (Hz)")
    axes["c"].set(ylabel="Milliseconds", ylim=(0, None))
    return figure


def chunks(
    times: np.ndarray, with_state: Sequence[np.ndarray], forgetful: Sequence[np.ndarray]
) -> Figure:
    """A burst filtered chunk by chunk, with the filter's state and without it."""
    edges = times[np.cumsum([len(chunk) for chunk in with_state[:-1]])]
    figure, axes = plt.subplots(2, sharex=True, sharey=True, figsize=(WIDTH, 3))
    for ax, name, parts, color in [
        (axes[0], "With the state", with_state, COLORS[1]),
        (axes[1], "Without it", forgetful, GREY),
    ]:
        ax.vlines(edges, -1.2, 1.2, color=GREY, ls=":", lw=0.8)
        ax.plot(times, np.hstack(parts), color=color, lw=1.3)
        ax.set(xlim=(-0.25, 0.85), yticks=[], ylabel=name)
    axes[0].set_title("A new chunk begins at each dotted line")
    axes[1].set_xlabel("Seconds")
    return figure


def window_lengths(
    accuracy: Mapping[float, float], n_trials: int, n_classes: int, pause: float
) -> Figure:
    """Accuracy and bits a minute by window, if a decision takes ``pause`` seconds more."""
    percents, rates = [], []
    for seconds, share in accuracy.items():
        interval = binomial_interval(round(share * n_trials), n_trials)
        percents.append([100 * p for p in interval])
        rates.append([itr(p, n_classes, seconds + pause) for p in interval])
    lengths = list(accuracy)
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.1))
    for ax, intervals, label in [(left, percents, "Accuracy (%)"), (right, rates, "Bits a minute")]:
        mean, low, high = np.transpose(intervals)
        ax.plot(lengths, mean, "o-", color=COLORS[2])
        ax.fill_between(lengths, low, high, color=COLORS[2], alpha=0.13, lw=0)
        ax.set(xlabel="Window (s)", ylabel=label, xlim=(0, 3.1))
    left.axhline(100 / n_classes, color=GREY, ls=":")
    left.text(3, 100 / n_classes + 1, "Chance", color=GREY, ha="right")
    right.set_ylim(0)
    return figure


def answers(at_work: pd.DataFrame, at_rest: pd.DataFrame, cues: mne.Annotations) -> Figure:
    """Half a minute of the right hand's probability, with imagery and at rest."""
    first, last = 48, 80  # seconds
    figure, (upper, lower) = plt.subplots(2, sharex=True, figsize=(WIDTH, 3.3))
    for ax, rows, title in [
        (upper, at_work, "Imagining on cue (shaded)"),
        (lower, at_rest, "The same run, at rest"),
    ]:
        ax.plot(rows["seconds"], rows["p_right_hand"], color="black", lw=1)
        ax.set(xlim=(first, last), ylim=(-0.38, 1.38), yticks=[0, 0.5, 1])
        ax.set_title(title, loc="left")
    for cue in cues:
        k, onset = HANDS.index(cue["description"]), cue["onset"]
        if first < onset < last - 3:
            upper.axvspan(onset, onset + 4, color=COLORS[k], alpha=0.15, lw=0)
            upper.text(onset + 2, [-0.32, 1.17][k], ["left", "right"][k], ha="center")
    lower.set_xlabel("Seconds")
    figure.supylabel("Probability of the right hand", size=10)
    return figure


def commands(
    rule: Callable,
    at_work: pd.DataFrame,
    at_rest: pd.DataFrame,
    cues: mne.Annotations,
    threshold: float = 0.7,
    dwell: float = 0.5,
) -> Figure:
    """The same answers, with a triangle at each command that the lesson's rule gives."""
    figure = answers(at_work, at_rest, cues)
    for ax, rows in zip(figure.axes, [at_work, at_rest], strict=True):
        for level in (1 - threshold, threshold):
            ax.axhline(level, color=GREY, ls=":", lw=1)
        for seconds, name in rule(rows, threshold, dwell):
            k = HANDS.index(name)
            ax.plot(seconds, k, "<>"[k], color=COLORS[k], ms=11, mec="white")
    figure.axes[0].set_title(f"Threshold {threshold:g}, dwell time {dwell:g} s", loc="right")
    return figure


def rule_scores(tried: Sequence[tuple]) -> pd.DataFrame:
    """Return the experiment's ``hits`` and ``false`` activations, by threshold and dwell time."""
    table = pd.DataFrame(tried, columns=["threshold", "dwell", "hits", "false"])
    return table.set_index(["threshold", "dwell"])


def trade_off(tried: Sequence[tuple]) -> Figure:
    """Hits and false activations against the dwell time, for each threshold."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.3))
    for k, (threshold, rows) in enumerate(rule_scores(tried).reset_index().groupby("threshold")):
        look = {"marker": MARKERS[k], "color": COLORS[k + 2]}
        left.plot(rows["dwell"], 100 * rows["hits"], **look)
        right.plot(rows["dwell"], rows["false"], **look, label=f"{threshold:g}")
    left.set(ylabel="Cues that are hit (%)", ylim=(0, 100))
    right.set(ylabel="False activations a minute", ylim=(0, None))
    right.legend(title="Threshold")
    figure.supxlabel("Dwell time (s)", size=10)
    return figure


class Rule(NamedTuple):
    threshold: float
    dwell: float


QUICK, PATIENT, STRICT = Rule(0.7, 1), Rule(0.5, 2.5), Rule(0.9, 1.5)


def median_waits(
    commands: Callable, hits: Callable, at_work: pd.DataFrame, cues: mne.Annotations
) -> dict[Rule, float]:
    """Return the median seconds from cue to hit, under the quick, patient and strict rules."""
    return {
        rule: np.median(hits(commands(at_work, *rule), cues)) for rule in (QUICK, PATIENT, STRICT)
    }


class Measure(NamedTuple):
    """One measure of the quick, the patient and the strict rule."""

    title: str
    values: np.ndarray
    digits: int

    @property
    def numbers(self) -> list[str]:
        return [f"{value:.{self.digits}f}" for value in self.values]

    def __str__(self) -> str:
        return f"{self.title}: {', '.join(self.numbers)}."


def measure_three_rules(scores: pd.DataFrame, waits: Mapping[Rule, float]) -> list[Measure]:
    """Return the three rules' hits, false commands and waits."""
    chosen = scores.loc[list(waits)]
    return [
        Measure("Cues that are hit (%)", 100 * chosen["hits"].to_numpy(), 0),
        Measure("False commands a minute", chosen["false"].to_numpy(), 1),
        Measure("Median wait for a hit (s)", np.array(list(waits.values())), 1),
    ]


def three_rules(measures: Sequence[Measure]) -> Figure:
    """A panel for each measure, with a bar for each rule."""
    rules = {"Quick": QUICK, "Patient": PATIENT, "Strict": STRICT}
    labels = [f"{name}\n{rule.threshold:g} for {rule.dwell:g} s" for name, rule in rules.items()]
    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(WIDTH, 2.5))
    for ax, measure in zip(axes, measures, strict=True):
        ax.bar_label(ax.barh(labels, measure.values, 0.6), measure.numbers, padding=3)
        ax.set(xlabel=measure.title, xlim=(0, 1.2 * max(measure.values)))
    axes[0].invert_yaxis()
    return figure


class Rise(NamedTuple):
    """The probability of the cued hand, around each cue."""

    lags: np.ndarray  # seconds from the cue
    curves: np.ndarray  # (cues, lags)
    halfway: float  # the lag at which the mean is halfway from chance to its peak


def line_up(at_work: pd.DataFrame, cues: mne.Annotations) -> Rise:
    """Line the answers up at their cues."""
    lags, curves = np.arange(-1, 5.55, 0.1), []
    for onset, wanted in zip(cues.onset, cues.description, strict=True):
        curves.append(np.interp(onset + lags, at_work["seconds"], at_work[f"p_{wanted}"]))
    mean = np.mean(curves, axis=0)
    return Rise(lags, np.array(curves), lags[np.argmax(mean > (0.5 + mean.max()) / 2)])


def delay(rise: Rise, waits: Mapping[Rule, float]) -> Figure:
    """The mean rise after a cue, and when the quick and the patient rule act."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    ax.axvspan(0, 4, color="#EEEEEE")
    curve_with_interval(ax, rise.lags, rise.curves, color=COLORS[0])
    ax.axhline(0.5, color=GREY, ls=":", lw=1)
    for name, wait in [("quick", waits[QUICK]), ("patient", waits[PATIENT])]:
        ax.vlines(wait, 0.38, 1, color="black", ls="--", lw=1)
        ax.text(wait, 0.36, f"The {name}\nrule acts", ha="center", va="top")
    ax.set(xlabel="Seconds from the cue", ylabel="Probability of the cued hand")
    ax.set(xlim=(-1, 5.5), ylim=(0.2, 1), title="The user imagines during the shading")
    return figure
