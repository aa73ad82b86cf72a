"""The figures of the lesson on FDDL-ELM, with the toys and the numbers behind them."""

from collections.abc import Callable
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from sklearn.decomposition import PCA

from mibci_helpers.chapter import tables
from mibci_helpers.evaluation.papers import published
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.evaluation.verdicts import caveat, own_rows
from mibci_helpers.features.fddl import FDDL
from mibci_helpers.features.fddl_coding import sparse_codes
from mibci_helpers.plots import COLORS, DIVERGING, GREY, MARKERS, WIDTH
from mibci_helpers.plots.style import literal

STAGES = ("1. Rebuild", "+ 2. Own atoms", "+ 3. Others silent", "+ 4. Sparse", "+ 5. Fisher")
DIGIT_PRICES = (0.05, 0.001)  # the lesson's, and the lowest that the paper tries


# Toys


def idea() -> Figure:
    """A noisy trial, the few patterns that it is made of, and the trial rebuilt from them."""
    along, peaks = np.arange(48), np.array([6, 20, 34, 13, 27, 41])
    bumps = np.exp(-0.5 * ((along - peaks[:, None]) / 3) ** 2)
    bumps /= np.linalg.norm(bumps, axis=1, keepdims=True)
    smudged = bumps[0] + 0.7 * bumps[2] + np.random.default_rng(0).normal(0, 0.07, 48)
    amounts = sparse_codes(smudged[None], bumps, 0.4)[0]

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(WIDTH, 3))
    left.bar(along, smudged, color=GREY)
    left.set(title="1. A noisy trial", xlabel="Its features")
    for k, (bump, amount) in enumerate(zip(bumps, amounts, strict=True)):
        alpha, words, ink = (0.9, f"× {amount:.1f}", "black") if amount else (0.2, "× 0", GREY)
        middle.fill_between(along, -k, 1.8 * bump - k, color=COLORS[k // 3], alpha=alpha)
        middle.text(49, 0.2 - k, words, color=ink)
    middle.set_yticks([-0.7, -3.7], ["Class 1", "Class 2"], rotation=90, va="center")
    middle.tick_params(length=0)
    middle.set(xlim=(0, 62), title="2. Pick a few patterns")
    right.bar(along, amounts @ bumps, color=COLORS[0])
    right.set(title="3. Add them up, and classify", xlabel="Rebuilt features")
    for ax in (left, right):
        ax.set(ylim=(-0.2, 0.6), yticks=[])
    for ax in figure.axes:
        ax.set(xticks=[], frame_on=False)
    return figure


def arrows_and_star() -> tuple[np.ndarray, np.ndarray]:
    """Return five atoms in two dimensions, and a sample."""
    turns = np.radians([0, 35, 80, 115, 150])
    return np.column_stack([np.cos(turns), np.sin(turns)]), np.array([0.95, 1.15])


def prices(price: float = 0) -> Figure:
    """The star's code at this price: as a path along the atoms, and as bars."""
    arrows, star = arrows_and_star()
    shortest_exact = star @ np.linalg.pinv(arrows)
    code = sparse_codes(star[None], arrows, price)[0] if price else shortest_exact

    figure, (left, right) = plt.subplots(1, 2, width_ratios=[1.7, 1], figsize=(WIDTH, 3.2))
    for number, (atom, amount) in enumerate(zip(arrows, code, strict=True), 1):
        color, dash = ("black", "-") if amount else ("#A0A0A0", ":")
        style = {"arrowstyle": "<|-", "color": color, "shrinkA": 0, "ls": dash}
        left.annotate("", (0, 0), atom, arrowprops=style)
        left.text(*1.14 * atom, number, ha="center", va="center")
    path = np.vstack([[0, 0], np.cumsum(code[:, None] * arrows, axis=0)])
    left.plot(*path.T, "o-", lw=3, ms=6, zorder=4)
    left.plot(*star, "*", ms=20, color=COLORS[1])
    left.set(xlim=(-1.1, 1.4), ylim=(-0.1, 1.35), aspect="equal")
    left.set_title(f"Distance from the star: {np.linalg.norm(star - path[-1]):.2f}")
    left.axis("off")

    bars = right.bar(range(1, 6), code)
    right.bar_label(bars, [f"{z:.2f}".replace("-", "−") if z else "off" for z in code])
    right.axhline(0, color=GREY, lw=0.8)
    right.set(xlabel="Atom", xticks=range(1, 6), ylabel="Code")
    right.set(ylim=(-0.25, 1.2), title=f"Atoms in use: {np.count_nonzero(code)}")
    return figure


def _draw_codes(
    ax: Axes, Z: np.ndarray, labels: np.ndarray, owner: np.ndarray, limit: float
) -> AxesImage:
    """Draw atoms against samples, with a box where a class meets its own atoms."""
    ordered = Z[np.argsort(labels, kind="stable")].T
    style = {"cmap": DIVERGING, "aspect": "auto", "interpolation": "nearest"}
    image = ax.imshow(ordered, vmin=-limit, vmax=limit, **style)
    for i in np.unique(labels):
        corner = (np.sum(labels < i) - 0.5, np.sum(owner < i) - 0.5)
        size = np.sum(labels == i), np.sum(owner == i)
        outline = {"fill": False, "ec": "black", "lw": 1.8, "clip_on": False}
        ax.add_patch(plt.Rectangle(corner, *size, **outline))
    ax.set(xticks=[], yticks=[], frame_on=False)
    return image


def terms(
    stages: list[np.ndarray],
    at_angles: Callable,
    samples: np.ndarray,
    labels: np.ndarray,
    owner: np.ndarray,
) -> Figure:
    """The toy's atoms and codes after each term. A stage is the atoms' angles, then the codes."""
    figure, axes = plt.subplots(2, 5, figsize=(WIDTH, 3.7), height_ratios=[1.15, 1])
    for (top, bottom), stage, heading in zip(axes.T, stages, STAGES, strict=True):
        angles, entries = np.split(stage, [len(owner)])
        atoms, Z = at_angles(angles), entries.reshape(len(samples), len(owner))
        own_codes = Z * (labels[:, None] == owner)
        signs = np.where(own_codes.sum(axis=0) < 0, -1, 1)  # an atom's sign means nothing
        for k in range(3):
            arrow = {"color": COLORS[k], "head_width": 0.08, "length_includes_head": True}
            for atom in (signs[:, None] * atoms)[owner == k]:
                top.arrow(0, 0, *0.8 * atom, **arrow)
                top.plot(*0.5 * atom, MARKERS[k], color=COLORS[k], mfc="white", ms=4)
            top.plot(*samples[labels == k].T, MARKERS[k], color=COLORS[k], ms=4)
        ends = np.stack([samples, own_codes @ atoms])
        top.plot(ends[..., 0], ends[..., 1], color="#B8B8B8", lw=0.7, zorder=0)
        top.set(title=heading, xlim=(-1.15, 1.15), ylim=(-0.9, 1.2), aspect="equal")
        top.axis("off")
        _draw_codes(bottom, Z * signs, labels, owner, 1.2)
        bottom.set_xlabel("Samples")
    axes[1, 0].set_ylabel("Atoms")
    return figure


# Digits


def error_removed(unseen: np.ndarray, noisy: np.ndarray, rebuilt: np.ndarray) -> float:
    """Return the share of the noisy images' squared error that rebuilding removes."""
    return 1 - np.sum((rebuilt - unseen) ** 2) / np.sum((noisy - unseen) ** 2)


def _first_of_each(digit: np.ndarray) -> list[int]:
    return [np.flatnonzero(digit == k)[0] for k in range(4)]


def digits(
    model: FDDL, digit: np.ndarray, unseen: np.ndarray, noisy: np.ndarray, rebuilt: np.ndarray
) -> Figure:
    """A row for each digit: its three atoms, then an example as it was, smudged and rebuilt."""
    figure, axes = plt.subplots(4, 6, figsize=(6, 4.2))
    for k, (row, example) in enumerate(zip(axes, _first_of_each(digit), strict=True)):
        for ax, atom in zip(row, model.dictionary_[model.atom_labels_ == k], strict=False):
            ax.imshow(atom.reshape(8, 8), cmap=DIVERGING, vmin=-0.35, vmax=0.35)
        for ax, images in zip(row[3:], [unseen, noisy, rebuilt], strict=True):
            ax.imshow(images[example].reshape(8, 8), cmap="Greys", vmin=-0.05, vmax=0.3)
    headings = ["Atom 1", "Atom 2", "Atom 3", "Unseen", "Smudged", "Rebuilt"]
    for ax, heading in zip(axes[0], headings, strict=True):
        ax.set_title(heading)
    for ax in axes.flat:
        ax.axis("off")
    return figure


class Vocabularies(NamedTuple):
    """What dictionaries of several sizes make of the noisy digits."""

    sizes: list[int]
    smudged: np.ndarray  # an example of each digit
    copies: dict[tuple[int, float], np.ndarray]  # the examples rebuilt, for each size and price
    removed: dict[float, list[float]]  # for each price, the error that each size removes (%)


def try_sizes(pixels: np.ndarray, digit: np.ndarray, noisy: np.ndarray) -> Vocabularies:
    """Rebuild `noisy`, the last images smudged, by dictionaries learnt from the earlier ones."""
    sizes, n_seen = [4, 12, 20, 40, 80, 160], len(pixels) - len(noisy)
    examples = _first_of_each(digit[n_seen:])
    copies, removed = {}, {price: [] for price in DIGIT_PRICES}
    for size in sizes:
        model = FDDL(n_atoms=size // 4, lambda1=0.05, random_state=0)
        atoms = model.fit(pixels[:n_seen], digit[:n_seen]).dictionary_
        for price in DIGIT_PRICES:
            rebuilt = sparse_codes(noisy, atoms, price) @ atoms
            copies[size, price] = rebuilt[examples]
            removed[price].append(100 * error_removed(pixels[n_seen:], noisy, rebuilt))
    return Vocabularies(sizes, noisy[examples], copies, removed)


def vocabulary(tried: Vocabularies, size: int = 12) -> Figure:
    """Four digits rebuilt from so many atoms, beside the error removed by each size so far."""
    names = [f"Price {price:g}" for price in DIGIT_PRICES]
    rows = [tried.smudged, *(tried.copies[size, price] for price in DIGIT_PRICES)]
    tiles = np.reshape(rows, (3, 4, 8, 8))
    tiles = np.pad(tiles, [(0, 0), (0, 0), (0, 1), (0, 1)], constant_values=-1)

    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 2.9))
    left.imshow(np.hstack(np.hstack(tiles)), cmap="Greys", vmin=-0.05, vmax=0.3)
    left.set_yticks([3.5, 12.5, 21.5], ["Smudged", *names])
    left.set(xticks=[], frame_on=False)
    left.tick_params(length=0)
    for price, style, name in zip(DIGIT_PRICES, ["o-", "s--"], names, strict=True):
        right.plot(tried.removed[price][: tried.sizes.index(size) + 1], style, label=name)
    right.set_xticks(range(len(tried.sizes)), tried.sizes)
    right.set(xlim=(-0.3, len(tried.sizes) - 0.7), xlabel="Atoms, for 64 pixels")
    right.set(ylim=(0, 100), ylabel="Squared error removed (%)")
    right.legend(loc="upper center", ncols=2)
    return figure


# EEG. Labels are 0, 1, ..., and `names` says which class each stands for.


def _scatter(ax: Axes, plane: PCA, samples: np.ndarray, labels: np.ndarray, names: list) -> None:
    """Draw samples along the two directions in which the training trials vary most."""
    dots, size = plane.transform(samples), 5 if plane.n_samples_ < 200 else 2.5
    for k, name in enumerate(names):
        style = {"marker": MARKERS[k % 8], "color": COLORS[k % 8], "ls": "", "alpha": 0.8}
        ax.plot(*dots[labels == k].T, ms=size, label=literal(name), **style)
    ax.set(xticks=[], yticks=[])


def _with_legend(figure: Figure) -> Figure:
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=6)
    return figure


def strays(
    A: np.ndarray, A_new: np.ndarray, y: np.ndarray, y_new: np.ndarray, names: list
) -> Figure:
    """The features of the training trials, beside those of the new ones."""
    plane = PCA(2, random_state=0).fit(A)
    figure, (left, right) = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(WIDTH, 3))
    _scatter(left, plane, A, y, names)
    _scatter(right, plane, A_new, y_new, names)
    left.set_title(f"{len(A)} training trials")
    right.set_title(f"{len(A_new)} new trials")
    return _with_legend(figure)


def share_in_boxes(Z: np.ndarray, labels: np.ndarray, owner: np.ndarray) -> float:
    """Return the share of the codes that goes to the atoms of each trial's own class."""
    return abs(Z)[labels[:, None] == owner].sum() / abs(Z).sum()


def _middles(classes: np.ndarray, n_classes: int) -> list[float]:
    """Return the middle of each class's block, once the rows are sorted by class."""
    return [np.sum(classes < i) + np.sum(classes == i) / 2 - 0.5 for i in range(n_classes)]


def codes(
    Z: np.ndarray,
    Z_new: np.ndarray,
    y: np.ndarray,
    y_new: np.ndarray,
    owner: np.ndarray,
    names: list,
) -> Figure:
    """The codes of the training trials, beside those of the new ones."""
    panels = [("Training trials, coded with labels", Z, y), ("New trials", Z_new, y_new)]
    limit = np.quantile(abs(Z[Z != 0]), 0.95)
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.1))
    for ax, (title, entries, labels) in zip(axes, panels, strict=True):
        image = _draw_codes(ax, entries, labels, owner, limit)
        ax.set(title=title, xlabel="Trials, sorted by class")
        ax.set_xticks(_middles(labels, len(names)), map(literal, names), size=9)
        ax.set_yticks(_middles(owner, len(names)), map(literal, names), size=9)
        ax.tick_params(length=0, labelleft=ax is axes[0])
    axes[0].set_ylabel("Atoms, sorted by class")
    figure.colorbar(image, ax=axes, label="Code", extend="both")
    return figure


def moved(training: tuple, new: tuple, names: list) -> Figure:
    """Each trial joined to its rebuilt copy. Give each set as (features, rebuilt, labels)."""
    panels = {"Training trials, rebuilt with labels": training, "New trials, rebuilt without": new}
    plane = PCA(2, random_state=0).fit(training[0])
    figure, axes = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(WIDTH, 3.2))
    for ax, (title, (before, after, labels)) in zip(axes, panels.items(), strict=True):
        ends = np.stack([plane.transform(before), plane.transform(after)])
        ax.plot(ends[..., 0], ends[..., 1], color=GREY, lw=0.6)
        ring = {"mfc": "none", "color": GREY, "ms": 5, "mew": 0.6}
        ax.plot(*ends[0].T, "o", label="Before rebuilding", **ring)
        _scatter(ax, plane, after, labels, names)
        ax.set_title(title)
    return _with_legend(figure)


def atoms_in_use(A: np.ndarray, D: np.ndarray, price: float) -> float:
    """Return how many atoms a sample's code uses, on average."""
    return np.count_nonzero(sparse_codes(A, D, price), axis=1).mean()


def extremes(gains: dict[float, list[float]]) -> list[str]:
    """Return the least and the largest of the prices' mean gains, written with their signs."""
    means = pd.DataFrame(gains).mean()
    return [f"{gain:+.1f}".replace("-", "−") for gain in (means.min(), means.max())]


# The paper's results, and ours. A gain is what the dictionary adds to the ELM, in points.


def table_4() -> dict[str, pd.Series]:
    """Return the gain that the paper prints for each subject, by data set."""
    rows = select(published("fddl-elm"), source="Table 4", baseline="")
    rows = rows[rows["subject"] != "mean"]
    scores = 100 * rows.pivot(index=["dataset", "subject"], columns="method", values="value")
    gains = scores["FDDL-ELM"] - scores["ELM"]
    return {
        "IVa, two classes": gains["bci-iii-iva"],
        "IIIa, two classes": gains["bci-iii-iiia"],
        "2a, four classes": gains["bci-iv-2a"],
    }


class Findings(NamedTuple):
    """The replication's gains, for each subject."""

    on_2a: pd.Series
    on_physionet: pd.Series
    with_noise: pd.Series  # on PhysioNet
    unlabelled: pd.Series  # on 2a, if the training trials are coded without their labels
    caveat: str  # how our 2a differs from the paper's

    @property
    def leads(self) -> dict[str, pd.Series]:
        """The same, under the figure's labels."""
        return {
            "2a, first day to second": self.on_2a,
            "PhysioNet": self.on_physionet,
            "PhysioNet, with added noise": self.with_noise,
            "2a, training codes without labels": self.unlabelled,
        }


def findings() -> Findings:
    """Read the replication's stored results."""
    stored = select(stored_results("fddl-elm"), budget="full")
    four_classes = "left_hand/right_hand/feet/tongue"
    on_2a = select(own_rows(stored, "bci-iv-2a"), task=four_classes, protocol="paper")
    on_physionet = select(stored, dataset="physionet", task="hands/feet", protocol="clean")
    main = {"experiment": "main", "metric": "accuracy"}
    noise = {"experiment": "noise", "setting": "every trial", "step": [5, 10, 25, 50, 100]}
    unlabelled = select(on_2a, method="FDDL-ELM", setting="codes without labels")
    plain = select(on_2a, method="ELM", repeat=unlabelled["repeat"].unique().tolist(), **main)
    return Findings(
        on_2a=tables.lead_by_subject(on_2a, "FDDL-ELM", "ELM", **main),
        on_physionet=tables.lead_by_subject(on_physionet, "FDDL-ELM", "ELM", **main),
        with_noise=tables.lead_by_subject(on_physionet, "FDDL-ELM", "ELM", **noise),
        unlabelled=tables.lead_by_subject(pd.concat([unlabelled, plain]), "FDDL-ELM", "ELM"),
        caveat=caveat("fddl-elm", on_2a["dataset"].iloc[0]),
    )
