"""The figures of "Is it really imagery?", with the toys and the stored scores behind them."""

from collections.abc import Iterable
from typing import NamedTuple

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import signal
from scipy.ndimage import uniform_filter1d
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mibci_helpers.chapter.tables import scores_by
from mibci_helpers.evaluation.metrics import mean_interval
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.plots import (
    COLORS,
    DIVERGING,
    GREY,
    MARKERS,
    METHOD_COLORS,
    WIDTH,
    curve_with_interval,
    scalp_maps,
)
from mibci_helpers.plots.style import literal

LEFT_RIGHT, HANDS_FEET = "left_hand/right_hand", "hands/feet"

# Places on a head of radius 1, seen from above with the nose at the top.
EYES = ((-0.3, 0.92), (0.3, 0.92))
ELECTRODES = (
    ("F7", (-0.68, 0.5)),
    ("F8", (0.68, 0.5)),
    ("C3", (-0.42, 0)),
    ("C4", (0.42, 0)),
    ("O1", (-0.25, -0.78)),
    ("O2", (0.25, -0.78)),
)


def routes() -> Figure:
    """A diagram of the two routes from the cue to the decoder."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.2))
    ax.set(xlim=(-0.5, 3.5), ylim=(-1, 1))
    ax.axis("off")
    boxes = []
    for place, words, face, edge, dash in [
        ((0, 0), "The cue:\nleft or right", "#F5F5F5", GREY, "-"),
        ((1, 0.6), "An imagined\nmovement", "#DCECF7", COLORS[0], "-"),
        ((1, -0.6), "Something\nelse?", "#FBE6D9", COLORS[1], "--"),
        ((2, 0), "Voltages\non the scalp", "#F5F5F5", GREY, "-"),
        ((3, 0), "The decoder:\nleft or right", "#F5F5F5", GREY, "-"),
    ]:
        frame = {"boxstyle": "round,pad=0.7", "fc": face, "ec": edge, "ls": dash}
        boxes.append(ax.text(*place, words, ha="center", va="center", bbox=frame))
    for start, end in [(0, 1), (1, 3), (0, 2), (2, 3), (3, 4)]:
        arrow = {"arrowstyle": "-|>", "color": GREY, "lw": 1.5, "shrinkB": 4}
        arrow["patchA"] = boxes[start].get_bbox_patch()
        arrow["patchB"] = boxes[end].get_bbox_patch()
        ends = boxes[end].get_position(), boxes[start].get_position()
        ax.annotate("", *ends, arrowprops=arrow)
    return figure


def shuffled(null: np.ndarray, observed: float, n_trials: int) -> Figure:
    """A histogram of the accuracies on shuffled labels, with a line at that on the true ones."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.4))
    levels, counts = np.unique(null, return_counts=True)
    ax.bar(100 * levels, counts, 85 / n_trials, color="#A8A8A8", label="Shuffled labels")
    ax.axvline(100 * observed, color=COLORS[1], lw=2.5, label="True labels")
    ax.set(xlim=(0, 101), xlabel="Accuracy (%)", ylabel="Shuffles")
    ax.locator_params(axis="y", integer=True)
    figure.legend(loc="outside right center")
    return figure


# The nine people's stored results. Every table has a row for each subject, and is in percent.


def contest_scores() -> tuple[pd.Series, pd.DataFrame]:
    """The slow waves' scores in the comparison, and their rivals', with the best rival first."""
    rows = select(stored_results("comparison"), dataset="physionet", budget="full")
    rows = select(rows, task=LEFT_RIGHT, metric="accuracy")
    rivals = scores_by(select(rows, experiment="main"), "subject")
    best_first = rivals.mean().sort_values(ascending=False).index
    return scores_by(rows, "subject")["Frontal slow waves"], rivals[best_first]


def _control(experiment: str, column: str, task: str = LEFT_RIGHT, **where: str) -> pd.DataFrame:
    """One of the stored controls, with a column for each value of ``column``."""
    rows = select(stored_results("imagery"), dataset="physionet", budget="full")
    return scores_by(select(rows, experiment=experiment, task=task, **where), "subject", column)


def scores_by_time() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The slow waves' scores by the start of the window: filtered both ways, and forwards."""
    both_ways = _control("time", "step", setting="both ways")
    forwards = _control("time", "step", setting="forwards")
    return both_ways, forwards


def scores_by_place(regions: Iterable[str]) -> pd.DataFrame:
    """The slow waves' scores in each of these regions."""
    return _control("region", "region")[list(regions)]


def scores_by_band(method: str) -> pd.DataFrame:
    """A method's scores at the front of the head, in columns such as ``13–30``."""
    scores = _control("band", "setting", method=method)
    return scores.rename(columns=lambda band: band.removesuffix(" Hz").replace("-", "–"))


def scores_of_rhythms(regions: Iterable[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """CSP's scores in each of these regions: left against right, and hands against feet."""
    columns = list(regions)
    sides = _control("rhythms", "region", LEFT_RIGHT)
    limbs = _control("rhythms", "region", HANDS_FEET)
    return sides[columns], limbs[columns]


def sideways_shifts() -> pd.DataFrame:
    """How much further a left cue than a right one parts three pairs of electrodes, in µV."""
    shifts = _control("shift", "setting") / 100  # microvolts, and not percent
    pairs = [("F7", "F8"), ("C3", "C4"), ("O1", "O2")]
    return pd.DataFrame({f"{a} − {b}": shifts[a] - shifts[b] for a, b in pairs})


def with_interval(scores: pd.Series) -> str:
    """Write a mean score as ``62% (95% interval 55 to 69)``."""
    mean, low, high = mean_interval(scores)
    return f"{mean:.0f}% (95% interval {low:.0f} to {high:.0f})"


def _strips(ax: Axes, table: pd.DataFrame, color: str, level: float = 50) -> None:
    """For each column, a dot for each subject, and their mean with its interval."""
    for place, (_, values) in enumerate(table.items()):
        spread = place + np.linspace(0.12, 0.3, len(values))
        (dots,) = ax.plot(spread, values, ".", color="#A0A0A0", ms=6)
        mean, low, _ = mean_interval(values)
        ax.errorbar(place, mean, mean - low, fmt="o", color=color, lw=2.2)
        ax.text(place - 0.09, mean, f"{mean:.0f}", ha="right", va="center")
    ax.axhline(level, color=GREY, ls=":", lw=1.2, zorder=0)
    ax.set_xticks(range(table.shape[1]), table.columns)
    ax.set_xlim(-0.5, table.shape[1] - 0.5)
    ax.figure.legends.clear()  # two panels share one legend
    ax.figure.legend(
        [dots, ax.errorbar(np.nan, np.nan, 1, fmt="o", color="black")],
        ["One subject", "Mean and 95% interval"],
        loc="outside upper center",
        ncols=2,
    )


# The four clues.


def smear(low: float = 0.5) -> Figure:
    """A step after the cue, filtered both ways and forwards only, from ``low`` to 4 Hz."""
    times = np.arange(-60, 60, 0.02)
    step, near = 50.0 * (times >= 0.25), abs(times) <= 3
    sos = signal.butter(5, (low, 4), "bandpass", fs=50, output="sos")
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.8), sharey=True)
    for ax, title, output, color in [
        (axes[0], "Both ways", signal.sosfiltfilt(sos, step), COLORS[1]),
        (axes[1], "Forwards only", signal.sosfilt(sos, step), COLORS[0]),
    ]:
        ax.axvspan(-1, 0, color="#F0F0F0", lw=0)
        ax.text(-0.5, 57, "Before\nthe cue", ha="center", va="top", size=9)
        ax.plot(times[near], step[near], "--", color=GREY, lw=1.2)
        ax.text(2.9, 52, "The step", ha="right", color=GREY, size=9)
        ax.plot(times[near], output[near], color=color)
        ax.set(title=title, xlabel="Time from the cue (s)", ylim=(-35, 60))
    axes[0].set_ylabel("Voltage (µV)")
    return figure


def when(both_ways: pd.DataFrame, forwards: pd.DataFrame) -> Figure:
    """Accuracy against the end of the window, for the two filters."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3.1))
    ax.axvspan(-1.25, 0.12, color="#F0F0F0", lw=0)
    ax.text(-0.55, 86, "Wholly before the cue", ha="center", size=9)
    for table, look in [
        (both_ways, {"label": "Filtered both ways", "color": COLORS[1], "marker": "o"}),
        (forwards, {"label": "Forwards only", "color": COLORS[0], "marker": "s", "ls": "--"}),
    ]:
        curve_with_interval(ax, table.columns + 1, table, **look)
    ax.axhline(50, color=GREY, ls=":", lw=1.2)
    ax.set(xlabel="End of the one-second window (s from the cue)")
    ax.set(ylabel="Accuracy (%)", xlim=(-1.25, 4.2), ylim=(38, 90))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def where(places: pd.DataFrame) -> Figure:
    """A strip of accuracies for each region of the head."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    _strips(ax, places, COLORS[1])
    ax.set(xlabel="Electrodes", ylabel="Accuracy (%)", ylim=(35, 100))
    return figure


def bands(by_voltage: pd.DataFrame, by_power: pd.DataFrame) -> Figure:
    """A strip of accuracies for each band, from its voltage and from its power."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.1), sharey=True)
    _strips(axes[0], by_voltage, COLORS[1])
    _strips(axes[1], by_power, METHOD_COLORS["CSP+LDA"])
    axes[0].set(title="By voltage (five means)", ylabel="Accuracy (%)")
    axes[1].set(title="By power (CSP)", ylim=(22, 100))
    for ax in axes:
        ax.set_xlabel("Band (Hz)")
    return figure


def pattern_maps(pattern: np.ndarray, info: mne.Info) -> Figure:
    """The decoder's pattern on the scalp, for each fifth of the first second."""
    titles = [f"{fifth / 5:g}–{(fifth + 1) / 5:g} s" for fifth in range(5)]
    return scalp_maps(pattern, info, titles, n_columns=5, unit="Pattern (µV)", shared_scale=True)


def poles(pattern: np.ndarray, channels: list[str]) -> list[str]:
    """The lowest and the highest point of the most uneven map, each as ``−8.1 µV at F7``."""
    strongest = pattern[np.ptp(pattern, axis=1).argmax()]
    return [
        f"{strongest[row]:+z.1f} µV at {channels[row]}".replace("-", "−", 1)
        for row in (strongest.argmin(), strongest.argmax())
    ]


# The culprit.


def _eye_field(across: np.ndarray, up: np.ndarray, degrees: float) -> np.ndarray:
    """The change from looking straight ahead, for two dipoles below the plane of the page."""
    turn, total = np.radians(degrees), 0
    for eye_across, eye_up in EYES:
        right, ahead = across - eye_across, up - eye_up
        along = np.sin(turn) * right + (np.cos(turn) - 1) * ahead
        total = total + along / (right**2 + ahead**2 + 0.3) ** 1.5
    return total


def _head(ax: Axes, degrees: float) -> None:
    """A head from above, coloured by the field of its turned eyes."""
    outline = ax.add_patch(plt.Circle((0, 0), 1, fill=False))
    side = np.linspace(-1, 1, 60)
    field = _eye_field(*np.meshgrid(side, side), degrees)
    scale = {"cmap": DIVERGING, "vmin": -1, "vmax": 1, "extent": (-1, 1, -1, 1)}
    ax.imshow(field, origin="lower", interpolation="bilinear", **scale).set_clip_path(outline)
    gaze = np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
    for eye in np.array(EYES):
        ax.add_patch(plt.Circle(eye, 0.17, fc="white", ec="black", zorder=3))
        for charge, end in [("+", 0.085), ("−", -0.085)]:
            ax.text(*eye + end * gaze, charge, ha="center", va="center", size=11)
        ax.arrow(*eye + 0.17 * gaze, *0.2 * gaze, head_width=0.06, fc="black")
    for site, spot in ELECTRODES:
        label = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": GREY}
        ax.text(*spot, site, ha="center", va="center", size=9, bbox=label)
    ax.set(xlim=(-1.1, 1.1), ylim=(-1.05, 1.42))
    ax.axis("off")


def eyes(degrees: int = -20) -> Figure:
    """What turning the eyes does to the scalp's voltage, as a map and at six electrodes."""
    figure, (head, bars) = plt.subplots(1, 2, figsize=(WIDTH, 3.2), width_ratios=[1, 1.2])
    _head(head, degrees)
    sites = [site for site, _ in ELECTRODES]
    heights = np.array([_eye_field(*spot, degrees) for _, spot in ELECTRODES])
    colours = np.where(heights > 0, "#B2182B", "#2166AC")
    bars.bar([0, 0.8, 2, 2.8, 4, 4.8], heights, 0.7, color=colours, tick_label=sites)
    bars.axhline(0, color="black", lw=0.8)
    bars.set(ylim=(-1, 1), ylabel="Change of voltage (arbitrary unit)")
    side = "left" if degrees < 0 else "right"
    bars.set_title(f"Looking {abs(degrees)}° {side}" if degrees else "Looking ahead")
    return figure


class Responses(NamedTuple):
    """Two electrodes' smoothed voltages around the cue, in µV."""

    times: np.ndarray
    by_class: dict[str, np.ndarray]  # each of shape (trials, 2, times)
    gap: float  # the most by which the classes' means differ, in one electrode minus the other


def responses(trials: np.ndarray, y: np.ndarray, names: list[str], epochs: mne.Epochs) -> Responses:
    """Smooth the trials over a twentieth of a second, and keep −0.5 to 2 s at about 40 Hz."""
    sfreq = epochs.info["sfreq"]
    shown = np.flatnonzero((epochs.times >= -0.5) & (epochs.times <= 2))
    shown = shown[:: max(1, round(sfreq / 40))]
    smooth = uniform_filter1d(trials, round(sfreq / 20))[..., shown]
    by_class = {name: smooth[y == name] for name in names}
    first, second = ((own[:, 0] - own[:, 1]).mean(axis=0) for own in by_class.values())
    return Responses(epochs.times[shown], by_class, abs(first - second).max())


def temples(voltages: Responses, pair: list[str]) -> Figure:
    """Each class's mean voltage against time, in a panel for each of the two electrodes."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3), sharey=True)
    for row, ax in enumerate(axes):
        for k, (name, trials) in enumerate(voltages.by_class.items()):
            look = {"color": COLORS[k], "ls": ["-", "--"][k], "label": literal(name)}
            curve_with_interval(ax, voltages.times, trials[:, row], **look)
        ax.axvline(0, color=GREY, lw=0.8)
        ax.set(title=literal(pair[row]), xlabel="Time from the cue (s)")
    axes[0].set_ylabel("Mean voltage (µV)")
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def sign(shifts: pd.DataFrame) -> Figure:
    """A strip of the subjects' sideways shifts for each pair of electrodes."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    _strips(ax, shifts, COLORS[1], level=0)
    ax.set(xlabel="Pair of electrodes, from front to back")
    ax.set(ylabel="Left cue minus right cue (µV)")
    return figure


# What to do about it.


def _gaze_and_rhythm(hand: np.ndarray, percent: int) -> np.ndarray:
    """Two toy features, if the target is on the other side in this share of the trials."""
    jitter = np.random.default_rng(0).normal(size=(2, len(hand)))  # the same for every share
    lot = (np.arange(len(hand)) // 2 % 10) * 10  # pairs of trials draw 0, 10, ..., 90 in turn
    target = np.where(lot < percent, -hand, hand)
    return np.c_[2 * target + 0.7 * jitter[0], 0.75 * hand + jitter[1]]


def design(percent: int = 0) -> Figure:
    """A toy decoder's rule on gaze and rhythm, beside its scores in the lab and in use."""
    hand, train, test = np.resize([-1, 1], 4000), slice(0, 2000), slice(2000, None)
    in_lab, in_use = _gaze_and_rhythm(hand, percent), _gaze_and_rhythm(hand, 50)
    model = LinearDiscriminantAnalysis().fit(in_lab[train], hand[train])

    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.1), width_ratios=[1.7, 1])
    for k, name in enumerate(["Left hand", "Right hand"]):
        look = {"color": COLORS[k], "ms": 4, "alpha": 0.8, "label": name}
        left.plot(*in_lab[k:200:2].T, MARKERS[k], **look)
    (a, b), c = model.coef_[0], model.intercept_[0]
    foot = -c * np.array([a, b]) / (a**2 + b**2)  # the boundary's point nearest the origin
    left.axline(foot, foot + [-b, a], color="black", lw=1.4, label="The decoder's rule")
    left.set(xlim=(-4.5, 4.5), ylim=(-4, 4), xticks=[], yticks=[])
    left.set(xlabel="Gaze, from left to right", ylabel="The rhythm's feature")

    heights = [100 * model.score(features[test], hand[test]) for features in (in_lab, in_use)]
    columns = right.bar(["In the lab", "In use"], heights, 0.6, color=["#A8A8A8", COLORS[2]])
    right.bar_label(columns, fmt="%.0f%%")
    right.axhline(50, color="black", ls=":", lw=1.2)
    right.set(ylim=(0, 110), ylabel="Accuracy (%)")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def rhythms(sides: pd.DataFrame, limbs: pd.DataFrame) -> Figure:
    """A strip of CSP's accuracies for each region, in a panel for each of the two tasks."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.1), sharey=True)
    for ax, table, title in [
        (axes[0], sides, "Left against right"),
        (axes[1], limbs, "Hands against feet"),
    ]:
        _strips(ax, table, METHOD_COLORS["CSP+LDA"])
        ax.set(title=title, xlabel="Electrodes", ylim=(35, 100))
    axes[0].set_ylabel("Accuracy of CSP+LDA (%)")
    return figure
