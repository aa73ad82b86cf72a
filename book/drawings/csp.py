"""The figures of the lesson on CSP. Each function takes what it draws, and returns a figure."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mne import Info

from mibci_helpers.features.csp import CSP
from mibci_helpers.plots import COLORS, DIVERGING, GREY, MARKERS, WIDTH, scalp_maps, stacked_traces
from mibci_helpers.plots.style import literal

DASHES = ("-", "--")  # for the classes a and b


def idea() -> Figure:
    """Three electrodes that a loud source drowns, beside the two sums that CSP makes of them."""
    sfreq = 200
    clock = np.arange(4 * sfreq) / sfreq
    in_a = clock % 2 < 1
    left = np.where(in_a, 2, 0.5) * np.sin(2 * np.pi * 10 * clock)
    right = np.where(in_a, 0.5, 2) * np.sin(2 * np.pi * 12 * clock)
    loud = 6 * np.sin(2 * np.pi * np.outer(clock, [8.3, 11.1, 14.7])).sum(axis=1)
    mixing = np.array([[1, 0.4, 1], [0.7, 0.7, 1.2], [0.4, 1, 1]])
    heard = mixing @ [left, right, loud]
    trials = heard.reshape(3, 4, sfreq).swapaxes(0, 1)  # a second each
    sums = CSP(1).fit(trials, list("abab")).filters_ @ heard

    panels = [
        (heard, "What three electrodes hear", ["1", "2", "3"]),
        (sums, "Two weighted sums of them", ["First", "Last"]),
    ]
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.9))
    for ax, (rows, title, labels) in zip(axes, panels, strict=True):
        stacked_traces(ax, rows, sfreq, labels, ["#333333"] * 3)
        for k in range(4):
            ax.axvspan(k, k + 1, color=COLORS[k % 2], alpha=0.13, lw=0)
        ax.set_xticks(np.arange(4) + 0.5, ["Class a", "Class b"] * 2)
        ax.set_title(title)
    return figure


def covariances(Ca: np.ndarray, Cb: np.ndarray, names: Sequence[str]) -> Figure:
    """Each class's covariance on a common scale, and their difference on its own."""
    limit = max(Ca.max(), Cb.max())
    panels = [
        (Ca, names[0], limit),
        (Cb, names[1], limit),
        (Ca - Cb, "Difference", abs(Ca - Cb).max()),
    ]
    edges = (0.5, len(Ca) + 0.5, len(Ca) + 0.5, 0.5)  # so that channels count from 1
    figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.7), sharey=True)
    for k, (ax, (matrix, title, top)) in enumerate(zip(axes, panels, strict=True)):
        image = ax.imshow(matrix, cmap=DIVERGING, vmin=-top, vmax=top, extent=edges)
        ax.set(title=literal(title), xlabel="Channel number")
        ax.locator_params(integer=True, nbins=4)
        if k:
            figure.colorbar(image, ax=ax, shrink=0.75, label="µV²")
    axes[0].set_ylabel("Channel number")
    return figure


def _clouds(ax: Axes, toy: Sequence[np.ndarray], transform: np.ndarray) -> None:
    """Both classes after a linear map, each with its ellipse of two standard deviations."""
    turn = np.linspace(0, 2 * np.pi, 100)
    circle = [np.cos(turn), np.sin(turn)]
    variances = []
    for k, signals in enumerate(toy):
        covariance = np.cov(signals)
        outline = 2 * transform @ np.linalg.cholesky(covariance) @ circle
        ax.plot(*(transform @ signals), MARKERS[k], color=COLORS[k], ms=2, alpha=0.35, mew=0)
        ax.plot(*outline, DASHES[k], color=COLORS[k], label=f"Class {'ab'[k]}")
        variances.extend(np.diag(transform @ covariance @ transform.T))
    reach = 3 * np.sqrt(max(variances))
    ax.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))


def direction(toy: Sequence[np.ndarray], degrees: int = 45) -> Figure:
    """A filter across two clouds, their shadows on it, and the shares up to its angle."""
    Ca, Cb = np.cov(toy[0]), np.cov(toy[1])
    angles = np.arange(degrees + 1)
    filters = np.c_[np.cos(np.radians(angles)), np.sin(np.radians(angles))]
    earned = [w @ Ca @ w / (w @ (Ca + Cb) @ w) for w in filters]
    share = earned[-1]

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(WIDTH, 3))
    _clouds(left, toy, np.eye(2))
    left.axline((0, 0), filters[-1], color="black", lw=1.2, label="Filter")
    left.set(title="The clouds", xlabel="Electrode 1 (µV)", ylabel="Electrode 2 (µV)")

    output = np.linspace(-2.5, 2.5, 200)
    for k, power in enumerate([share, 1 - share]):
        bell = np.exp(-(output**2) / (2 * power)) / np.sqrt(2 * np.pi * power)
        middle.plot(output, bell, DASHES[k], color=COLORS[k])
    middle.set(title="Their shadows", xlabel="Output (scaled)", ylabel="Density")
    middle.set(ylim=(0, 1.4), yticks=[])

    right.axhline(0.5, color=GREY, ls=":", lw=1)
    right.plot(angles, earned, color=COLORS[2])
    right.plot(degrees, share, "o", color="black")
    right.set(
        title=f"λ = {share:.2f}",
        xlabel="Direction (degrees)",
        ylabel="Share of the power in class a",
        xlim=(-8, 180),
        ylim=(0, 1),
        xticks=range(0, 181, 45),
    )
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def whiten_rotate(toy: Sequence[np.ndarray], whitening: np.ndarray, filters: np.ndarray) -> Figure:
    """The two clouds as recorded, whitened, and rotated."""
    stages = [
        ("As recorded", np.eye(2), "Electrode {} (µV)"),
        ("Whitened", whitening, "Axis {} (no unit)"),
        ("Rotated", filters, "Filter {} (no unit)"),
    ]
    figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 3.1))
    for ax, (title, transform, label) in zip(axes, stages, strict=True):
        _clouds(ax, toy, transform)
        ax.set(title=title, xlabel=label.format(1), ylabel=label.format(2))
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def shares_on(
    filters: np.ndarray, C: np.ndarray, y: np.ndarray, names: Sequence[str]
) -> np.ndarray:
    """The first class's share of each filter's power, in the trials with these covariances."""
    a, b = (np.diag(filters @ C[y == name].mean(axis=0) @ filters.T) for name in names)
    return a / (a + b)


def shares(in_training: np.ndarray, in_test: np.ndarray, name: str) -> Figure:
    """The named class's share of each filter's power, on the training and the test trials."""
    number = np.arange(1, len(in_training) + 1)
    figure, ax = plt.subplots(figsize=(WIDTH, 3))
    ax.axhline(0.5, color=GREY, ls=":", lw=1)
    ax.plot(number, in_training, "o-", color=COLORS[2], ms=4, label="Training trials")
    ax.plot(number, in_test, "D", color=COLORS[3], ms=4, label="Test trials")
    ax.set(xlabel="Filter number", ylabel=f"Share of the power in {literal(name)}", ylim=(0, 1))
    ax.locator_params(axis="x", integer=True)
    ax.legend(ncols=2)
    return figure


def outputs(
    W: np.ndarray, X: np.ndarray, y: np.ndarray, names: Sequence[str], sfreq: float
) -> Figure:
    """What the two outermost filters make of each class's first three trials, laid end to end."""
    some = np.concatenate([np.flatnonzero(y == name)[:3] for name in names])
    n_samples = X.shape[2]
    length = n_samples / sfreq
    figure, axes = plt.subplots(2, figsize=(WIDTH, 3.2), sharex=True)
    for ax, w, title in zip(axes, W, ["First", "Last"], strict=False):
        for k, trial in enumerate(some):
            clock = (k + np.arange(n_samples) / n_samples) * length
            ax.plot(clock, w @ X[trial], color=COLORS[names.index(y[trial])], lw=0.6)
            ax.axvline(k * length, color=GREY, lw=0.5)
        ax.set(ylabel=f"{title} filter\n(no unit)", xlim=(0, len(some) * length))
    top = axes[0].secondary_xaxis("top")
    top.set_xticks((np.arange(len(some)) + 0.5) * length, map(literal, y[some]))
    axes[-1].set_xlabel("Time, with the trials laid end to end (s)")
    return figure


def patterns(fitted: CSP, ends: Sequence[int], shares: np.ndarray, info: Info) -> Figure:
    """The first filters above their patterns. `ends` gives their places among all the `shares`."""
    numbers = np.arange(1, len(shares) + 1)
    labels = [f"{numbers[end]} (λ = {shares[end]:.2f})" for end in ends]
    titles = [f"{kind} {label}" for kind in ("Filter", "Pattern") for label in labels]
    maps = [*fitted.filters_[: len(ends)], *fitted.patterns_[: len(ends)]]
    return scalp_maps(maps, info, titles, n_columns=len(ends))


def decision(
    features: np.ndarray,
    scores: np.ndarray,
    y: np.ndarray,
    names: Sequence[str],
    train: np.ndarray,
    test: np.ndarray,
) -> Figure:
    """Two of each trial's features, beside its score. Training trials are hollow."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.5), width_ratios=[1, 1.1])
    for k, name in enumerate(names):
        parts = [("training", train, "none"), ("test", test, COLORS[k])]
        for strip, (part, rows, fill) in enumerate(parts):
            is_own = y[rows] == name
            own = rows[is_own]
            style = {"color": COLORS[k], "mfc": fill, "ms": 5}
            left.plot(*features[own, :2].T, MARKERS[k], label=f"{literal(name)}, {part}", **style)
            # Neighbours get different heights, so that none hides another.
            rank = scores[rows].argsort().argsort()[is_own]
            right.plot(scores[own], strip + 0.11 * (rank % 6 - 2.5), MARKERS[k], **style)
    left.set(xlabel="First filter (log power)", ylabel="Last filter (log power)")
    right.axvline(0, color="black", lw=1.2)
    right.set_yticks([0, 1], ["Training", "Test"])
    right.set(xlabel="LDA score (no unit)", ylim=(1.5, -0.5))
    figure.legend(loc="outside upper center", ncols=4, columnspacing=1)
    return figure
