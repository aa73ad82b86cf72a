"""The comparison's figures, with the toys and the stored results behind them."""

from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mibci_helpers.chapter import tables
from mibci_helpers.data import cut_epochs, simulate
from mibci_helpers.data.trials.channels import motor_channels
from mibci_helpers.evaluation.metrics import mean_interval
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.features.scalograms import source_images
from mibci_helpers.plots import COLORS, GREY, MARKERS, METHOD_COLORS, WIDTH, dots_below
from mibci_helpers.plots.style import literal

BASELINE = "TS+LR"


def views() -> Figure:
    """One simulated trial, as each kind of method is shown it."""
    head = simulate(1, n_trials=6, n_runs=1, n_sessions=1, classes=["right_hand", "feet"], seed=0)
    channels = motor_channels(head.info["ch_names"])
    epochs = cut_epochs(head.runs, band=(8, 30), window=(0.5, 2.5), channels=channels)
    signals = epochs.get_data()
    powers = CSP(3).fit_transform(signals, epochs.metadata["label"])
    ten_bands = [(low, low + 4) for low in range(8, 27, 2)]
    energy = np.log(FilterBank(160, ten_bands, output="variances").transform(signals))
    sources = source_images(signals[:1, :9], 160, size=(128, 32), random_state=0)
    panels = [  # the title, the numbers, and what runs across and down
        ("A few powers\nCSP + LDA,\nboth ELMs", powers[:1].T, "", "Filters"),
        ("The whole covariance\nTS+LR", covariances(signals)[0], "Electrodes", "Electrodes"),
        ("Power in each band\nSF-CNN", (energy - energy.mean(axis=0))[0].T, "Bands", "Electrodes"),
        ("Sources over time\nBSS-CWT-CNN", sources.images[0], "Time", "Sources"),
    ]

    figure, axes = plt.subplots(1, 4, figsize=(WIDTH, 3.1), width_ratios=[0.75, 1.3, 1, 1])
    for ax, (title, view, across, down) in zip(axes, panels, strict=True):
        ax.imshow(view, aspect="equal" if view.size == 6 else "auto")
        ax.set(title=title, xlabel=f"{across}\n{view.size:,} numbers", ylabel=down)
        ax.set(xticks=[], yticks=[], frame_on=False)
    return figure


def tangent(C: np.ndarray, S: np.ndarray, y: np.ndarray) -> Figure:
    """The diagonals of two-channel covariances, as they come and in the tangent space."""
    panels = [("As they come", C, "C"), ("In the tangent space", S, "S")]
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.2))
    for ax, (title, matrices, letter) in zip(axes, panels, strict=True):
        for k in range(2):
            diagonal = matrices[y == k].diagonal(axis1=1, axis2=2)
            style = {"color": COLORS[k], "ms": 4, "alpha": 0.8}
            ax.plot(*diagonal.T, MARKERS[k], label=f"Class {k + 1}", **style)
        ax.set(title=title, xlabel=f"${letter}_{{11}}$", ylabel=f"${letter}_{{22}}$")
    axes[0].legend()
    return figure


def sureness(probabilities: np.ndarray, y: np.ndarray, names: np.ndarray) -> Figure:
    """The probability that each trial gets for the first class, in a strip for each true class."""
    figure, ax = plt.subplots(figsize=(WIDTH, 1.2 + 0.35 * len(names)))
    for k, name in enumerate(names):
        chances = probabilities[y == name, 0]
        heights = k + np.linspace(-0.2, 0.2, len(chances))
        ax.plot(chances, heights, MARKERS[k % 8], ms=4.5, alpha=0.8)
    ax.axvline(1 / len(names), color=GREY, ls=":")
    ax.set_yticks(range(len(names)), map(literal, names))
    ax.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5), ylabel="True class")
    ax.set_xlabel(f"Probability that TS+LR gives to {literal(names[0])}")
    return figure


def pairs(method_a: np.ndarray, method_b: np.ndarray, spread: float = 36) -> Figure:
    """Two methods' means, and their differences, if the people spanned so many points."""
    level, gaps = (method_a + method_b) / 2, method_b - method_a
    levels = level.mean() + (level - level.mean()) * spread / np.ptp(level)
    a, b = levels - gaps / 2, levels + gaps / 2

    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3), width_ratios=[1.5, 1])
    left.plot([0.2, 0.8], [a, b], ".-", color="#A0A0A0", lw=0.9)
    right.plot(np.linspace(0.2, 0.8, len(gaps)), b - a, ".", color="#A0A0A0")
    for ax, place, values in [(left, 0, a), (left, 1, b), (right, 0, b - a)]:
        mean, low, _ = mean_interval(values)
        ax.errorbar(place, mean, mean - low, fmt="o", color=COLORS[0], lw=2.2)
    left.set_xticks([0, 1], ["Method A", "Method B"])
    left.set(xlim=(-0.3, 1.3), ylim=(40, 100), ylabel="Accuracy (%)")
    left.set_title("Each method's mean")
    right.axhline(0, color=GREY, ls=":")
    right.set(xlim=(-0.3, 1), ylim=(-4, 8), xticks=[], ylabel="B less A (points)")
    right.set_title("Each person's difference")
    return figure


def three_leads(lead_of_b: np.ndarray) -> dict[str, pd.Series]:
    """Return B's lead for each person, with those of two more made-up methods."""
    return {
        "B is ahead": pd.Series(lead_of_b),
        "C is much the same": pd.Series([1, -1, 0, 2, -2, 1, 0, -1, 0]),
        "With D, we cannot tell": pd.Series([12, -9, 3, -15, 8, -6, 1, -10, 7]),
    }


# The stored contest


class Scores(NamedTuple):
    """Accuracy (%) in each of the four contests, as (subjects, methods)."""

    hands_or_feet: pd.DataFrame
    left_or_right: pd.DataFrame
    next_day: pd.DataFrame  # on 2a
    later_days: pd.DataFrame  # on 2b


TITLES = (  # in the order of Scores
    "Hands or feet\nPhysioNet, 30 trials",
    "Left or right\nPhysioNet, 30 trials",
    "Four classes, next day\n2a, 288 trials",
    "Left or right, later days\n2b, 360 trials",
)


class Contest(NamedTuple):
    """The replication's results. Rivals are listed by their mean lead over TS+LR, best first."""

    scores: Scores
    static: pd.Index
    adapting: pd.Index
    by_eyes: pd.DataFrame  # the frontal slow waves' accuracy (%) on PhysioNet, (subjects, tasks)


def _leads(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=BASELINE).sub(table[BASELINE], axis=0)


def stored_contest() -> Contest:
    """Read the replication's stored results."""
    stored = select(stored_results("comparison"), budget="full")
    accuracies = select(stored, metric="accuracy")
    accuracies = accuracies[~accuracies["method"].str.endswith(", 3 s")]  # the delays' controls

    def scores_on(dataset: str, experiment: str, **where: str) -> pd.DataFrame:
        rows = select(accuracies, dataset=dataset, experiment=[experiment, "longer"], **where)
        return tables.scores_by(rows, "subject")

    scores = Scores(
        scores_on("physionet", "main", task="hands/feet"),
        scores_on("physionet", "main", task="left_hand/right_hand"),
        scores_on("bci-iv-2a-covariances", "sessions", task="left_hand/right_hand/feet/tongue"),
        scores_on("bci-iv-2b-filtered", "main"),
    )
    ranked = pd.concat(map(_leads, scores)).mean().sort_values(ascending=False).index
    adapts = ranked.isin(select(stored, adapting="yes")["method"])
    controls = select(accuracies, dataset="physionet", method="Frontal slow waves")
    by_eyes = tables.scores_by(controls, "subject", "task")
    return Contest(scores, ranked[~adapts], ranked[adapts], by_eyes)


class Tally(NamedTuple):
    """A count of comparisons with TS+LR, and of those whose interval leaves out zero."""

    total: int
    ahead: int
    behind: int


def tally(rivals: pd.Index, *contests: pd.DataFrame) -> Tally:
    """Compare each of the rivals with TS+LR, in each of the contests that it entered."""
    intervals = []
    for leads in map(_leads, contests):
        intervals += [mean_interval(leads[name]) for name in rivals if name in leads]
    ahead = sum(interval.low > 0 for interval in intervals)
    behind = sum(interval.high < 0 for interval in intervals)
    return Tally(len(intervals), ahead, behind)


def delays_verdict(scores: Scores) -> str:
    """Say what Adaptive delays gains on 2b, and on PhysioNet's two tasks."""
    on_2b, delays = scores.later_days, "Adaptive delays"
    by_task = [(task[delays] - task["Adaptive"]).mean() for task in scores[:2]]
    return (
        f"**On 2b, {delays} scores {on_2b[delays].mean():.1f}%.** Its lead over TS+LR is "
        f"{tables.points(on_2b[delays] - on_2b[BASELINE])}, and over plain Adaptive "
        f"{tables.points(on_2b[delays] - on_2b['Adaptive'])}. On PhysioNet's two tasks it differs "
        f"from Adaptive by {by_task[0]:+.1f} and {by_task[1]:+.1f} points.".replace("-", "−")
    )


def leads(rivals: pd.Index, scores: Scores) -> Figure:
    """Each rival's lead over TS+LR, with its interval and its subjects, in a panel a contest."""
    size = (WIDTH, min(1.3 + 0.45 * len(rivals), 4.1))
    figure, axes = plt.subplots(1, len(scores), sharex=True, sharey=True, figsize=size)
    for ax, title, table in zip(axes, TITLES, scores, strict=True):
        lead = _leads(table)
        for row, name in enumerate(rivals):
            if name in lead:
                mean, low, _ = mean_interval(lead[name])
                dots_below(ax, lead[name], row, span=250)
                ax.errorbar(mean, row, xerr=mean - low, fmt="o", color=METHOD_COLORS[name], lw=2.2)
        ax.axvline(0, color="black", lw=1, zorder=0)
        ax.set_title(title, size=9)
        ax.set_xlabel(f"TS+LR scores {table[BASELINE].mean():.0f}%", size=9)
    axes[0].set_yticks(range(len(rivals)), rivals)
    axes[0].set_ylim(len(rivals) - 0.25, -0.5)
    figure.supxlabel("← worse than TS+LR (points), or better →", size=10)
    return figure


def people(table: pd.DataFrame, rivals: pd.Index) -> Figure:
    """Each subject's scores in one contest: TS+LR's, and a dot for each of the rivals."""
    table, places = table.sort_values(BASELINE), np.arange(len(table))
    figure, ax = plt.subplots(figsize=(WIDTH, 2.8))
    for nudge, name in enumerate(rivals):
        (rival,) = ax.plot(places + 0.04 * nudge + 0.1, table[name], ".", color=GREY)
    (ours,) = ax.plot(places, table[BASELINE], "D", color=METHOD_COLORS[BASELINE])
    chance = ax.axhline(50, color=GREY, ls=":")
    ax.set_xticks(places, table.index)
    ax.set(xlabel="Subject, in order of TS+LR's score", ylabel="Accuracy (%)")
    words = [BASELINE, "A static rival", "Chance"]
    figure.legend([ours, rival, chance], words, loc="outside upper center", ncols=3)
    return figure


def leads_of_eyes(contest: Contest) -> dict[str, pd.Series]:
    """Return the frontal slow waves' lead over TS+LR for each subject, in PhysioNet's two tasks."""
    by_eyes, scores = contest.by_eyes, contest.scores
    return {
        "Hands or feet": by_eyes["hands/feet"] - scores.hands_or_feet[BASELINE],
        "Left or right": by_eyes["left_hand/right_hand"] - scores.left_or_right[BASELINE],
    }
