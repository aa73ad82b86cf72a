"""The figures of "Honest evaluation", with the toys and side computations behind them."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats
from sklearn.neighbors import NearestNeighbors

from mibci_helpers.evaluation.metrics import binomial_interval, chance_threshold, itr
from mibci_helpers.evaluation.splits import stratified_folds, windows_of
from mibci_helpers.evaluation.verdicts import verdict
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH

Folds = list[tuple[np.ndarray, np.ndarray]]

TEST_SIZES = (10, 20, 45, 100, 300, 1000)
WINDOW_COUNTS = (2, 3, 4, 5, 9, 17)  # how many windows of 1 s are cut from a trial of 2 s


def coin_tosses() -> np.ndarray:
    """Thirty guessers' numbers of hits on twenty trials, spread as they are on average."""
    typical = stats.binom.ppf((np.arange(30) + 0.5) / 30, 20, 0.5)
    return np.random.default_rng(0).permutation(typical).astype(int)


def coins(hits: np.ndarray) -> Figure:
    """A column for each guesser, with a dot for each of its hits in twenty trials."""
    luckiest = hits.argmax()
    figure, ax = plt.subplots(figsize=(WIDTH, 3.2))
    for student, count in enumerate(hits):
        colour = COLORS[1] if student == luckiest else COLORS[0]
        ax.plot([student + 1] * count, 5 * np.arange(count) + 2.5, "o", color=colour, ms=6)
    ax.axhline(50, color=GREY, ls="--", lw=1)
    ax.text(luckiest + 1, 5 * hits.max() + 4, "“It works!”", ha="center", color=COLORS[1])
    ax.set(xlabel="Thirty decoders", ylabel="Accuracy (%)", xticks=[], ylim=(0, 100))
    return figure


def chance(trials: int = 20) -> Figure:
    """The scores of guessing on so many trials, beside what it can reach on these and on fewer."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3))
    hits, reach = np.arange(trials + 1), chance_threshold(trials, 2)
    height = stats.binom.pmf(hits, trials, 0.5)
    height, edges = height / height.max(), np.arange(trials + 2) - 0.5
    beyond = hits / trials > reach
    for part, colour in [(~beyond, COLORS[0]), (beyond, COLORS[1])]:
        left.stairs(height * part, 100 * edges / trials, fill=True, color=colour)
    left.axvline(100 * (reach + 0.5 / trials), color="black", ls=":", lw=1.2)
    left.set(
        title=f"On {trials} trials, guessing can reach {reach:.1%}",
        xlabel="Accuracy of guessing between two classes (%)",
        ylabel="Probability (likeliest = 1)",
        xlim=(0, 100),
        ylim=(0, 1.05),
    )

    so_far = [n for n in TEST_SIZES if n <= trials]
    for k, n_classes in enumerate([2, 4]):
        limits = [100 * chance_threshold(n, n_classes) for n in so_far]
        style = {"color": COLORS[2 * k], "label": f"{n_classes} classes"}
        right.semilogx(so_far, limits, marker=MARKERS[k], ms=5, **style)
        right.axhline(100 / n_classes, color=style["color"], ls="--", lw=1)
    right.legend(loc="upper right")
    right.set_xticks(TEST_SIZES, TEST_SIZES)
    right.minorticks_off()
    right.set(xlabel="Test trials", ylabel="Guessing can reach (%)", xlim=(8, 1250), ylim=(15, 85))
    return figure


def splits(shuffled: Folds, blocks: Folds) -> Figure:
    """Which trials each fold trains and tests on, for shuffled folds and for whole blocks."""
    figure, axes = plt.subplots(2, figsize=(WIDTH, 1.7 + 0.4 * len(blocks)), sharex=True)
    designs = {"Shuffled folds": shuffled, "Whole blocks held out": blocks}
    for ax, (title, folds) in zip(axes, designs.items(), strict=True):
        for fold, (train, test) in enumerate(folds, 1):
            ax.bar(train + 1, 0.3, 0.8, fold - 0.15, color="#CFCFCF", label="Training")
            ax.bar(test + 1, 0.8, 0.8, fold - 0.4, color=COLORS[0], label="Test")
        ax.set(title=title, ylabel="Fold")
        ax.set(yticks=range(1, len(folds) + 1), ylim=(len(folds) + 0.6, 0.4))
    axes[1].set_xlabel("Trial, in the data set's order")
    figure.legend(handles=axes[1].containers[:2], loc="outside right center")
    return figure


def leaks(fooled: dict[str, np.ndarray], n_classes: int, threshold: float) -> Figure:
    """A row of accuracies on shuffled labels for each analysis, beside what guessing gives."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3.1))
    for k, scores in enumerate(fooled.values()):
        heights = k + np.linspace(-0.22, 0.22, len(scores))
        ax.plot(100 * scores, heights, MARKERS[k], ms=4.5, alpha=0.8)
        ax.plot([100 * scores.mean()] * 2, [k - 0.35, k + 0.35], color="black")
    ax.axvline(100 / n_classes, color=GREY, ls="--", lw=1, label="Chance, on average")
    ax.axvline(100 * threshold, color=GREY, ls=":", lw=1.4, label="Guessing can reach")
    ax.set_yticks(range(len(fooled)), list(fooled))
    ax.set(xlabel="Accuracy on shuffled labels (%)", ylim=(len(fooled) - 0.5, -0.5))
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _memorised(
    windows: np.ndarray, trial_of: np.ndarray, folds: Folds, nonsense: list[np.ndarray]
) -> float:
    """The memoriser's mean accuracy over all the meaningless labels, in percent.

    A window's nearest neighbour does not depend on the labels, so it is found once.
    """
    copied = np.empty_like(trial_of)
    for train, test in folds:
        search = NearestNeighbors(n_neighbors=1).fit(windows[train])
        nearest = search.kneighbors(windows[test], return_distance=False)[:, 0]
        copied[test] = trial_of[train][nearest]
    return 100 * np.mean([labels[copied] == labels[trial_of] for labels in nonsense])


def scores_by_overlap(
    X: np.ndarray, y: np.ndarray, second: int, folds: Folds, nonsense: list[np.ndarray], seed: int
) -> pd.DataFrame:
    """The memoriser's score under both splits, with a row for each overlap in percent."""
    rows = {}
    for count in WINDOW_COUNTS:
        starts = np.linspace(0, X.shape[2] - second, count).round().astype(int)
        power = np.stack([X[..., start : start + second].var(axis=-1) for start in starts], axis=1)
        windows = np.log(power + 1e-30).reshape(-1, X.shape[1])
        trial_of = np.repeat(np.arange(len(X)), count)
        mixed = stratified_folds(y[trial_of], 5, random_state=seed)
        whole = [windows_of(trial_of, fold) for fold in folds]
        rows[round(100 - 100 / (count - 1))] = {
            "Windows shuffled": _memorised(windows, trial_of, mixed, nonsense),
            "Trials kept whole": _memorised(windows, trial_of, whole, nonsense),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _staircases(ax: Axes, title: str, is_test: np.ndarray) -> None:
    """Two trials cut into windows, with a bar for each. ``is_test`` has an entry for each bar."""
    count = len(is_test) // 2
    trial, place = np.divmod(np.arange(2 * count), count)
    begins = 2.3 * trial + place / (count - 1)
    for label, part, style in [
        ("Training", ~is_test, {"fc": "white", "ec": GREY, "lw": 0.6}),
        ("Test", is_test, {"fc": COLORS[0]}),
    ]:
        ax.barh(place[part], 1, 0.7, begins[part], label=label, **style)
    ax.set_xticks([1, 3.3], ["One trial", "Another"])
    ax.tick_params(length=0)
    ax.set(title=title, xlim=(-0.05, 4.35), ylim=(count - 0.5, -0.5), yticks=[], frame_on=False)


def overlap(scores: pd.DataFrame, n_classes: int, percent: int = 88) -> Figure:
    """A sketch of both splits at one overlap, beside their scores at it and at larger ones."""
    figure, axes = plt.subplot_mosaic("ac;bc", figsize=(WIDTH, 3.4), gridspec_kw={"wspace": 0.08})
    count = WINDOW_COUNTS[scores.index.get_loc(percent)]
    window = np.arange(2 * count)
    _staircases(axes["a"], "Windows shuffled", is_test=window % 5 == 1)
    _staircases(axes["b"], "Trials kept whole", is_test=window >= count)

    for title, line, colour in [
        ("Windows shuffled", "^-", COLORS[2]),
        ("Trials kept whole", "o--", COLORS[0]),
    ]:
        curve = scores.loc[percent:, title]
        axes["c"].plot(curve, line, color=colour, label=f"{title}: {curve[percent]:.0f}%")
    axes["c"].axhline(100 / n_classes, color=GREY, ls=":", lw=1, label="Chance")
    axes["c"].set(
        xlabel="Overlap of neighbouring windows (%)",
        ylabel="Accuracy on shuffled labels (%)",
        xlim=(-4, 100),
        ylim=(100 / n_classes - 15, 104),
    )
    axes["c"].legend(loc="upper left")
    figure.legend(handles=axes["a"].containers, loc="outside lower left", ncols=2)
    return figure


def nested() -> Figure:
    """A diagram of one outer fold of a nested cross-validation."""
    colours = {"Train": "#E4E4E4", "Compare settings": "#BFDDF0", "Test": COLORS[0]}
    blocks = []  # each one's row, beginning, length and role
    for row in range(3):
        for third in range(3):
            blocks.append((row, 2 * third, 2, "Compare settings" if third == row else "Train"))
    blocks += [(3.4, 0, 6, "Train"), (3.4, 6.1, 2, "Test")]

    figure, ax = plt.subplots(figsize=(WIDTH, 2.3))
    for row, begin, length, role in blocks:
        ax.barh(row, length, 0.85, begin, color=colours[role], ec="white")
        ink = "white" if role == "Test" else "black"
        ax.text(begin + length / 2, row, role, ha="center", va="center", color=ink)
    ax.barh(1, 2, 2.85, 6.1, fill=False, ec=GREY, ls="--")
    ax.text(7.1, 1, "Locked away", ha="center", va="center")
    ax.set_yticks([1, 3.4], ["1. Choose\na setting", "2. Score\nthe winner"])
    ax.set_xticks([3, 7.1], ["Training trials", "Test trials"])
    ax.tick_params(length=0)
    ax.set(xlim=(-0.05, 8.2), ylim=(4, -0.6), frame_on=False)
    return figure


def permutation(null: np.ndarray, observed: float, n_trials: int) -> Figure:
    """A histogram of the accuracies on shuffled labels, with a line at that on the true ones."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.7))
    scores, counts = np.unique(null, return_counts=True)
    ax.bar(100 * scores, counts, 85 / n_trials, color="#A8A8A8", label="Shuffled labels")
    ax.axvline(100 * observed, color=COLORS[0], lw=2.5, label="True labels")
    ax.set(xlim=(0, 101), xlabel="Accuracy (%)", ylabel="Shuffles")
    ax.locator_params(axis="y", integer=True)
    figure.legend(loc="outside right center")
    return figure


def paired() -> Figure:
    """Nine made-up subjects under two methods, beside their differences."""
    rng = np.random.default_rng(0)
    old = rng.uniform(55, 90, 9)
    new = old + rng.normal(3, 2, 9)
    low, high = stats.ttest_rel(new, old).confidence_interval()
    assert low > 0, "The lesson says that this interval lies above zero."

    figure, (left, right) = plt.subplots(1, 2, figsize=(6.4, 3), width_ratios=[1.5, 1])
    left.plot([0, 1], [old, new], "o-", color=COLORS[0], ms=4, lw=0.8)
    left.set_xticks([0, 1], ["Old method", "New method"])
    left.set(xlim=(-0.4, 1.4), ylabel="Accuracy (%)", title="Nine subjects")
    right.axhline(0, color=GREY, ls=":")
    right.plot(np.linspace(-0.1, 0.1, 9), new - old, "o", color=COLORS[0], ms=4)
    right.errorbar(0.4, (low + high) / 2, (high - low) / 2, fmt="D", color="black")
    right.set_xticks([0, 0.4], ["Each", "Mean"])
    right.set(xlim=(-0.3, 0.7), ylabel="Points", title="New minus old")
    return figure


def bits() -> Figure:
    """The information in one decision against accuracy, for two, three and four classes."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
    for n_classes, dash in [(2, "-"), (3, "--"), (4, ":")]:
        accuracies = np.linspace(1 / n_classes, 1, 100)
        information = [itr(p, n_classes, 60) for p in accuracies]  # at one decision a minute
        ax.plot(100 * accuracies, information, dash, label=f"{n_classes} classes")
    ax.set(xlabel="Accuracy (%)", ylabel="Bits in one decision")
    ax.legend()
    return figure


def verdicts() -> Figure:
    """Four made-up results beside a paper's 80%, each with the verdict that it earns."""
    examples = [(810, 1000), (7, 10), (700, 1000), (900, 1000)]
    figure, ax = plt.subplots(figsize=(WIDTH, 2.4))
    ax.axvspan(75, 85, color="#F0F0F0", lw=0)
    ax.axvline(80, color=GREY, ls="--", lw=1)
    for row, (hits, n) in enumerate(examples):
        ours = binomial_interval(hits, n)
        ax.plot([100 * ours.low, 100 * ours.high], [row, row], color=COLORS[0])
        ax.plot(100 * ours.mean, row, "o", color=COLORS[0])
        ax.text(1.01, row, verdict(0.8, ours), va="center", transform=ax.get_yaxis_transform())
    ax.set_yticks(range(4), [f"{hits} of {n} right" for hits, n in examples])
    ax.set(xlabel="Our accuracy, with its 95% interval (%)", ylim=(3.5, -0.5))
    return figure
