"""The figures of the lesson on active learning, with the toys and the numbers behind them."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import NamedTuple

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.datasets import make_blobs, make_moons

from mibci_helpers.chapter import tables
from mibci_helpers.evaluation.papers import published
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.evaluation.verdicts import caveat, own_rows
from mibci_helpers.features.csp import CSP
from mibci_helpers.models.active import ActiveLearner
from mibci_helpers.models.active_loop import first_labels
from mibci_helpers.models.elm import random_layer, solve_readout
from mibci_helpers.plots import (
    COLORS,
    GREY,
    MARKERS,
    METHOD_COLORS,
    WIDTH,
    curve_with_interval,
    scalp_maps,
)
from mibci_helpers.plots.style import literal

CENTRES = ((-1, -0.6), (1, -0.6), (0, 1.1))  # of the toy's three classes
RULES = (
    ("PL-ELM", "At random"),
    ("AL-ELM", "Least margin"),
    ("ELM-Entropy", "Most entropy"),
    ("D-AL-ELM", "Unsure and unlike"),
)
RACERS = (("PL-ELM", "At random", "s--"), ("D-AL-ELM", "Chosen", "o-"))
N_ASKED = range(0, 61, 3)  # the labels that a racer has asked for, round by round


# The toy pool


def _toy() -> tuple[np.ndarray, np.ndarray]:
    """Return 300 dots and their classes. A dot belongs to the nearest centre."""
    dots, _ = make_blobs(300, centers=CENTRES, cluster_std=0.55, random_state=0)
    return dots, np.linalg.norm(dots[:, None] - CENTRES, axis=2).argmin(axis=1)


def _labels(classes: np.ndarray, rows: Sequence[int]) -> dict[int, int]:
    """Play the teacher: return the class of each of these rows."""
    return {row: classes[row] for row in rows}


def _draw_toy(
    ax: Axes, learner: ActiveLearner, dots: np.ndarray, title: str, asked: Sequence[int] = ()
) -> None:
    """Draw the made-up pool, a learner's labels and regions, and its questions."""
    mesh = np.stack(np.meshgrid(*[np.linspace(-2.3, 2.3, 100)] * 2), axis=-1)
    p = learner.predict_proba(mesh.reshape(-1, 2)).reshape(*mesh.shape[:2], 3).T
    for k in range(3):
        ahead = p[k] - np.delete(p, k, axis=0).max(axis=0)
        ax.contourf(*mesh.T, ahead, [0, 1], colors=[COLORS[k]], alpha=0.13)
        ax.contour(*mesh.T, ahead, [0], colors=GREY, linewidths=0.9)
    ax.plot(*dots.T, ".", color="#A8A8A8", ms=3, label="No label yet")
    for k in range(3):
        rows = [row for row, label in learner.labels_.items() if label == k]
        style = {"color": COLORS[k], "mec": "white", "ms": 8}
        ax.plot(*dots[rows].T, MARKERS[k], label=f"Class {k + 1}", **style)
    ax.plot(*dots[list(asked)].T, "ko", mfc="none", ms=11, label="Asked about")
    ax.set(title=title, xticks=[], yticks=[], aspect="equal", frame_on=False)
    ax.set(xlim=(-2.3, 2.3), ylim=(-2, 2.3))


def _with_legend(figure: Figure) -> Figure:
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=5, columnspacing=0.8)
    return figure


def idea() -> Figure:
    """One round of active learning on the toy: learn, ask, and learn again."""
    dots, classes = _toy()
    learner = ActiveLearner(batch_size=6, tradeoff=0.9, random_state=0)
    learner.fit(dots, _labels(classes, first_labels(classes, 6, 0, per_class=2)))
    asked = learner.next_batch().indices
    figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 3.3))
    _draw_toy(axes[0], learner, dots, "1. Learn from a few labels")
    _draw_toy(axes[1], learner, dots, "2. Ask where it is unsure", asked)
    learner.teach(_labels(classes, asked))
    _draw_toy(axes[2], learner, dots, "3. Learn again, and repeat")
    return _with_legend(figure)


# The features, the ELM and its doubt


def patterns(csp: CSP, info: mne.Info) -> Figure:
    """The scalp pattern that is weakest in each class; with two, both ends of their contrast."""
    n_classes, n_channels = len(csp.classes_), csp.patterns_.shape[-1]
    if n_classes == 2:  # one contrast, with a class at each end
        chosen = csp.patterns_[[1, 0]]
        titles = [f"{end} in {csp.classes_[0]}" for end in ("Weakest", "Strongest")]
    else:  # a block of patterns for each class against the rest
        chosen = csp.patterns_.reshape(n_classes, -1, n_channels)[:, 1]
        titles = [f"Weakest in {name}" for name in csp.classes_]
    return scalp_maps(chosen, info, titles)


def ramps() -> Figure:
    """Three random hidden units over two crescents, and the best sums of 2, 5 and 30 units."""
    moons, classes = make_moons(200, noise=0.13, random_state=0)
    moons = 3 * (moons - [0.5, 0.25])
    plane = np.stack(np.meshgrid(np.linspace(-5.5, 5.5, 120), np.linspace(-4, 4, 90)), axis=-1)
    slopes, offsets = random_layer(2, 30, random_state=0)
    on_moons, on_plane = (1 / (1 + np.exp(-x @ slopes - offsets)) for x in (moons, plane))

    figure, axes = plt.subplots(2, 3, figsize=(WIDTH, 4.5))
    for unit, ax in enumerate(axes[0]):
        ax.contourf(*plane.T, on_plane[..., unit].T, 30, cmap="Greys", vmin=0, vmax=1.9)
        ax.contour(*plane.T, on_plane[..., unit].T, [0.5], colors="black", linewidths=1)
        ax.set_title(f"Random unit {unit + 1}")
    for count, ax in zip([2, 5, 30], axes[1], strict=True):
        beta = solve_readout(on_moons[:, :count], 2.0 * classes - 1, c=100)
        total = on_plane[..., :count] @ beta
        ax.contourf(*plane.T, total.T, [-1e9, 0, 1e9], colors=COLORS[:2], alpha=0.15)
        ax.contour(*plane.T, total.T, [0], colors=GREY, linewidths=0.9)
        right = np.mean((on_moons[:, :count] @ beta > 0) == classes)
        ax.set_title(f"Sum of {count}: {right:.0%} right")
    for ax in axes.flat:
        for k in range(2):
            ax.plot(*moons[classes == k].T, MARKERS[k], color=COLORS[k], ms=2.5)
        ax.set(xticks=[], yticks=[], aspect="equal", frame_on=False)
    return figure


def outputs(values: np.ndarray, labels: np.ndarray, names: np.ndarray) -> Figure:
    """The ELM's outputs for each trial, grouped by true class, with a dot on the largest."""
    ordered = values[np.argsort(labels, kind="stable")]
    edges = np.cumsum([0, *(np.sum(labels == name) for name in names)]) - 0.5
    figure, ax = plt.subplots(figsize=(WIDTH, 1.3 + 0.35 * len(names)))
    image = ax.imshow(ordered.T, cmap="RdBu_r", vmin=-1.5, vmax=1.5, aspect="auto")
    ax.plot(ordered.argmax(axis=1), "k.", ms=min(8, 400 / len(labels)))
    ax.vlines(edges[1:-1], -0.5, len(names) - 0.5, color="black")
    ax.set_xticks((edges[1:] + edges[:-1]) / 2, map(literal, names))
    ax.set_yticks(range(len(names)), map(literal, names))
    ax.set(xlabel="Test trials, grouped by their true class", ylabel="Output for")
    figure.colorbar(image, label="Output")
    return figure


def margins(values: np.ndarray, right: np.ndarray) -> Figure:
    """The margins of the right answers and of the wrong ones, with a line at the median."""
    figure, ax = plt.subplots(figsize=(WIDTH, 1.9))
    place = values.argsort().argsort()
    jitter = 0.16 * (place % 5 - 2)  # so that no marker hides its neighbours
    ax.plot(values[right], jitter[right], "o", ms=5, alpha=0.7)
    ax.plot(values[~right], 1 + jitter[~right], "x", ms=6, mew=1.5)
    ax.axvline(np.median(values), color=GREY, ls=":")
    ax.set_yticks([0, 1], ["Right", "Wrong"])
    ax.set_xlabel("Margin (unsure on the left, sure on the right)")
    ax.set(ylim=(1.6, -0.6), xlim=(0, None))
    return figure


# Asking twice


class Questions(NamedTuple):
    """One learner's batch from the toy whose dots come in clumps."""

    learner: ActiveLearner
    dots: np.ndarray
    asked: np.ndarray
    clump_centres: np.ndarray  # of the clumps that it asks about
    times: np.ndarray  # how often it asks about each of those

    @property
    def n_clumps(self) -> int:
        return len(self.times)


def _ask_among_clumps(strategy: str, **settings: float) -> Questions:
    """Make five near copies of 60 of the toy's dots, label twelve, and ask about eight."""
    centres, classes = _toy()
    clump_of = np.arange(300) // 5
    dots = centres[clump_of] + np.random.default_rng(0).normal(0, 0.04, (300, 2))
    known = {5 * clump: classes[clump] for clump in first_labels(classes[:60], 12, 0, per_class=4)}
    learner = ActiveLearner(strategy, batch_size=8, n_candidates=80, random_state=0, **settings)
    asked = learner.query(dots, known).indices
    clumps, times = np.unique(clump_of[asked], return_counts=True)
    return Questions(learner, dots, asked, centres[clumps], times)


def _draw_questions(ax: Axes, batch: Questions, title: str) -> None:
    """Draw a batch, and mark the clumps that it asks about more than once."""
    _draw_toy(ax, batch.learner, batch.dots, title, batch.asked)
    for centre, times in zip(batch.clump_centres, batch.times, strict=True):
        if times > 1:
            ax.annotate(f"×{times}", centre, (9, 3), textcoords="offset points", weight="bold")


def ask_four_ways() -> dict[str, Questions]:
    """Return the batch that each strategy picks among the clumps."""
    return {strategy: _ask_among_clumps(strategy) for strategy, _ in RULES}


def four_ways(batches: dict[str, Questions]) -> Figure:
    """The four strategies' batches, a panel each."""
    figure, axes = plt.subplots(2, 2, figsize=(6.4, 6.4))
    for ax, (strategy, title) in zip(axes.flat, RULES, strict=True):
        _draw_questions(ax, batches[strategy], f"{title} ({strategy})")
    return _with_legend(figure)


def weights(weight: float = 1) -> Figure:
    """D-AL-ELM's batch among the clumps, with this weight of doubt against variety."""
    batch = _ask_among_clumps("D-AL-ELM", tradeoff=weight)
    figure, ax = plt.subplots(figsize=(5.4, 3.3))
    _draw_questions(ax, batch, f"Eight questions about {batch.n_clumps} clumps")
    figure.legend(loc="outside right center")
    return figure


class Pairs(NamedTuple):
    """How alike the picks of one batch are."""

    matrix: np.ndarray  # NaN on the diagonal
    nearest: float  # a pick's likeness to its nearest fellow, on average


def pair_up(likeness: Callable, Z: np.ndarray, batch: list[int]) -> Pairs:
    """Apply the lesson's `likeness` to each pair of rows in a batch."""
    matrix = np.array([likeness(Z, batch, [row]) for row in batch])
    np.fill_diagonal(matrix, np.nan)
    return Pairs(matrix, np.nanmax(matrix, axis=1).mean())


def likenesses(by_margin: Pairs, by_both: Pairs) -> Figure:
    """The likeness between the picks of a batch, by margin alone and by both criteria."""
    panels = {"Margin alone": by_margin.matrix, "Both criteria": by_both.matrix}
    figure, axes = plt.subplots(1, 2, figsize=(6.4, 2.9))
    for ax, (title, matrix) in zip(axes, panels.items(), strict=True):
        edge, ticks = len(matrix) + 0.5, range(1, len(matrix) + 1)
        ax.set_facecolor("#BBBBBB")
        image = ax.imshow(matrix, cmap="Purples", vmin=0, vmax=1, extent=(0.5, edge, edge, 0.5))
        ax.set(title=title, xlabel="Pick", ylabel="Pick", xticks=ticks, yticks=ticks)
    figure.colorbar(image, ax=axes, label="Likeness")
    return figure


# Racing random choice


class Race(NamedTuple):
    """Twenty races on the toy, between chosen labels and random ones."""

    n_wrong: dict[str, np.ndarray]  # for each strategy, (starts, rounds)
    first_race: dict[str, list[ActiveLearner]]  # for each strategy, the learner in each round
    at_random: float  # the dots that 60 random labels leave wrong, on average
    by_choice: float  # and 60 chosen ones
    enough: int  # the chosen labels that do the work of 60 random ones


def run_race() -> Race:
    """Let both strategies learn the toy from twenty sets of first labels, three labels a round."""
    dots, classes = _toy()
    n_wrong, first_race = {}, {}
    for strategy, _, _ in RACERS:
        n_wrong[strategy], first_race[strategy] = np.zeros((20, len(N_ASKED))), []
        for start in range(20):
            learner = ActiveLearner(strategy, batch_size=3, random_state=start)
            learner.fit(dots, _labels(classes, first_labels(classes, 6, start, per_class=2)))
            for step in range(len(N_ASKED)):
                n_wrong[strategy][start, step] = np.sum(learner.predict(dots) != classes)
                if start == 0:
                    first_race[strategy].append(deepcopy(learner))
                learner.teach(_labels(classes, learner.next_batch().indices))
    at_random, by_choice = n_wrong["PL-ELM"].mean(axis=0), n_wrong["D-AL-ELM"].mean(axis=0)
    enough = N_ASKED[np.argmax(by_choice <= at_random[-1])]
    return Race(n_wrong, first_race, at_random[-1], by_choice[-1], enough)


def _true_boundaries() -> list[np.ndarray]:
    """Return the toy's boundaries, which run from the point equally far from its three centres."""
    corners = np.array(CENTRES)
    squares = np.sum(corners**2, axis=1)
    hub = np.linalg.solve(2 * (corners[1:] - corners[0]), squares[1:] - squares[0])
    spokes = (corners + np.roll(corners, 1, axis=0)) / 2 - hub
    return [np.c_[hub, hub + 9 * spoke] for spoke in spokes]


def rounds(race: Race, labels_asked_for: int = 0) -> Figure:
    """Both learners of the first race after so many labels, beside the mean of all races so far."""
    dots, _ = _toy()
    step = N_ASKED.index(labels_asked_for)
    figure, (*maps, right) = plt.subplots(1, 3, figsize=(WIDTH, 3.1), width_ratios=[1, 1, 0.75])
    for ax, (strategy, title, style) in zip(maps, RACERS, strict=True):
        wrong = race.n_wrong[strategy][:, : step + 1]
        _draw_toy(ax, race.first_race[strategy][step], dots, f"{title}: {wrong[0, -1]:.0f} wrong")
        for boundary in _true_boundaries():
            (truth,) = ax.plot(*boundary, "k--", lw=1)
        line = {"color": METHOD_COLORS[strategy], "markevery": [-1], "ms": 5}
        right.plot(N_ASKED[: step + 1], wrong.mean(axis=0), style, label=title, **line)
    at_first = race.n_wrong["PL-ELM"][:, 0].mean()
    right.set(title="Mean of twenty starts", xlabel="Labels asked for", ylabel="Dots wrong")
    right.set(xlim=(-3, 63), ylim=(0, 1.15 * at_first))
    right.legend(loc="upper right")
    handles, words = maps[0].get_legend_handles_labels()
    handles, words = [*handles[:4], truth], [*words[:4], "True boundary"]
    figure.legend(handles, words, loc="outside lower center", ncols=5)
    return figure


def learning_curves(
    n_labels: np.ndarray, curves: dict[str, list], unfair_score: float, n_classes: int
) -> Figure:
    """Both strategies' curves on the EEG, with the unfair CSP's first score, and their gap."""
    figure, (left, right) = plt.subplots(1, 2, sharex=True, figsize=(WIDTH, 3))
    lines = [("D-AL-ELM", "-", "Both criteria"), ("PL-ELM", "--", "At random")]
    for strategy, dash, label in lines:
        mean = np.mean(curves[strategy], axis=0)
        left.plot(n_labels, mean, dash, color=METHOD_COLORS[strategy], label=label)
    left.set(xlabel="Labelled trials", ylabel="Test accuracy (%)")
    left.plot(n_labels[0], 100 * unfair_score, "*", ms=11, color=COLORS[1], label="Unfair CSP")
    left.axhline(100 / n_classes, color=GREY, ls=":", label="Chance")
    left.legend(ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))

    lead = np.subtract(curves["D-AL-ELM"], curves["PL-ELM"])
    right.axhline(0, color=GREY, ls=":")
    curve_with_interval(right, n_labels, lead, color=METHOD_COLORS["D-AL-ELM"])
    right.set(xlabel="Labelled trials", ylabel="Points", title="Lead over random choice")
    return figure


# The paper's results, and ours


class Printed(NamedTuple):
    """The paper's Table 6: accuracy averaged over the learning curve, in percent."""

    means: pd.Series  # of each method
    lead: float  # of D-AL-ELM's mean over that of random choice
    leads: dict[str, pd.Series]  # D-AL-ELM's, for each subject


def table_6() -> Printed:
    """Read what the paper reports for 2a."""
    rows = select(published("active-elm"), source="Table 6", baseline="")
    scores = 100 * rows.pivot(index="subject", columns="method", values="value")
    means, scores = scores.loc["mean"], scores.drop("mean")
    leads = {
        "Over random choice": scores["D-AL-ELM"] - scores["PL-ELM"],
        "Over margin alone": scores["D-AL-ELM"] - scores["AL-ELM"],
    }
    return Printed(means, means["D-AL-ELM"] - means["PL-ELM"], leads)


def _stored_2a_and_physionet() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the replication's rows for the four classes of 2a, and for those of PhysioNet."""
    stored = select(stored_results("active-elm"), budget="full")
    return (
        select(own_rows(stored, "bci-iv-2a"), task="left_hand/right_hand/feet/tongue"),
        select(stored, dataset="physionet", task="left_hand/right_hand/hands/feet"),
    )


class Findings(NamedTuple):
    """The replication's results. A lead is D-AL-ELM's, in points, for each subject."""

    leads: dict[str, pd.Series]  # over random choice, under the figure's labels
    as_published: pd.Series  # the same on 2a, with CSP from the whole pool
    counted: pd.Series  # and with every label counted
    variety: pd.Series  # over margin alone on 2a, with CSP from the whole pool
    unfair: pd.DataFrame  # 2a's curves, (subjects, labels): chosen, CSP from the whole pool
    fair: pd.DataFrame  # chosen, every label counted
    passive: pd.DataFrame  # at random, every label counted
    caveat: str  # how our 2a differs from the paper's

    @property
    def uncounted(self) -> float:
        """How far the unfair learning curve lies above the fair one, on average."""
        return (self.unfair - self.fair).mean(axis=1).mean()


def findings() -> Findings:
    """Read the replication's stored results."""
    on_2a, on_physionet = _stored_2a_and_physionet()

    def lead(rows: pd.DataFrame, protocol: str, baseline: str) -> pd.Series:
        where = {"experiment": "main", "metric": "mean_accuracy", "protocol": protocol}
        return tables.lead_by_subject(rows, "D-AL-ELM", baseline, **where)

    def curves(method: str, experiment: str, protocol: str) -> pd.DataFrame:
        where = {"method": method, "experiment": experiment, "protocol": protocol}
        return tables.scores_by(select(on_2a, metric="curve", **where), "subject", "step")

    as_published, counted = lead(on_2a, "paper", "PL-ELM"), lead(on_2a, "clean", "PL-ELM")
    return Findings(
        leads={
            "2a, CSP from the whole pool": as_published,
            "2a, every label counted": counted,
            "PhysioNet, every label counted": lead(on_physionet, "clean", "PL-ELM"),
        },
        as_published=as_published,
        counted=counted,
        variety=lead(on_2a, "paper", "AL-ELM"),
        unfair=curves("D-AL-ELM", "csp", "paper"),
        fair=curves("D-AL-ELM", "main", "clean"),
        passive=curves("PL-ELM", "main", "clean"),
        caveat=caveat("active-elm", on_2a["dataset"].iloc[0], "clean"),
    )


def uncounted(found: Findings) -> Figure:
    """The mean learning curves on 2a, with and without the labels that nobody counted."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3))
    for table, dash, color, label in [
        (found.unfair, "-.", COLORS[1], "Chosen, CSP from the whole pool"),
        (found.fair, "-", METHOD_COLORS["D-AL-ELM"], "Chosen, every label counted"),
        (found.passive, "--", METHOD_COLORS["PL-ELM"], "At random, every label counted"),
    ]:
        ax.plot(table.mean().sort_index(), dash, color=color, label=label)
    ax.set(xlabel="Labelled trials", ylabel="Test accuracy (%)")
    ax.legend(loc="lower right")
    return figure
