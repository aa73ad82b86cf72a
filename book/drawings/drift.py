"""The figures of "Drift and adaptation", and the toys and sums that only they need."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pyriemann.tangentspace import TangentSpace
from sklearn.pipeline import Pipeline

from mibci_helpers.chapter.tables import scores_by
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.plots import COLORS, GREY, MARKERS, METHOD_COLORS, WIDTH, curve_with_interval

# Two clouds beside a rule


def _two_days_of_clouds() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return made-up log powers of yesterday and today, and each trial's side: 0 is left."""
    rng = np.random.default_rng(0)
    sides = np.repeat([0, 1], 40)
    centres = np.array([[0.28, -0.28], [-0.28, 0.28]])[sides]
    yesterday = centres + rng.normal(0, 0.27, (80, 2))
    today = centres + rng.normal(0, 0.27, (80, 2)) + [0.75, -0.45]
    return yesterday, today, sides


def _obeys_the_rule(cloud: np.ndarray, sides: np.ndarray) -> np.ndarray:
    return (cloud[:, 1] > cloud[:, 0]) == sides


def _beside_the_rule(clouds: Mapping[str, np.ndarray], sides: np.ndarray) -> Figure:
    """Draw each cloud of trials in a panel, under its title."""
    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(WIDTH, 3.2))
    for ax, (title, cloud) in zip(axes, clouds.items(), strict=True):
        for k, name in enumerate(["Left hand", "Right hand"]):
            ax.plot(*cloud[sides == k].T, MARKERS[k], color=COLORS[k], ms=4, alpha=0.8, label=name)
        ax.axline((0, 0), slope=1, color="black", lw=1.2, label="Yesterday's rule")
        ax.set(title=title, xlim=(-1.6, 1.8), ylim=(-1.6, 1.6))
        ax.set(xticks=[], yticks=[], xlabel="Log power at C3")
    axes[0].set_ylabel("Log power at C4")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def idea() -> Figure:
    """Made-up trials that slide off yesterday's rule, and are moved back."""
    yesterday, today, sides = _two_days_of_clouds()
    days = {"Yesterday": yesterday, "Today": today, "Today, re-centred": today - today.mean(axis=0)}
    clouds = {}
    for title, cloud in days.items():
        clouds[f"{title}: {_obeys_the_rule(cloud, sides).mean():.0%}"] = cloud
    return _beside_the_rule(clouds, sides)


def held_command(memory: int) -> Figure:
    """The same made-up trials, re-centred by a mean that has heard only lefts for a while."""
    _, today, sides = _two_days_of_clouds()
    clouds = {}
    for n_held in (0, 40, 160):
        pull = 1 - (1 - 1 / memory) ** n_held  # the held trials' share of the mean
        mean = (1 - pull) * today.mean(axis=0) + pull * today[sides == 0].mean(axis=0)
        kept = _obeys_the_rule(today - mean, sides)[sides == 0].mean()
        when = f"After {n_held} lefts in a row" if n_held else "Classes mixed"
        clouds[f"{when}:\n{kept:.0%} of lefts get through"] = today - mean
    return _beside_the_rule(clouds, sides)


# Old and new trials along the line of their drift


class Drift(NamedTuple):
    """Trials along a line in the tangent space, from the old mean to the new.

    Every other trial fixes the line. The rest are drawn and scored.
    """

    line: np.ndarray
    places: np.ndarray  # of every trial
    old: np.ndarray  # the numbers of the trials that are drawn
    new: np.ndarray
    told_apart: float  # the share of those that lie on their own day's side


def measure_drift(
    C: np.ndarray, old: np.ndarray, new: np.ndarray, line: np.ndarray | None = None
) -> Drift:
    """Place covariances along the line of their own drift, or along a line that is given."""
    vectors = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"}).fit_transform(C)
    if line is None:
        line = vectors[new[::2]].mean(axis=0) - vectors[old[::2]].mean(axis=0)
    places = vectors @ line / np.linalg.norm(line)
    above = places > (places[old[::2]].mean() + places[new[::2]].mean()) / 2
    told_apart = np.mean(np.r_[~above[old[1::2]], above[new[1::2]]])
    return Drift(line, places, old[1::2], new[1::2], told_apart)


def _along_the_line(drift: Drift, ylabel: str) -> Figure:
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    ax.plot(drift.old + 1, drift.places[drift.old], MARKERS[0], color=GREY, ms=3.5, label="Old")
    ax.plot(
        drift.new + 1, drift.places[drift.new], MARKERS[1], color=COLORS[3], ms=3.5, label="New"
    )
    ax.set(xlabel="Trial, in time order", ylabel=ylabel)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def two_days(drift: Drift) -> Figure:
    """Each trial's place along the drift, against time."""
    return _along_the_line(drift, "Along the line from the\nold mean to the new")


def whitened(drift: Drift, unwhitened: Drift) -> Figure:
    """The same after whitening, on an axis that would hold the unwhitened trials too."""
    figure = _along_the_line(drift, "Along the same line,\nafter whitening")
    (ax,) = figure.axes
    earlier = unwhitened.places[np.r_[unwhitened.old, unwhitened.new]]
    margin = ax.margins()[1] * np.ptp(earlier)
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, earlier.min() - margin), max(high, earlier.max() + margin))
    return figure


# The toy's hard days


class HardDays(NamedTuple):
    """Accuracies (%) on the toy. A curve has one for every ten trials, averaged over the days."""

    adapting: Callable[[int], np.ndarray]  # from a memory to its curve
    static: np.ndarray
    no_drift: float


def run_hard_days(
    toy_day: Callable,
    whiten_online: Callable,
    static: Pipeline,
    centred: Pipeline,
    start: np.ndarray,
) -> HardDays:
    """Score the lesson's two decoders on 60 days that have new gains, and a knock halfway."""
    rng, days = np.random.default_rng(0), []
    for _ in range(60):
        morning, morning_y = toy_day(100, [1.5, 0.8], rng)
        knocked, knocked_y = toy_day(100, [0.7, 1.3], rng)
        days.append((np.concatenate([morning, knocked]), np.concatenate([morning_y, knocked_y])))

    def curve(predict: Callable) -> np.ndarray:
        right = [predict(C) == labels for C, labels in days]
        return 100 * np.reshape(right, (len(days), 20, 10)).mean(axis=(0, 2))

    @cache
    def adapting(memory: int) -> np.ndarray:
        return curve(lambda C: centred.predict(whiten_online(C, start, memory)[0]))

    no_drift = 100 * static.score(*toy_day(4000, [1, 1], np.random.default_rng(1)))
    return HardDays(adapting, curve(static.predict), no_drift)


def recovery(days: HardDays, memory: int = 48) -> Figure:
    """Accuracy through a hard day, with and without the running mean."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3.3))
    places, curve = np.arange(5, 200, 10), days.adapting(memory)
    brown = METHOD_COLORS["Adaptive"]
    ax.plot(places, curve, "o-", color=brown, ms=4, lw=2, label="With the running mean")
    ax.plot(places, days.static, "s--", color=GREY, ms=4, label="Static")
    ax.axhline(days.no_drift, color="black", ls=":", lw=1, label="With no drift")
    ax.axvline(100, color=GREY, lw=0.8)
    ax.text(102, 97, "The cap is knocked", color=GREY, va="top")
    ax.set(xlabel="Trial of the new day", ylabel="Accuracy (%)", ylim=(45, 98))
    ax.set_title(f"Memory {memory}: {curve.mean():.0f}% over the whole day")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


# The experiment, whose scores map a decoder and a day to the static and the adapting accuracy

Scores = Mapping[tuple[str, str], tuple[float, float]]


def worth(scores: Scores, day: str) -> str:
    """Write what the running mean adds to each decoder on one day, in points: ``+3 and −1``."""
    changes = []
    for (_, scored_on), (static, adapting) in scores.items():
        if scored_on == day:
            changes.append(f"{100 * adapting - 100 * static:+z.0f}".replace("-", "−"))
    return " and ".join(changes)


def static_and_adapting(scores: Scores, n_classes: int) -> Figure:
    """A row for each decoder and day, from its static accuracy to that with the running mean."""
    pairs = sorted(scores, key=lambda pair: pair[1])
    before, after = 100 * np.transpose([scores[pair] for pair in pairs])
    rows = range(len(pairs))
    figure, ax = plt.subplots(figsize=(WIDTH, 2.7))
    ax.hlines(rows, before, after, color="#C8C8C8", lw=3, zorder=0)
    ax.plot(before, rows, "s", color=GREY, ms=8, label="Static")
    ax.plot(after, rows, "o", color=METHOD_COLORS["Adaptive"], ms=7, label="With the running mean")
    ax.axvline(100 / n_classes, color=GREY, ls=":", label="Chance")
    ax.set_yticks(rows, [", ".join(pair) for pair in pairs])
    ax.set(xlabel="Accuracy on the new day (%)", ylim=(len(pairs) - 0.5, -0.5))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


# The stored results on BCI Competition IV 2a


def _stored_on_2a(chapter: str, **where: str) -> pd.DataFrame:
    data = {"dataset": "bci-iv-2a-covariances", "task": "left_hand/right_hand/feet/tongue"}
    return select(stored_results(chapter), budget="full", **data, **where)


class SecondDay(NamedTuple):
    """Accuracies (%) and gains (points) on the second day, with a row for each subject."""

    ours: pd.DataFrame  # the decoders of this lesson's experiments
    rivals: pd.DataFrame  # those of the comparison
    gains: dict[str, pd.Series]  # of three decoders over themselves, from adapting


def second_day() -> SecondDay:
    """Read the stored scores, and set each decoder that adapts against its static self."""
    ours = scores_by(_stored_on_2a("drift", metric="accuracy"), "subject")
    rivals = scores_by(_stored_on_2a("comparison", experiment="sessions"), "subject")
    gains = {}
    for name in ("CSP+LDA", "TS+LR"):
        gain = rivals[f"Adaptive {name}"] - ours[f"Shrunk {name}"]
        gains[f"{name}: adapting minus static"] = gain
    gains["The vote: adapting minus static"] = ours["Adaptive"] - ours["Frozen"]
    return SecondDay(ours, rivals, gains)


def gain_by_stretch() -> pd.DataFrame:
    """Read the gain from adapting, in points: a row a subject, a column a length of stretch."""
    rows = _stored_on_2a("drift", experiment="stretches")
    adapting = scores_by(select(rows, method="Adaptive"), "subject", "step")
    frozen = scores_by(select(rows, method="Frozen"), "subject", "step")
    return adapting - frozen


def stretches(gain: pd.DataFrame) -> Figure:
    """The gain from adapting against the length of a stretch, with its interval over subjects."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    curve_with_interval(ax, gain.columns, gain, marker="o", color=METHOD_COLORS["Adaptive"])
    ax.axhline(0, color="black", lw=1, zorder=0)
    ax.set(xscale="log", xlabel="Trials of the same class in a row")
    ax.set_xticks(gain.columns, [f"{n:.0f}" for n in gain.columns])
    ax.minorticks_off()
    ax.set_ylabel("Gain from adapting (points)")
    return figure
