"""The figures of the lesson on EEG. Each function takes what it draws, and returns a figure."""

from collections.abc import Callable, Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mne import BaseEpochs, Info
from scipy import signal
from scipy.ndimage import uniform_filter1d

from mibci_helpers.data import match_channels
from mibci_helpers.plots import COLORS, DIVERGING, GREY, MARKERS, WIDTH, scalp_maps
from mibci_helpers.plots.style import literal

DASHES = ("-", "--", ":")
#: The stops of the filter's slider, in hertz.
BANDS = ("4–30", "8–30", "8–20", "8–13", "10–12")
#: The times of the made-up waves, in seconds from the cue.
CLOCK = np.linspace(-1, 2.5, 900)


def _head(ax: Axes) -> None:
    """A head from above, with the nose at the top."""
    ax.add_patch(plt.Circle((0, 0), 1, fill=False))
    ax.plot([-0.12, 0, 0.12], [0.993, 1.13, 0.993], color="black", lw=1)
    ax.set(aspect="equal", xlim=(-1.3, 1.3), ylim=(-1.05, 1.15))
    ax.axis("off")


def _rows(sites: Sequence[str], channels: list[str]) -> list[int]:
    """The channel numbers of those of the sites that were recorded."""
    return [channels.index(name) for name in match_channels(sites, channels, missing="ignore")]


def idea() -> Figure:
    """A head for each imagined hand, with a rhythm that fades on the opposite side."""
    steady = np.sin(2 * np.pi * 10 * CLOCK) * (1 + 0.15 * np.sin(5 * CLOCK))
    fading = steady * (1 - 0.75 / (1 + np.exp(-10 * (CLOCK - 0.4))))
    hands = [("right", COLORS[1]), ("left", COLORS[0])]
    figure, axes = plt.subplots(2, 3, figsize=(WIDTH, 3.3), width_ratios=[2, 1.1, 2])
    for (left, head, right), (hand, colour) in zip(axes, hands, strict=True):
        _head(head)
        head.set_title(f"Imagine the {hand} hand", color=colour)
        for ax, place, reacts in [(left, -0.5, hand == "right"), (right, 0.5, hand == "left")]:
            shade = colour if reacts else "#A8A8A8"
            head.plot([place, 2.6 * place], [0, 0], "o-", markevery=[0], ms=11, color=shade)
            ax.plot(CLOCK, fading if reacts else steady, color=shade, lw=0.9)
            ax.axvline(0, color="black", ls="--", lw=1)
            ax.set(yticks=[], ylim=(-1.5, 1.5), frame_on=False)
            ax.set_xticks([0, 1, 2], ["Cue", "1 s", "2 s"])
    return figure


def sites() -> Figure:
    """The sites of the 10–20 system, with the parts of the body that three of them serve."""
    # Each site's distance from the top of the head, and its angle from the nose in degrees.
    ring = ["Fp2", "F8", "T8", "P8", "O2", "O1", "P7", "T7", "F7", "Fp1"]
    places = {site: (0.8, 18 + 36 * k) for k, site in enumerate(ring)}
    places |= {"Cz": (0, 0), "Fz": (0.4, 0), "C4": (0.4, 90), "Pz": (0.4, 180), "C3": (0.4, 270)}
    places |= {"F4": (0.53, 39), "P4": (0.53, 141), "P3": (0.53, 219), "F3": (0.53, 321)}
    areas = {"C3": "right hand", "Cz": "feet", "C4": "left hand"}

    figure, ax = plt.subplots(figsize=(4.4, 4.2))
    _head(ax)
    for site, (radius, angle) in places.items():
        across, up = radius * np.sin(np.radians(angle)), radius * np.cos(np.radians(angle))
        face, edge = ("#DCECF7", COLORS[0]) if site in areas else ("#F5F5F5", GREY)
        ax.add_patch(plt.Circle((across, up), 0.1, fc=face, ec=edge))
        ax.text(across, up, site, ha="center", va="center_baseline", size=9)
        ax.text(across, up - 0.2, areas.get(site, ""), ha="center", color=COLORS[0], size=9.5)
    ax.text(-1.05, 0, "Left", ha="right", va="center")
    ax.text(1.05, 0, "Right", ha="left", va="center")
    return figure


def _front_to_back(channels: list[str]) -> list[int]:
    """The rows of five sites from the forehead backwards, or else the first five."""
    rows = _rows(["Fp1", "Fz", "C3", "C4", "O1"], channels)
    return rows if len(rows) >= 3 else list(range(len(channels)))[:5]


def swings(X: np.ndarray, channels: list[str]) -> pd.Series:
    """Each trial's span at the top channel of `traces`. The series has that channel's name."""
    top = _front_to_back(channels)[0]
    return pd.Series(np.ptp(X[:, top], axis=-1), name=channels[top])


def traces(X: np.ndarray, swing: pd.Series, times: np.ndarray, channels: list[str]) -> Figure:
    """A few channels of the trials with the smallest and the largest swing."""
    rows = _front_to_back(channels)
    examples = {"Smallest swing": swing.argmin(), "Largest swing": swing.argmax()}
    voltages = X[list(examples.values())][:, rows]
    voltages = voltages - np.median(voltages, axis=-1, keepdims=True)
    gap = float(f"{np.median(np.ptp(voltages[1], axis=-1)):.1g}")  # a round number
    heights = -gap * np.arange(len(rows))

    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3), sharey=True)
    for ax, (title, trial), voltage in zip(axes, examples.items(), voltages, strict=True):
        ax.plot(times, voltage.T + heights, color=COLORS[0], lw=0.5)
        ax.axvline(0, color=GREY, ls="--", lw=1)
        ax.set(title=f"{title}: trial {trial + 1}", xlabel="Time from the cue (s)")
    axes[0].set_yticks(heights, [literal(channels[row]) for row in rows])
    axes[0].set_ylabel(f"Voltage (rows are {gap:g} µV apart)")
    return figure


def spectrum(freqs: np.ndarray, density: np.ndarray, info: Info, motor: Sequence[int]) -> Figure:
    """The spectra of the front, middle and back of the head, or else of the rows in `motor`."""
    rows = _rows(["Fp1", "C3", "O1"], info.ch_names)
    rows = rows if len(rows) > 1 else motor
    visible = (freqs >= 1) & (freqs <= min(70, 0.45 * info["sfreq"]))
    figure, ax = plt.subplots()
    for row, dash in zip(rows, DASHES, strict=False):
        ax.semilogy(freqs[visible], density[row, visible], dash, label=literal(info.ch_names[row]))
    for label, low, high, shade in [("mu, alpha", 8, 13, "#E2E2E2"), ("beta", 13, 30, "#F2F2F2")]:
        ax.axvspan(low, high, color=shade, lw=0, zorder=0)
        ax.text((low + high) / 2, 1.02, label, ha="center", transform=ax.get_xaxis_transform())
    ax.set(xlabel="Frequency (Hz)", ylabel="Power density (µV²/Hz)")
    figure.legend(loc="outside right center")
    return figure


def _edges(band: str) -> list[int]:
    """The two frequencies of one of the `BANDS`."""
    return [int(edge) for edge in band.split("–")]


def draw_filter(
    band_pass: Callable, recorded: np.ndarray, times: np.ndarray, sfreq: float, band: str = "8–30"
) -> Figure:
    """A filter's gain, beside one trace before and after `band_pass`."""
    middle = (times >= -1) & (times <= 2)
    waves = {stop: band_pass(recorded, _edges(stop))[middle] for stop in BANDS}
    reach = 1.05 * max(abs(wave).max() for wave in waves.values())  # the same in every frame
    sos = signal.butter(5, _edges(band), "bandpass", fs=sfreq, output="sos")
    freqs, response = signal.sosfreqz(sos, 1024, fs=sfreq)

    figure, axes = plt.subplot_mosaic("ab;ac", figsize=(WIDTH, 3), width_ratios=[1, 2.2])
    gain, before, after = axes["a"], axes["b"], axes["c"]
    gain.plot(freqs, abs(response) ** 2)  # squared, since it runs twice
    gain.set(xlim=(0, 65), xlabel="Frequency (Hz)")
    gain.set(ylim=(-0.03, 1.05), ylabel="Share of the amplitude kept")
    before.plot(times[middle], recorded[middle], color=GREY, lw=0.7)
    before.set(title="As recorded", ylabel="µV", xticklabels=[])
    after.plot(times[middle], waves[band], lw=0.9)
    after.set(title=f"{band} Hz", ylim=(-reach, reach), ylabel="µV", xlabel="Time from the cue (s)")
    return figure


def correlations_with(row: int, filtered: np.ndarray, local: np.ndarray) -> list[np.ndarray]:
    """Each channel's correlation with one: as recorded, and in `local` if that was rereferenced."""
    references = [filtered] if local is filtered else [filtered, local]
    alike = []
    for trials in references:
        products = (trials @ trials.swapaxes(1, 2)).sum(axis=0)
        size = np.sqrt(np.diag(products)) + 1e-12
        alike.append(products[row] / (size[row] * size))
    return alike


def correlation(alike: Sequence[np.ndarray], channel: str, info: Info) -> Figure:
    """A map of the correlations with one channel, for each reference."""
    titles = ["As recorded", "Against the common average"][: len(alike)]
    unit = f"Correlation with {literal(channel)}"
    return scalp_maps(alike, info, titles, unit=unit, shared_scale=True)


def square_first() -> Figure:
    """Made-up trials with phases of their own, their mean, and the mean of their squares."""
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (1000, 1))
    amplitude = 10 - 5 / (1 + np.exp(-15 * (CLOCK - 0.3)))
    trials = amplitude * np.sin(2 * np.pi * 10 * CLOCK + phases)

    figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.6), sharex=True)
    axes[0].plot(CLOCK, trials[:3].T - [0, 25, 50], color=GREY, lw=0.8)
    axes[0].set_yticks([0, -25, -50], ["1", "2", "3"])
    axes[0].set(title="Three of 1,000 trials", ylabel="Trial")
    axes[1].plot(CLOCK, trials.mean(axis=0), lw=1)
    axes[1].set(title="Mean of the voltages", ylabel="µV", ylim=(-10, 10))
    axes[2].plot(CLOCK, (trials**2).mean(axis=0), lw=1)
    axes[2].set(title="Mean of their squares", ylabel="µV²", ylim=(0, 60))
    for ax in axes:
        ax.axvline(0, color="black", ls="--", lw=1)
        ax.set(xlim=(-0.5, 1), xlabel="Time from the cue (s)")
    return figure


def mean_change(
    erd: Mapping[str, np.ndarray], window: np.ndarray, channels: list[str]
) -> pd.DataFrame:
    """The mean change of power in a window, with a row for each channel and a column a class."""
    means = {name: curves[:, window].mean(axis=1) for name, curves in erd.items()}
    return pd.DataFrame(means, channels)


def erd_curves(erd: Mapping[str, np.ndarray], rows: Sequence[int], epochs: BaseEpochs) -> Figure:
    """Each class's change of power against time, in a panel for each of some channels."""
    shown = epochs.times >= -1.5
    half_second = round(epochs.info["sfreq"] / 2)
    figure, (axes,) = plt.subplots(1, len(rows), figsize=(WIDTH, 3), sharey=True, squeeze=False)
    for ax, row in zip(axes, rows, strict=True):
        ax.axvspan(0.5, 2.5, color="#F0F0F0", lw=0)
        ax.axhline(0, color=GREY, lw=0.8)
        for curves, dash in zip(erd.values(), DASHES, strict=False):
            smooth = uniform_filter1d(curves[row], half_second)
            ax.plot(epochs.times[shown], smooth[shown], dash)
        ax.set_title(literal(epochs.ch_names[row]))
        ax.set(xlabel="Time from the cue (s)", xticks=range(-1, 5))
    axes[0].set_ylabel("Change of 8–30 Hz power (%)")
    figure.legend(axes[0].lines[1:], map(literal, erd), loc="outside upper center", ncols=2)
    return figure


def time_frequency(
    erd: Mapping[str, np.ndarray],
    times: np.ndarray,
    freqs: np.ndarray,
    rows: Sequence[int],
    channels: list[str],
) -> Figure:
    """The change of power in time and frequency, for each class and each of some channels."""
    kept = (freqs >= 4) & (freqs <= 40)
    figure, axes = plt.subplots(
        2, len(rows), figsize=(WIDTH, 3.8), sharex=True, sharey=True, squeeze=False
    )
    for panels, (name, images) in zip(axes, erd.items(), strict=True):
        for ax, image, row in zip(panels, images, rows, strict=True):
            mesh = ax.pcolormesh(
                times, freqs[kept], image[kept], cmap=DIVERGING, vmin=-100, vmax=100
            )
            ax.axvline(0, color="black", ls="--", lw=1)
            ax.set_title(literal(f"{name}, {channels[row]}"))
        panels[0].set_ylabel("Frequency (Hz)")
    for ax in axes[-1]:
        ax.set_xlabel("Time from the cue (s)")
    figure.colorbar(mesh, ax=axes, extend="max", label="Change of power (%)")
    return figure


def erd_map(change: pd.DataFrame, info: Info) -> Figure:
    """Maps of two classes' change of power, and of their difference."""
    a, b = change.columns
    return scalp_maps(
        [change[a], change[b], change[a] - change[b]],
        info,
        [a, b, f"{a} − {b}"],
        unit="Change of power (% of baseline)",
        shared_scale=True,
    )


def single_trials(
    power: np.ndarray, y: np.ndarray, names: Sequence[str], rows: Sequence[int], channels: list[str]
) -> Figure:
    """Each trial's band power at the first of some channels, against that at the last."""
    first, last = rows[0], rows[-1]
    figure, ax = plt.subplots(figsize=(5.8, 3.6))
    for name, marker in zip(names, MARKERS, strict=False):
        points = 10 * np.log10(power[y == name][:, [first, last]])
        ax.plot(*points.T, marker, ms=5, alpha=0.8, label=literal(name))
    ax.set_xlabel(f"Power at {literal(channels[first])} (dB re 1 µV²)")
    ax.set_ylabel(f"Power at {literal(channels[last])} (dB re 1 µV²)")
    figure.legend(loc="outside right center")
    return figure


def burst(band_pass: Callable, causal_band_pass: Callable, times: np.ndarray) -> Figure:
    """A burst of one second, above what each of the two filters makes of it."""
    wave = np.sin(2 * np.pi * 10 * times) * (times >= 0) * (times < 1)
    outputs = {
        "Input": wave,
        "Both ways": band_pass(wave, (8, 13)),
        "Forwards": causal_band_pass(wave, (8, 13)),
    }
    figure, axes = plt.subplots(3, sharex=True, sharey=True)
    for ax, (title, output) in zip(axes, outputs.items(), strict=True):
        ax.plot(times, output, lw=1)
        ax.axvline(0, color=GREY, ls="--", lw=1)
        ax.set(ylabel=f"{title}\n(µV)", xlim=(-0.75, 2))
    axes[-1].set_xlabel("Time from the cue (s)")
    return figure
