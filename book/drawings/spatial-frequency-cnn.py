"""The spatial-frequency CNN's figures, and the side computations that they and their captions need.

A function that draws takes what it draws, and returns a figure.
"""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.base import clone

from mibci_helpers.chapter import tables
from mibci_helpers.data import match_channels
from mibci_helpers.data.simulator.simulation import Simulation
from mibci_helpers.evaluation.results import select
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.models.network import NetworkClassifier
from mibci_helpers.plots import (
    COLORS,
    DIVERGING,
    GREY,
    WIDTH,
    Stage,
    network_diagram,
    scalp_maps,
    stacked_traces,
)
from mibci_helpers.plots.style import literal

Band = tuple[int, int]


def minus(r: float) -> str:
    """Write a correlation to two places, with a true minus sign."""
    return f"{r:z.2f}".replace("-", "−")


def _label_bands(ax: Axes, every: int = 1) -> None:
    ax.set_xticks(range(0, 10, every), range(10, 29, 2 * every))
    ax.set_xlabel("Band centre (Hz)")


def _outline_column(ax: Axes, column: int, height: int, zorder: int = 1) -> None:
    style = {"fill": False, "ec": COLORS[4], "lw": 3, "clip_on": False, "zorder": zorder}
    ax.add_patch(plt.Rectangle((column - 0.5, -0.5), 1, height, **style))


# From a trial to a picture


def idea() -> Figure:
    """A made-up trial whose rhythm fades at C3, its energy image, and the network's answer."""
    rng = np.random.default_rng(0)
    sites = ["C5", "C3", "C1", "Cz", "C2", "C4", "C6"]
    fading = np.array([[0.5], [1], [0.5], [0.1], [0], [0], [0]])  # the share of mu that is lost
    rhythm = np.sin(2 * np.pi * 11 * np.arange(160) / 160 + rng.uniform(0, 6, (7, 1)))
    sketch = rng.normal(0, 0.12, (7, 10)) - fading * np.exp(-0.5 * (np.arange(10) - 0.6) ** 2)
    trial = (1 - 0.9 * fading) * rhythm + rng.normal(0, 0.15, (7, 160))

    figure, (left, middle, right) = plt.subplots(
        1, 3, figsize=(WIDTH, 3), width_ratios=[1, 1.25, 0.85]
    )
    stacked_traces(left, trial, 160, sites)
    left.set(title="1. A trial", xlabel="Time", xticks=[])

    middle.imshow(sketch, cmap=DIVERGING, vmin=-1, vmax=1, aspect="auto")
    _outline_column(middle, 1, len(sites))
    for words, row, arrow in [("a kernel slides", 5, "<|-"), ("less power", 1, "-")]:
        middle.annotate(
            words, (1.6, row), (3.6, row), va="center", arrowprops={"arrowstyle": arrow}
        )
    middle.set(title="2. Its energy image", xlabel="Frequency band", xticks=[])
    middle.set_yticks(range(7), sites)

    right.bar(["Right hand", "Feet"], [0.9, 0.1], color=COLORS[:2])
    right.set(title="3. The network's answer", ylabel="Probability", ylim=(0, 1), yticks=[0, 1])
    return figure


def our_trial(epochs: mne.Epochs, trial: int, crop: tuple[float, float]) -> tuple[Figure, float]:
    """One trial at up to three electrodes, with `crop` shaded; and the µV between its rows."""
    central = match_channels(["C3", "Cz", "C4"], epochs.ch_names, missing="ignore")
    three = central or epochs.ch_names[:3]
    figure, ax = plt.subplots(figsize=(WIDTH, 2.2))
    gap = stacked_traces(ax, 1e6 * epochs.get_data(three)[trial], epochs.info["sfreq"], three)
    ax.axvspan(*crop, color="#F0F0F0", zorder=0)
    ax.set_xlabel("Time from the cue (s)")
    return figure, gap


def tones() -> Figure:
    """Four made-up electrodes that hold a slow tone, a fast one or both, beside their image."""
    slow, fast = (np.sin(2 * np.pi * hz * np.arange(480) / 160) for hz in (10, 24))
    noise = np.random.default_rng(0).normal(0, 0.25, (4, 480))
    signals = np.array([slow, -slow, fast, slow + fast]) + noise
    names = ["Slow", "Slow, shifted", "Fast", "Both"]
    bands = [(low, low + 4) for low in range(8, 27, 2)]
    power = FilterBank(160, bands, crop=(0.5, 2.5), output="variances").transform(signals[None])[0]

    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 2.3))
    stacked_traces(left, signals[:, :120], 160, names)
    left.set_xlabel("Time (s)")
    image = right.imshow(np.log(power.T), aspect="auto")
    right.set_yticks(range(4), names)
    _label_bands(right)
    figure.colorbar(image, label="Log power")
    return figure


class Contrast(NamedTuple):
    """The mean images of two classes, and the electrode and band at which they differ most."""

    means: dict[str, np.ndarray]
    difference: np.ndarray
    electrode: str
    band: Band


def contrast_classes(
    Z: np.ndarray, y: np.ndarray, electrodes: Sequence[str], bands: Sequence[Band]
) -> Contrast:
    """Compare the images of the first two classes."""
    means = {name: Z[y == name].mean(axis=0) for name in np.unique(y)[:2]}
    difference = np.subtract(*means.values())
    row, column = np.unravel_index(abs(difference).argmax(), difference.shape)
    return Contrast(means, difference, electrodes[row], bands[column])


def images(trial: np.ndarray, contrast: Contrast, electrodes: Sequence[str]) -> Figure:
    """One trial's image, the mean images of two classes, and their difference."""
    panels = {"Our trial": trial}
    panels |= {f"Mean, {name}": mean for name, mean in contrast.means.items()}
    panels["First − second"] = contrast.difference

    height = float(np.clip(0.9 + 0.133 * len(electrodes), 2.6, 7))
    figure, axes = plt.subplots(1, 4, figsize=(WIDTH, height), sharey=True)
    for ax, (title, pixels) in zip(axes, panels.items(), strict=True):
        image = ax.imshow(pixels, cmap=DIVERGING, vmin=-2, vmax=2, aspect="auto")
        ax.set_title(literal(title))
        _label_bands(ax, every=2)
    every = int(np.ceil(len(electrodes) / 40))  # at most 40 names fit
    rows = range(0, len(electrodes), every)
    axes[0].set_yticks(rows, [literal(electrodes[row]) for row in rows], size=9)
    figure.colorbar(image, ax=axes, extend="both", label="Energy (standard deviations)")
    return figure


# The network


def _grid_of_numbers(
    ax: Axes, numbers: np.ndarray, title: str, rows: Sequence[str], outlined: int
) -> None:
    ax.imshow(numbers, cmap=DIVERGING, vmin=-5, vmax=5, aspect="auto")
    for (i, j), number in np.ndenumerate(numbers):
        text = "?" if np.isnan(number) else f"{number:g}".replace("-", "−")
        ax.text(j, i, text, ha="center", va="center")
    _outline_column(ax, outlined, len(numbers), zorder=3)
    ax.set(title=title, xticks=[])
    ax.set_yticks(range(len(rows)), rows)


def sliding(band: int = 1) -> Figure:
    """A kernel on one band of a tiny image, and its map as far as that band."""
    image = np.array([[0, -2, -1, 0, 1], [1, 0, 0, -1, 0], [0, 1, 0, 0, -1]])
    kernel = np.array([[-1], [0], [1]])
    sums = np.where(np.arange(5) < band, kernel.T @ image, np.nan)
    sums_and_map = np.vstack([sums, np.maximum(sums, 0)])

    figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.4), width_ratios=[1, 5, 5])
    electrodes = ["C3", "Cz", "C4"]
    _grid_of_numbers(axes[0], kernel, "Kernel", electrodes, 0)
    _grid_of_numbers(axes[1], image, "Image", electrodes, band - 1)
    _grid_of_numbers(axes[2], sums_and_map, "Map", ["Sum", "After ReLU"], band - 1)
    for ax in axes[1:]:
        ax.set_xticks(range(5), range(1, 6))
        ax.set_xlabel("Band")
    terms = [f"({w})({z})" for w, z in zip(kernel[:, 0], image[:, band - 1], strict=True)]
    working = f"Band {band}:  {' + '.join(terms)} = {sums[0, band - 1]:g}"
    figure.suptitle(working.replace("-", "−"), size=10)
    return figure


def _stages(n_electrodes: int, n_classes: int) -> list[Stage]:
    return [
        Stage("Energy\nimage", (n_electrodes, 10, 1), kernel=(n_electrodes, 1)),
        Stage("Convolve: mix\nthe electrodes", (1, 10, 6), kernel=(1, 2)),
        Stage("Convolve: mix\npairs of bands", (1, 5, 12)),
        Stage("Flatten", (60,)),
        Stage("Dense", (50,)),
        Stage("Softmax", (n_classes,)),
    ]


def network(n_electrodes: int, n_classes: int) -> Figure:
    """The five-layer network, as a block for what it holds after each step."""
    return network_diagram(_stages(n_electrodes, n_classes))


def journey(steps: Sequence[np.ndarray], classes: Sequence[str]) -> Figure:
    """What each layer makes of one trial. `steps` holds the input, and then each layer's output."""
    _, pixels, spatial, spectral, flat, dense, _, answer = (step[0] for step in steps)
    shapes = [step.shape for step in (pixels, spatial, spectral, flat, dense, answer)]
    in_diagram = [stage.shape for stage in _stages(len(pixels), len(classes))]
    assert shapes == in_diagram, "The network's layers are not those of its diagram."

    figure, axes = plt.subplots(1, 5, figsize=(WIDTH, 3), width_ratios=[1.3, 1.3, 0.9, 0.5, 1])
    axes[0].imshow(pixels[..., 0], cmap=DIVERGING, vmin=-2, vmax=2, aspect="auto")
    axes[0].set(title="Image", xlabel="10 bands", ylabel=f"{len(pixels)} electrodes")
    views = [
        (spatial[0].T, "Electrodes mixed", "10 bands", "6 maps"),
        (spectral[0].T, "Bands mixed", "5 pairs of bands", "12 maps"),
        (dense[:, None], "Dense", "", "50 units"),
    ]
    for ax, (values, title, across, down) in zip(axes[1:4], views, strict=True):
        ax.imshow(values, cmap="Greys", vmin=0, aspect="auto")
        ax.set(title=title, xlabel=across, ylabel=down)
    for ax in axes[:4]:
        ax.set(xticks=[], yticks=[])
        ax.spines[:].set_visible(True)
    axes[4].bar([literal(name) for name in classes], answer, color=COLORS[: len(classes)])
    axes[4].set(title="Softmax", ylim=(0, 1), yticks=[0, 1], ylabel="Probability")
    axes[4].tick_params(axis="x", labelrotation=30)
    return figure


# Did it find the hand?


def _true_pattern(head: Simulation, electrodes: Sequence[str]) -> np.ndarray:
    places = [head.info["ch_names"].index(name) for name in electrodes]
    return head.patterns[places, head.source_names.index("right-hand area mu")]


def _patterns(kernels: np.ndarray, Z: np.ndarray) -> np.ndarray:
    return kernels @ np.cov(np.hstack(Z))


def _correlations(truth: np.ndarray, patterns: np.ndarray) -> np.ndarray:
    return np.corrcoef(truth, patterns)[0, 1:]


def kernel_patterns(cnn: NetworkClassifier, Z: np.ndarray) -> np.ndarray:
    """The patterns of the six first-layer kernels of a network that was trained on `Z`."""
    weights, _ = cnn.model_.get_layer("spatial").get_weights()
    return _patterns(weights[:, 0, 0].T, Z)


class Growth(NamedTuple):
    """The six kernels during training, each with the sign that suits the true map in the end."""

    truth: np.ndarray
    stops: list[int]  # the epochs at which we look
    patterns: np.ndarray  # (stops, kernels, electrodes)
    r: np.ndarray  # (stops, kernels): the correlation with the true map
    best: int  # the kernel that ends highest


def retrace_training(
    cnn: NetworkClassifier, head: Simulation, epochs: mne.Epochs, Z: np.ndarray, final: np.ndarray
) -> Growth:
    """Find how the patterns grew into `final`, on simulated `epochs` whose images are `Z`.

    The seed is the same, so a shorter training retraces the long one's start.
    """
    early = [1, 25, 50, 75, 100, 200]
    patterns = []
    for n_epochs in early:
        short = clone(cnn).set_params(epochs=n_epochs).fit(Z, epochs.metadata["label"])
        patterns.append(kernel_patterns(short, Z))
    patterns = np.array([*patterns, final])

    truth = _true_pattern(head, epochs.ch_names)
    r = np.array([_correlations(truth, six) for six in patterns])
    signs = np.sign(r[-1])
    best = abs(r[-1]).argmax()
    return Growth(truth, [*early, cnn.epochs], patterns * signs[:, None], r * signs, best)


def training(growth: Growth, info: mne.Info, n_epochs: int = 1) -> Figure:
    """The true map and the best kernel's after some epochs, beside every kernel's r until then."""
    truth, stops, patterns, r, best = growth
    now = stops.index(n_epochs)
    figure = scalp_maps(
        [truth / abs(truth).max(), patterns[now, best] / abs(patterns[:, best]).max()],
        info,
        ["True source", f"Kernel {best + 1}: r = {minus(r[now, best])}"],
        unit="Pattern (largest = ±1)",
        shared_scale=True,
    )
    figure.set_size_inches(WIDTH, 2.4)
    figure.get_layout_engine().set(rect=(0, 0, 0.63, 1))
    ax = figure.add_axes((0.73, 0.2, 0.25, 0.68))
    ax.plot(stops[: now + 1], r[: now + 1], ".-", color=GREY, lw=0.7, ms=3)
    ax.plot(stops[: now + 1], r[: now + 1, best], "ko-", lw=2, ms=4)
    ax.set(title="All six kernels", xlabel="Epoch", ylabel="Correlation, r", xscale="log")
    ax.set(xlim=(0.7, 2500), ylim=(-1, 1), yticks=[-1, 0, 1])
    ax.set_xticks([1, 10, 100, 1600], [1, 10, 100, 1600])
    ax.minorticks_off()
    return figure


class Match(NamedTuple):
    """How well CSP and the kernels found the true map. Each pattern has the sign that suits it."""

    truth: np.ndarray
    csp: np.ndarray
    csp_r: float
    patterns: np.ndarray  # (kernels, electrodes)
    r: np.ndarray  # (kernels,)


def match_the_truth(
    head: Simulation, epochs: mne.Epochs, patterns: np.ndarray, crop: tuple[float, float]
) -> Match:
    """Compare the kernels' patterns, and that of CSP in 8–16 Hz, with the simulated hand's."""
    bank = FilterBank(epochs.info["sfreq"], [(8, 16)], crop=crop, output="covariances")
    in_mu = bank.transform(epochs.get_data())[:, 0]
    csp = CSP(1, precomputed=True).fit(in_mu, epochs.metadata["label"])
    maps = np.array([csp.patterns_[abs(csp.eigenvalues_ - 0.5).argmax()], *patterns])

    truth = _true_pattern(head, epochs.ch_names)
    r = _correlations(truth, maps)
    maps, r = np.sign(r)[:, None] * maps, abs(r)
    return Match(truth, maps[0], r[0], maps[1:], r[1:])


def kernels(match: Match, info: mne.Info) -> Figure:
    """The true map, CSP's pattern and the six kernels', each with its correlation."""
    titles = ["True source", f"CSP: r = {match.csp_r:.2f}"]
    titles += [f"Kernel {k}: r = {r:.2f}" for k, r in enumerate(match.r, 1)]
    maps = np.array([match.truth, match.csp, *match.patterns])
    return scalp_maps(maps, info, titles, unit="Pattern (each scaled to ±1)")


def telling_band(kernel: np.ndarray, Z: np.ndarray, labels: pd.Series) -> int:
    """The column in which a kernel's map differs most between rest and imagery."""
    maps, resting = kernel @ Z, (labels == "rest").to_numpy()
    return abs(maps[resting].mean(axis=0) - maps[~resting].mean(axis=0)).argmax()


def as_good_by_luck(match: Match, Z: np.ndarray, seed: int) -> np.ndarray:
    """For each of many sets of six random kernels, whether its best matches as well as ours."""
    untrained = np.random.default_rng(seed).normal(size=(1000, 6, len(match.truth)))
    best = [abs(_correlations(match.truth, six)).max() for six in _patterns(untrained, Z)]
    return np.array(best) >= match.r.max()


def own_kernels(patterns: np.ndarray, info: mne.Info) -> Figure:
    """The patterns of six kernels, in a row."""
    titles = [f"Kernel {k}" for k in range(1, 7)]
    return scalp_maps(patterns, info, titles, n_columns=6, unit="Pattern (±1)")


# What the image cannot see


def two_orders() -> Figure:
    """A faint rhythm under a loud source, with the power taken before or after subtracting."""
    rng = np.random.default_rng(0)
    imagining = np.arange(40) % 2 == 1
    loud = rng.lognormal(1.5, 0.3, (40, 1)) * rng.normal(size=(40, 40))
    faint = np.where(imagining, 0.3, 1)[:, None] * np.sin(np.arange(40) * np.pi / 8)
    first, second = loud + faint + rng.normal(0, 0.05, (40, 40)), loud
    orders = {
        "Power first, then subtract": np.log(first.var(axis=1) / second.var(axis=1)),
        "Subtract first, then power": np.log((first - second).var(axis=1)),
    }

    figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.3))
    traces = np.array([first[0], second[0], 5 * (first[0] - second[0])])
    stacked_traces(axes[0], traces, 160, ["Electrode 1", "Electrode 2", "5 × (1 − 2)"])
    axes[0].set(title="One trial of rest", xticks=[])
    for ax, (title, feature) in zip(axes[1:], orders.items(), strict=True):
        for k, marker in enumerate("os"):
            ax.plot(k + np.linspace(-0.2, 0.2, 20), feature[imagining == k], marker, ms=4)
        ax.set_xticks([0, 1], ["Rest", "Imagery"])
        ax.set(title=title, yticks=[], xlim=(-0.6, 1.6), ylabel="Feature")
    return figure


# The answer, from stored results


def network_leads(stored: pd.DataFrame) -> dict[str, pd.Series]:
    """Each subject's lead of a network over a rival, in seven contests under the clean protocol."""
    clean = select(stored, budget="full", protocol="clean", metric="accuracy")
    limbs = select(clean, dataset="physionet", task="hands/feet")
    rest = select(clean, dataset="physionet", task="right_hand/rest")
    on_2b = select(clean, dataset="bci-iv-2b-filtered")
    contests = {
        "Five-layer over CSP: hands or feet": (limbs, "CNN", "CSP+LDA", "fixed"),
        "Five-layer over CSP: hand or rest": (rest, "CNN", "CSP+LDA", "random"),
        "Five-layer over CSP: 2b": (on_2b, "CNN", "CSP+LDA", "fixed"),
        "Deeper over CSP: hands or feet": (limbs, "Deep CNN", "CSP+SVM", "ten-fold"),
        "Deeper over CSP: 2b": (on_2b, "Deep CNN", "CSP+SVM", "ten-fold"),
        "Five-layer over Energy+LR: hands or feet": (limbs, "CNN", "Energy+LR", "fixed"),
        "Five-layer over Energy+LR: 2b": (on_2b, "CNN", "Energy+LR", "fixed"),
    }
    return {
        label: tables.lead_by_subject(rows, method, rival, experiment=experiment)
        for label, (rows, method, rival, experiment) in contests.items()
    }


def curves_on_2b(stored: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of the network's and CSP's learning curves, and each subject's lead at each size."""
    on_2b = select(stored, budget="full", protocol="clean", dataset="bci-iv-2b-filtered")
    curves = select(on_2b, experiment="curve", method=["CNN", "CSP+LDA"])
    return curves, tables.curve_scores(curves, "CNN") - tables.curve_scores(curves, "CSP+LDA")


def learning_curves(rows: pd.DataFrame) -> Figure:
    """Each method's accuracy against the number of training trials."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.8))
    tables.draw_learning_curves(ax, rows)
    ax.set_ylabel("Accuracy (%)")
    figure.legend(loc="outside upper center", ncols=2)
    return figure
