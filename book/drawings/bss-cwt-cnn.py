"""The figures of the lesson on sorted sources, and the side computations that they need.

A function that draws takes what it draws, and returns a figure.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.signal import welch

from mibci_helpers.chapter import tables
from mibci_helpers.evaluation.results import select
from mibci_helpers.features.cwt import log_frequencies, morse_cwt
from mibci_helpers.plots import COLORS, GREY, WIDTH, Stage, stacked_traces
from mibci_helpers.plots.scores import stack_levels

TOY_SFREQ = 160


def _two_seconds() -> np.ndarray:
    """The times of a made-up signal's samples."""
    return np.arange(2 * TOY_SFREQ) / TOY_SFREQ


def _impulse(sample: int) -> np.ndarray:
    """Two seconds of silence but for one sample. Its transform is the wavelet itself."""
    return np.eye(2 * TOY_SFREQ)[sample]


def idea() -> Figure:
    """Three made-up electrodes, their sources, the same sorted, and their stack of scalograms."""
    t = _two_seconds()
    sources = {
        "Blink": 3 * np.exp(-(((t - 1.3) / 0.09) ** 2)),
        "Hum": 0.7 * np.sin(2 * np.pi * 32 * t),
        "Rhythm": 1.6 * np.sin(2 * np.pi * 10 * t) * np.exp(-(((t - 0.6) / 0.4) ** 2)),
    }
    found = np.array([*sources.values()])
    in_order = found[[2, 0, 1]]
    mixing = np.array([[1, 0.5, 0.6], [0.6, 0.7, 1], [0.4, 1, 0.7]])
    stack = abs(morse_cwt(in_order, TOY_SFREQ, log_frequencies(3, 45)))
    stack /= stack.max(axis=(1, 2), keepdims=True)

    figure, axes = plt.subplots(1, 4, figsize=(WIDTH, 2.6))
    stacked_traces(axes[0], mixing @ found, TOY_SFREQ, colors=[GREY] * 3)
    stacked_traces(axes[1], found, TOY_SFREQ, sources, [GREY, GREY, COLORS[1]])
    stacked_traces(axes[2], in_order, TOY_SFREQ, colors=[COLORS[1], GREY, GREY])
    axes[3].imshow(np.vstack(stack), aspect="auto", extent=(0, 2, 0, 3))
    axes[3].hlines([1, 2], 0, 2, color="white")
    axes[3].set_yticks([])
    titles = ["1. Electrodes", "2. Unmix", "3. Sort", "4. Draw, for a CNN"]
    for ax, title in zip(axes, titles, strict=True):
        ax.set(title=title, xticks=[], xlabel="Time")
    return figure


# Unmixing


def bell_curve() -> Figure:
    """Histograms of one spiky source, and of mixtures of three and of ten, under a bell curve."""
    spiky = np.random.default_rng(0).laplace(size=(10, 20000))
    spiky = np.sign(spiky) * abs(spiky) ** 1.5
    levels = np.linspace(-3, 3, 62)
    figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 1.9))
    for ax, count in zip(axes, [1, 3, 10], strict=True):
        mixture = spiky[:count].sum(axis=0)
        ax.hist(mixture / mixture.std(), levels, density=True)
        ax.plot(levels, np.exp(-(levels**2) / 2) / np.sqrt(2 * np.pi), "k:")
        title = "One spiky source" if count == 1 else f"A mixture of {count}"
        ax.set(title=title, xlabel="Value (standard deviations)", yticks=[])
    axes[0].set_ylabel("How often")
    return figure


def toy_ica(truth: np.ndarray, heard: np.ndarray, found: np.ndarray, sfreq: float) -> Figure:
    """A toy trial's true sources, their mixtures and what ICA finds, with the sources' sizes."""
    names = ["Rhythm", "Blink", "Hum"]
    sized = [f"{name}\nsize {row.std():.2f}" for name, row in zip(names, truth, strict=True)]
    figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.5))
    stacked_traces(axes[0], truth, sfreq, sized)
    stacked_traces(axes[1], heard, sfreq, colors=[GREY] * 3)
    stacked_traces(axes[2], found, sfreq, [f"size {row.std():.2f}" for row in found])
    titles = ["The true sources", "What the electrodes hear", "What ICA finds"]
    for ax, title in zip(axes, titles, strict=True):
        ax.set(title=title, xlabel="Time (s)")
    return figure


def mean_correlation(signals: np.ndarray) -> float:
    """The mean size of the correlation between two signals, leaving out any that are flat."""
    alive = signals[np.ptp(signals, axis=1) > 0]
    pairs = np.atleast_2d(np.corrcoef(alive))[np.triu_indices(len(alive), 1)]
    return abs(pairs).sum() / max(len(pairs), 1)


def sources(trial: np.ndarray, info: mne.Info, side: Sequence[int], found: np.ndarray) -> Figure:
    """The first 2 s of a trial at the electrodes of one side, beside the sources found in them."""
    sfreq, names = info["sfreq"], [info["ch_names"][row] for row in side]
    stop = round(2 * sfreq)
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 1.1 + 0.22 * len(found)))
    stacked_traces(left, trial[side, :stop], sfreq, names, [GREY] * len(names))
    stacked_traces(right, found[:, :stop], sfreq, range(1, len(found) + 1))
    left.set(title="Electrodes", xlabel="Time from the cue (s)")
    right.set(title="Sources", xlabel="Time from the cue (s)")
    return figure


# Sorting


def orders(trials: Sequence[np.ndarray], truth: Sequence[np.ndarray], sfreq: float) -> Figure:
    """The sources of four toy trials, with the one most like the true rhythm picked out."""
    figure, axes = plt.subplots(1, 4, figsize=(WIDTH, 1.8))
    for number, (ax, found, real) in enumerate(zip(axes, trials, truth, strict=True), 1):
        rhythm = real[0]
        its_row = abs(found @ rhythm).argmax()
        swells_late = abs(rhythm).argmax() > sfreq
        x, side = (0, "left") if swells_late else (2, "right")  # write where the trace is flat
        ax.text(x, 0.2 - its_row, "Rhythm", ha=side, color=COLORS[1], size=9)
        colors = [COLORS[1] if row == its_row else GREY for row in range(len(found))]
        stacked_traces(ax, found, sfreq, colors=colors)
        ax.set(title=f"Trial {number}", xticks=[])
    return figure


def spectra(ranked: np.ndarray, sfreq: int, template: Callable, likeness: Callable) -> Figure:
    """The spectra of the first, middle and last of some sorted sources, over the template."""
    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(WIDTH, 2.2))
    for ax, place in zip(axes, [0, len(ranked) // 2, len(ranked) - 1], strict=True):
        f, power = welch(ranked[place], sfreq, nperseg=sfreq)
        f, spectrum = f[1:41], np.sqrt(power[1:41])
        ax.plot(f, spectrum / max(spectrum.max(), 1e-30), label="Source")
        ax.plot(f, template(f), ":", color="black", label="Template")
        ax.set(title=f"Row {place + 1}: r = {likeness(ranked[place]):.2f}", xlabel="Frequency (Hz)")
    axes[0].set_ylabel("Amplitude (peak = 1)")
    axes[-1].legend()
    return figure


# Wavelets


def two_bursts() -> np.ndarray:
    """Two made-up seconds, with a burst of 10 Hz and then one of 25 Hz."""
    t = _two_seconds()
    slow = np.exp(-(((t - 0.6) / 0.22) ** 4)) * np.sin(2 * np.pi * 10 * t)
    fast = np.exp(-(((t - 1.45) / 0.22) ** 4)) * np.sin(2 * np.pi * 25 * t)
    return slow + fast


def sliding(seconds: float = 0.35) -> Figure:
    """A 10 Hz wavelet standing over the two bursts, and the magnitude of its answer until then."""
    t, bursts, at = _two_seconds(), two_bursts(), round(seconds * TOY_SFREQ)
    response = abs(morse_cwt(bursts, TOY_SFREQ, [10])[0])
    wavelet = morse_cwt(_impulse(at), TOY_SFREQ, [10])[0]
    wavelet /= abs(wavelet).max()

    figure, (top, middle, bottom) = plt.subplots(3, sharex=True, figsize=(WIDTH, 3))
    top.plot(t, wavelet.real, color=COLORS[1], label="Cosine part")
    top.plot(t, wavelet.imag, "--", color=COLORS[1], lw=1, label="Sine part")
    figure.legend(loc="outside upper center", ncols=2)
    top.set_ylim(-1.1, 1.1)
    middle.plot(t, bursts, lw=1)
    bottom.plot(t[: at + 1], response[: at + 1], color="black")
    bottom.plot(seconds, response[at], "ko")
    for ax, name in zip(figure.axes, ["Wavelet", "Signal", "Magnitude"], strict=True):
        ax.axvspan(seconds - 0.25, seconds + 0.25, color=COLORS[1], alpha=0.08, lw=0)
        ax.set(ylabel=name, yticks=[], xlim=(0, 2))
    bottom.set(xlabel="Time (s)", ylim=(-0.1, 1.1))
    return figure


def scalograms(
    source: np.ndarray, cwt: Callable, morse: Callable, betas: Mapping[int, float], cycles: int = 2
) -> Figure:
    """A wavelet and its hump, beside the scalograms that it makes of the two bursts and a source.

    `betas` gives the wavelet's β for each number of cycles. The source has the toys' sampling rate.
    """
    figure, axes = plt.subplots(
        2, 3, sharey="row", height_ratios=[1, 3], width_ratios=[1.2, 2, 2], figsize=(WIDTH, 3.1)
    )
    shape, hump = axes[:, 0]
    beta = betas[cycles]
    wavelet = cwt(_impulse(TOY_SFREQ), [10], beta)[0].real
    shape.plot(_two_seconds(), wavelet / wavelet.max(), color=COLORS[1], lw=1)
    shape.set(title=f"Wavelet, β = {beta}", xlim=(0.4, 1.6), ylim=(-1.1, 1.1), xticks=[], yticks=[])
    nu = np.geomspace(4, 40, 300)
    hump.plot(morse(nu / 10, beta), nu, color=COLORS[1])
    hump.set(xlabel="Its hump, Ψ", xlim=(0, 2.1))
    hump.set(ylabel="Frequency (Hz)", yscale="log", ylim=(4, 40))

    hertz = np.geomspace(4, 40, 60)
    signals = {"The two bursts": two_bursts(), "The top source of one trial": source}
    for (top, bottom), (title, signal) in zip(axes.T[1:], signals.items(), strict=True):
        seconds = np.arange(len(signal)) / TOY_SFREQ
        top.plot(seconds, signal / abs(signal).max(), lw=0.7)
        top.set(title=title, xlim=(0, seconds[-1]), xticks=[])
        magnitudes = {length: abs(cwt(signal, hertz, betas[length])) for length in betas}
        brightest = np.quantile([*magnitudes.values()], 0.999)  # the same in every frame
        bottom.pcolormesh(seconds, hertz, magnitudes[cycles], vmin=0, vmax=brightest)
        bottom.set_xlabel("Time (s)")
    hump.set_yticks([5, 10, 20, 40], [5, 10, 20, 40])
    hump.minorticks_off()
    return figure


# Images, and the network


def windows(images: np.ndarray, n_sources: int) -> Figure:
    """The first three images of a trial, with a ring around a patch that is in all of them."""
    shared = images[0][:, 20:29]  # a stretch that all three windows hold
    row, column = np.unravel_index(shared.argmax(), shared.shape)
    patch = (column + 20.5) / 32, 0.5 + (row + 0.5) * n_sources / 128
    ring = {"ms": 20, "mfc": "none", "clip_on": False, "in_layout": False}
    brightest = np.quantile(images[:3], 0.999)

    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(WIDTH, 3.5))
    for k, ax in enumerate(axes):
        extent = (k / 4, k / 4 + 1, n_sources + 0.5, 0.5)
        ax.imshow(images[k], aspect="auto", extent=extent, vmin=0, vmax=brightest)
        ax.hlines(np.arange(1, n_sources) + 0.5, *extent[:2], color="white", lw=0.6)
        for colour, width in [("black", 4.5), ("white", 2)]:
            ax.plot(*patch, "o", mec=colour, mew=width, **ring)
        ax.set_title(f"Window {k + 1}", pad=12)
        ax.set_xlabel("Time from the cue (s)")
    axes[0].set(ylabel="Sorted source", yticks=range(1, n_sources + 1, 2))
    return figure


def stages(n_classes: int) -> list[Stage]:
    """What the narrow network holds after each step, for its diagram."""
    return [
        Stage("Image", (128, 32, 1), kernel=(3, 1)),
        Stage("Convolve\n3 × 1", (63, 32, 16), kernel=(4, 4)),
        Stage("Pool\n4 × 4", (15, 8, 16), kernel=(1, 2)),
        Stage("Convolve\n1 × 2", (15, 7, 16), kernel=(3, 3)),
        Stage("Pool\n3 × 3", (5, 2, 16)),
        Stage("Flatten", (160,)),
        Stage("Dense", (64,)),
        Stage("Softmax", (n_classes,)),
    ]


# The experiment, and the answer


def splits() -> Figure:
    """The windows of three trials, a third of them tested: at random, or as one whole trial."""
    ways = {
        "Shuffled windows": np.random.default_rng(0).permutation(33).reshape(3, 11) < 11,
        "Whole trials": np.repeat([[False], [False], [True]], 11, axis=1),
    }
    test = {"color": COLORS[1], "label": "Test"}
    training = {"fc": "white", "ec": GREY, "label": "Training"}

    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.7))
    for ax, (title, tested) in zip(axes, ways.items(), strict=True):
        for (trial, k), is_test in np.ndenumerate(tested):
            ax.barh(k, 1, 0.7, left=4 * trial + k / 4, **(test if is_test else training))
        ax.set_xticks(4 * np.arange(3) + 1.75, ["Trial 1", "Trial 2", "Trial 3"])
        ax.set(title=title, yticks=[], ylim=(11, -1))
    axes[0].set_ylabel("Window")
    bars, _ = axes[1].get_legend_handles_labels()
    figure.legend(handles=[bars[0], bars[-1]], loc="outside lower center", ncols=2)
    return figure


def _on_physionet(stored: pd.DataFrame) -> pd.DataFrame:
    return select(stored, budget="full", dataset="physionet", task="hands/feet")


def scores_by_split(stored: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For true and for random labels, each subject's score on shuffled windows and whole runs."""
    rows = select(_on_physionet(stored), experiment="protocol", method="BSS-CWT-CNN", epoch="last")
    by_split = {}
    for kind in ["True", "Random"]:
        scores = tables.scores_by(select(rows, labels=kind.lower()), "subject", "split")
        by_split[kind] = scores[["windows", "runs"]]
    return by_split


def random_labels(
    scores: Mapping[tuple[str, str], float], by_split: Mapping[str, pd.DataFrame], n_classes: int
) -> Figure:
    """Accuracy on true and random labels under each split: here, and in the stored results."""
    ways = ["Shuffled windows", "Whole trials"]
    figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3.3))
    for shift, kind, style in [
        (-0.2, "True", {"fc": COLORS[1]}),
        (0.2, "Random", {"fc": "#DDDDDD", "hatch": "//"}),
    ]:
        places = np.arange(2) + shift
        here = [100 * scores[kind, way] for way in ways]
        bars = left.bar(places, here, 0.36, label=f"{kind} labels", ec=GREY, **style)
        left.bar_label(bars, fmt="%.0f", label_type="center", bbox={"fc": "white", "ec": "none"})
        right.bar(places, by_split[kind].mean(), 0.36, ec=GREY, **style)
        for place, (_, people) in zip(places, by_split[kind].items(), strict=True):
            levels = stack_levels(people, span=200)
            right.plot(place + 0.05 * (levels - levels.max() / 2), people, "k.", ms=4)
    for ax, title, chance in [
        (left, "This subject", 100 / n_classes),
        (right, "Nine PhysioNet subjects", 50),
    ]:
        ax.axhline(chance, color="black", ls=":", lw=1.2, label="Chance")
        ax.set_xticks(range(2), ways)
        ax.set(title=title, ylim=(0, 105))
    left.set_ylabel("Accuracy (%)")
    figure.legend(*left.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


class Outcome(NamedTuple):
    """Each subject's accuracies (%) and leads (points) on one data set."""

    method: pd.Series
    csp: pd.Series
    unmixing: pd.Series  # the lead of sorted sources over the electrodes
    sorting: pd.Series  # and over unsorted sources


def clean_outcomes(stored: pd.DataFrame) -> dict[str, Outcome]:
    """What the method and its steps were worth under the clean protocol, on PhysioNet and on 2b."""
    on_2b = select(stored, budget="full", dataset="bci-iv-2b-filtered")
    outcomes = {}
    for where, rows in {"PhysioNet": _on_physionet(stored), "2b": on_2b}.items():
        main = tables.scores_by(select(rows, protocol="clean", experiment="main"), "subject")
        arms = select(rows, protocol="clean", experiment="ablation", metric="side_accuracy")
        outcomes[where] = Outcome(
            method=main["BSS-CWT-CNN"],
            csp=main["CSP+LDA"],
            unmixing=tables.lead_by_subject(arms, "Sorted FastICA", "No BSS"),
            sorting=tables.lead_by_subject(arms, "Sorted FastICA", "Unsorted FastICA"),
        )
    return outcomes


def scores_as_read(stored: pd.DataFrame) -> pd.Series:
    """Each PhysioNet subject's accuracy (%) under our reading of the paper's protocol."""
    rows = select(_on_physionet(stored), experiment="main", protocol="paper")
    return tables.scores_by(rows, "subject")["BSS-CWT-CNN"]


def labelled_leads(outcomes: Mapping[str, Outcome]) -> dict[str, pd.Series]:
    """Three leads for each data set, under the labels of their rows in the answer's figure."""
    leads = {}
    for where, outcome in outcomes.items():
        leads[f"{where}: unmixed and sorted, over neither"] = outcome.unmixing
        leads[f"{where}: sorted, over unsorted"] = outcome.sorting
        leads[f"{where}: the method, over CSP + LDA"] = outcome.method - outcome.csp
    return leads
