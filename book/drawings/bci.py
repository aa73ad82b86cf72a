"""The figures of the first lesson. Each function takes what it draws, and returns a figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, FancyBboxPatch, Polygon
from mne import BaseEpochs, Info
from mne.io import BaseRaw
from scipy.interpolate import RBFInterpolator
from scipy.ndimage import gaussian_filter1d
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from mibci_helpers.data import cut_epochs, match_channels
from mibci_helpers.evaluation.metrics import chance_threshold, itr
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.plots import COLORS, GREY, WIDTH, has_positions
from mibci_helpers.plots.style import literal

INK, PALE, DIM = "#1D2430", "#F3F5F8", "#98A1AF"
MIDDLE = {"ha": "center", "va": "center"}
HANDS = ["left_hand", "right_hand"]
WINDOW = (-1.5, 3)
#: The stops of the slider that takes the reader through a decoder's work.
STAGES = ("as recorded", "rhythms only", "their power", "the answers")
#: A P300 keyboard, the seconds after one of its flashes, and the response to the awaited flash.
KEYS = np.array(list("ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_")).reshape(6, 6)
AFTER_FLASH = np.linspace(0, 0.8, 100)
BUMP = np.exp(-(((AFTER_FLASH - 0.33) / 0.08) ** 2))
PACE = 4  # seconds for an answer
WORD = 25  # bits in five letters

Point = tuple[float, float]


# What the diagrams are made of


def _canvas(height: float) -> tuple[Figure, Axes]:
    """A figure to draw on, measured in inches."""
    figure = plt.figure(figsize=(WIDTH, height), layout="none")
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, height))
    ax.axis("off")
    return figure, ax


def _card(
    ax: Axes,
    left: float,
    bottom: float,
    width: float,
    height: float,
    colour: str = PALE,
    edge: str = "none",
) -> None:
    corners = "round,pad=0,rounding_size=0.12"
    box = FancyBboxPatch((left, bottom), width, height, corners, zorder=0)
    ax.add_patch(box).set(facecolor=colour, edgecolor=edge)


def _arrow(ax: Axes, start: Point, end: Point, colour: str = GREY) -> None:
    style = {"arrowstyle": "-|>", "mutation_scale": 20, "lw": 2.2, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style | {"color": colour})


def _step(ax: Axes, x: float, y: float, number: int, words: str, size: int = 16) -> None:
    """A number in a disc, followed by a heading."""
    ax.add_patch(Circle((x, y), size / 95, color=INK))
    bold = {"size": size, "weight": "bold", "va": "center_baseline"}
    ax.text(x, y, str(number), color="white", ha="center", **bold)
    ax.text(x + size / 62, y, words, color=INK, **bold)


def _hand(ax: Axes, x: float, y: float, thumb: int, colour: str) -> None:
    """The back of a hand. Its thumb points right (1) or left (-1)."""
    pen = {"color": colour, "lw": 9.5, "solid_capstyle": "round"}
    for k, length in enumerate([0.3, 0.45, 0.52, 0.45]):
        across = thumb * (k - 1.5) * np.array([0.115, 0.165])
        ax.plot(x + across, [y - 0.1, y + length], **pen)
    ax.plot(x + thumb * np.array([0.14, 0.42]), [y - 0.3, y + 0.02], **pen)
    palm = FancyBboxPatch((x - 0.06, y - 0.26), 0.12, 0.16, "round,pad=0.18")
    ax.add_patch(palm).set(color=colour)


def _head(ax: Axes, x: float, y: float, radius: float) -> Circle:
    """A head from above, nose up. Returns its outline."""
    line = {"fc": "white", "ec": INK, "lw": 1.6}
    nose = radius * np.array([(-0.16, 0.95), (0, 1.17), (0.16, 0.95)])
    ax.add_patch(Polygon(nose + (x, y), **line))
    for ear in (x - radius, x + radius):
        ax.add_patch(Ellipse((ear, y), 0.2 * radius, 0.42 * radius, **line))
    ax.add_patch(Circle((x, y), radius, **line))
    rim = Circle((x, y), radius, zorder=3, **line | {"fc": "none"})
    return ax.add_patch(rim)


def _places(info: Info) -> np.ndarray:
    """Each electrode on a flattened head of radius 1, with Cz in the middle."""
    xyz = np.array([channel["loc"][:3] for channel in info["chs"]])
    xyz[~xyz.any(axis=1)] = np.nan
    if "Cz" in info.ch_names:
        xyz[:, :2] -= np.nan_to_num(xyz[info.ch_names.index("Cz"), :2])
    down = np.arctan2(np.hypot(*xyz.T[:2]), xyz[:, 2]) / (np.pi / 2)
    around = np.arctan2(xyz[:, 1], xyz[:, 0])
    return (down * [np.cos(around), np.sin(around)]).T


def _paint(
    ax: Axes, outline: Circle, info: Info, values: np.ndarray, colour: str, darkest: float
) -> None:
    """Shade a head by one value for each electrode."""
    (x, y), radius, spots = outline.center, outline.radius, _places(info)
    known = np.isfinite(spots).all(axis=1)
    smooth = RBFInterpolator(
        spots[known],
        values[known],
        smoothing=0.01,
        kernel="inverse_quadratic",
        epsilon=3,
        degree=-1,
    )
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 80)] * 2), axis=-1)
    ax.imshow(
        smooth(grid.reshape(-1, 2)).reshape(80, 80),
        LinearSegmentedColormap.from_list("", ["white", colour]),
        clim=(0, darkest),
        extent=(x - radius, x + radius, y - radius, y + radius),
        origin="lower",
        interpolation="bilinear",
        aspect="auto",
        zorder=2,
    ).set_clip_path(outline)


def _in_words(name: str) -> str:
    return literal(name).replace("_", " ").capitalize()


# A decoder at work on a recording


class Decoded(NamedTuple):
    """Two classes' trials, as recorded and in 8-30 Hz, their labels, and a decoder's answers."""

    as_recorded: BaseEpochs
    epochs: BaseEpochs
    names: list[str]
    y: np.ndarray
    answers: np.ndarray
    #: The samples that the decoder sees.
    during: np.ndarray


def decode(runs: list[BaseRaw], classes: Any) -> Decoded:
    """Run the primer's decoder. No trial is answered by a model that learnt from it."""
    as_recorded = cut_epochs(runs, classes=classes, window=WINDOW)
    epochs = cut_epochs(runs, classes=classes, band=(8, 30), window=WINDOW)
    names = list(epochs.event_id)[:2]
    if set(names) == set(HANDS):
        names.sort()
    chosen = epochs.metadata["label"].isin(names).to_numpy()
    epochs = epochs[chosen]
    X, y = 1e6 * epochs.get_data(), epochs.metadata["label"].to_numpy(str)
    during = (epochs.times >= 0.5) & (epochs.times < 2.5)
    model = make_pipeline(CSP(3, precomputed=True), LinearDiscriminantAnalysis())
    folds = clean_folds(epochs.metadata)
    answers = cross_val_predict(model, covariances(X[..., during]), y, cv=folds)
    return Decoded(as_recorded[chosen], epochs, names, y, answers, during)


class Pair(NamedTuple):
    """The two electrodes that the figures follow."""

    names: list[str]
    rows: list[int]
    has_sides: bool  # whether they are known to lie over the hands' areas

    @property
    def labels(self) -> list[str]:
        names = ["left side", "right side"] if self.has_sides else self.names
        return [literal(name)[:12] for name in names]


def _pair(channels: list[str]) -> Pair:
    """One electrode over each hand's area, or else the first two."""
    names = match_channels(["C3", "C4"], channels, missing="ignore")
    has_sides = len(names) == 2
    if not has_sides:
        names = (channels * 2)[:2]
    return Pair(names, [channels.index(name) for name in names], has_sides)


def _rereference(trials: np.ndarray) -> np.ndarray:
    """Subtract the common average, if there are electrodes enough."""
    if trials.shape[1] < 16:
        return trials
    return trials - trials.mean(axis=1, keepdims=True)


class Rhythms(NamedTuple):
    """How the power of each of two classes changes."""

    pair: Pair
    curves: np.ndarray  # (classes, pair, times); rest is 1
    weaker: np.ndarray  # (classes, channels): by what share, than in the other class
    is_textbook: bool  # whether each hand's rhythm fades most on the opposite side

    @property
    def darkest(self) -> float:
        """The end of the heads' colour scale."""
        return max(self.weaker.max(), 0.01)


def measure_rhythms(epochs: BaseEpochs, names: list[str], during: np.ndarray) -> Rhythms:
    """Compare the power `during` the imagery with that at rest, and between the two classes."""
    y, pair = epochs.metadata["label"].to_numpy(str), _pair(epochs.ch_names)
    local = _rereference(1e6 * epochs.get_data())
    power = np.array([(local[y == name] ** 2).mean(axis=0) for name in names])
    power += 1e-12  # (classes, channels, times); a flat channel has none
    resting = power[..., epochs.times < -0.25].mean(axis=(0, 2))
    imagining = power[..., during].mean(axis=-1)

    curves = gaussian_filter1d(power[:, pair.rows], epochs.info["sfreq"] / 5)
    curves /= resting[pair.rows, None]
    level = curves[..., during].mean(axis=-1)  # (classes, pair)
    is_textbook = (
        names == HANDS
        and pair.has_sides
        and level[0, 1] < min(1, level[0, 0])
        and level[1, 0] < min(1, level[1, 1])
    )
    return Rhythms(pair, curves, 1 - imagining / imagining[::-1], is_textbook)


def _power_curve(
    ax: Axes, left: float, mid: float, times: np.ndarray, curve: np.ndarray, rest: float, fill: str
) -> None:
    """Power against time, with any fall after the cue filled. `rest` is the height of 1."""
    across = left + 1.2 * (times - times[0]) / np.ptp(times)
    floor, cue = mid - 0.5, np.interp(0, times, across)
    top, dotted = floor + rest * curve, floor + rest
    ax.fill_between(across, floor, top, color="#D9DEE5", lw=0)
    ax.fill_between(across, top, dotted, (times > 0) & (top < dotted), color=fill, lw=0)
    ax.plot(across, top, color=INK, lw=1.8)
    ax.plot(across[[0, -1]], [dotted, dotted], ":", color=INK, lw=1)
    ax.plot([cue, cue], [floor, mid + 0.55], color=GREY, lw=1)
    ax.text(cue, mid + 0.68, "cue", size=12, color=GREY, **MIDDLE)
    ax.text(cue + 0.13, floor + 0.09, "power", size=12, color=INK)


def _head_between_curves(
    ax: Axes, mid: float, rhythms: Rhythms, k: int, epochs: BaseEpochs
) -> None:
    """Where the power of class `k` is the weaker, between its course at the two electrodes."""
    pair, has_map = rhythms.pair, has_positions(epochs.info)
    outline = _head(ax, 3.88, mid - 0.05, 0.78)
    if has_map:
        _paint(ax, outline, epochs.info, rhythms.weaker[k], COLORS[k], rhythms.darkest)
    elif not pair.has_sides:
        ax.text(*outline.center, "places\nunknown", size=12, c=GREY, **MIDDLE)
    rest = 1 / max(1.3, rhythms.curves.max())  # inches
    for j, left in enumerate([1.76, 4.8]):
        _power_curve(ax, left, mid, epochs.times, rhythms.curves[k, j], rest, COLORS[k])
        ax.text(left + 0.6, mid - 0.68, pair.labels[j], size=14, color=INK, **MIDDLE)
        if pair.has_sides:
            spot = _places(epochs.info)[pair.rows[j]] if has_map else (0.9 * j - 0.45, 0)
            x, up = outline.center + outline.radius * np.array(spot)
            ax.plot([x, left + 1.2 * (1 - j)], [up, up], c=INK, lw=1, zorder=4)
            ax.plot(x, up, "o", ms=7, mfc="white", mec=INK, mew=1.4, zorder=5)


def _tally(ax: Axes, mid: float, hits: np.ndarray, wide: int, colour: str) -> None:
    """A dot for each hit and a cross for each mistake, in rows of `wide`."""
    rows, columns = np.divmod(np.arange(len(hits)), wide)
    x, up = 6.56 + (columns + 0.5) * 1.26 / wide, mid + 0.3 - rows * 1.2 / wide
    ax.plot(x[hits], up[hits], "o", color=colour, ms=68 / wide, mew=0)
    ax.plot(x[~hits], up[~hits], "x", color=INK, ms=48 / wide, mew=12 / wide)


def decoder(epochs: BaseEpochs, names: list[str], rhythms: Rhythms, answers: np.ndarray) -> Figure:
    """A row for each class: what is imagined, what the rhythms do, and what the decoder answers."""
    y, are_hands = epochs.metadata["label"].to_numpy(str), names == HANDS
    if rhythms.is_textbook:
        middle_step = (2.55, "A brain rhythm fades", "on the opposite side")
    else:
        middle_step = (2.55, "Measure the rhythms", "before and after the cue")
    steps = [(0.25, "Imagine", "but keep still"), middle_step, (6.5, "Decode", "new trials")]

    figure, ax = _canvas(5)
    for number, (x, heading, more) in enumerate(steps, 1):
        _step(ax, x, 4.7, number, heading)
        ax.text(x + 0.26, 4.38, more, size=15, va="center", color=INK)
    wide = int(np.ceil(np.sqrt(1.5 * max(np.sum(y == name) for name in names))))
    for k, name in enumerate(names):
        mid, colour, words = 3.12 - 2.08 * k, COLORS[k], _in_words(name)
        bold = {"color": colour, "weight": "bold", **MIDDLE}
        _card(ax, 0.04, mid - 0.99, WIDTH - 0.08, 1.98)
        if are_hands:
            _hand(ax, 0.76, mid + 0.15, 1 - 2 * k, colour)
        ax.text(0.76, mid - 0.68 if are_hands else mid, words[:11], size=14, **bold)

        _arrow(ax, (1.32, mid), (1.66, mid))
        _head_between_curves(ax, mid, rhythms, k, epochs)

        _arrow(ax, (6.1, mid), (6.44, mid))
        hits = answers[y == name] == name
        _tally(ax, mid, hits, wide, colour)
        reply = words.split()[0] if are_hands else words[:8]
        ax.text(7.19, mid + 0.68, f"“{reply}”", size=18, **bold)
        ax.text(7.19, mid - 0.68, f"{hits.sum()} of {len(hits)}", size=15, **bold)
    return figure


class FirstTrials(NamedTuple):
    """A recording's first four trials, at two electrodes."""

    pair: Pair
    raw: np.ndarray  # (trials, pair, times), in microvolts
    rhythms: np.ndarray  # the same, filtered
    loudness: np.ndarray  # (trials, pair): the power, as a share of the electrode's median


def first_trials(as_recorded: BaseEpochs, filtered: BaseEpochs, during: np.ndarray) -> FirstTrials:
    """Take the first four trials through the steps of a simple decoder."""
    pair = _pair(filtered.ch_names)
    raw = 1e6 * as_recorded.get_data()[:4, pair.rows][..., during]
    raw -= raw.mean(axis=-1, keepdims=True)
    rhythms = _rereference(1e6 * filtered.get_data())[:, pair.rows][..., during]
    loudness = rhythms.var(axis=-1) + 1e-12
    loudness /= np.median(loudness, axis=0)
    return FirstTrials(pair, raw, rhythms[:4], loudness[:4])


def guess(
    trials: FirstTrials,
    y: np.ndarray,
    answers: np.ndarray,
    names: list[str],
    stage: str = "as recorded",
) -> Figure:
    """A card for each trial, which gives away more at each of the `STAGES`."""
    reached = STAGES.index(stage)
    waves = trials.rhythms if reached else trials.raw
    span = max(abs(waves).max(), 1e-6)
    figure, ax = _canvas(3.5)
    for j, label in enumerate(trials.pair.labels):
        ax.text(0.4, 2.45 - j, label.replace(" ", "\n").capitalize(), size=13, color=INK, **MIDDLE)
    for k, trial in enumerate(waves):
        left = 0.85 + 1.79 * k
        middle = left + 0.86
        _card(ax, left, 0.75, 1.72, 2.7)
        ax.text(middle, 3.22, f"Trial {k + 1}", size=14, color=INK, **MIDDLE)
        across = np.linspace(left + 0.08, left + 1.64, trial.shape[-1])
        for j, wave in enumerate(trial):
            ax.plot(across, 2.6 - 1.1 * j + 0.4 * wave / span, c=INK, lw=0.7)
            if reached >= 2:
                share, up = trials.loudness[k, j], 2.07 - 1.1 * j
                end = left + 0.1 + 0.9 * share / trials.loudness.max()
                ax.fill_between([left + 0.1, end], up - 0.08, up + 0.08, fc=GREY)
                ax.text(end + 0.05, up, f"{share:.0%}", size=12, va="center")
        if reached < 3:
            ax.text(middle, 0.38, "?", size=24, color=GREY, **MIDDLE)
            continue
        colour = COLORS[names.index(y[k])]
        verdict = "decoder: ✓" if answers[k] == y[k] else "decoder: ✗"
        ax.text(middle, 0.52, _in_words(y[k])[:12], size=14, c=colour, weight="bold", **MIDDLE)
        ax.text(middle, 0.2, verdict, size=13, color=INK, **MIDDLE)
    scale = float(f"{span:.1g}")
    ax.plot([0.4, 0.4], [0.5, 0.5 + 0.4 * scale / span], color=GREY, lw=2)
    ax.text(0.4, 0.33, f"{scale:g} µV", size=11, color=GREY, **MIDDLE)
    return figure


# Diagrams, and made-up signals


class MadeUp(NamedTuple):
    """All that the diagrams leave to chance."""

    neurons: np.ndarray  # (2, neurons): across and up, in inches
    eeg: np.ndarray  # (channels, times)
    noise: np.ndarray  # (flashes, the keyboard's columns, times)


def _made_up(seed: int) -> MadeUp:
    rng = np.random.default_rng(seed)
    grid = np.stack(np.meshgrid(np.arange(1, 7.9, 0.11), np.arange(6) / 6.5 + 0.88)).reshape(2, -1)
    neurons = grid + rng.uniform(-0.03, 0.03, grid.shape)
    eeg = gaussian_filter1d(rng.normal(size=(4, 150)), 1.3)
    noise = gaussian_filter1d(rng.normal(size=(64, 6, len(AFTER_FLASH))), 2.5)
    noise *= 1.1 / noise.std()
    return MadeUp(neurons, eeg, noise)


def sensors(seed: int) -> Figure:
    """A slice through the head, with electrodes at three depths and the neurons that each hears."""
    layers = [
        ("Scalp", 2.3, 2.55, "#F3DFCC"),
        ("Skull", 1.9, 2.3, "#DAD7CF"),
        ("Cortex", 0.75, 1.8, "#F6EEF2"),
    ]
    electrodes = [
        (2.3, 2.59, 0.25, 1.3, "On the scalp", "A blur of millions\nof neurons"),
        (4.85, 1.85, 0.12, 0.4, "On the cortex", "One small\npatch"),
        (6.9, 1.35, 0, 0.1, "In the cortex", "Single\nneurons"),
    ]
    figure, ax = _canvas(3.7)
    for name, bottom, top, colour in layers:
        ax.fill_between([0.9, 7.95], bottom, top, color=colour, lw=0)
        ax.text(0.8, (bottom + top) / 2, name, size=13, ha="right", va="center")
    neurons = _made_up(seed).neurons
    ax.plot(*neurons, "^", color="#CFC3CA", ms=4, mew=0)
    for x, tip, size, reach, title, hears in electrodes:
        is_needle = size == 0
        heard = abs(neurons[0] - x) < reach
        if is_needle:
            heard &= abs(neurons[1] - tip) < 0.14
        else:
            cone = [(x - size, tip), (x + size, tip), (x + reach, 1.75), (x - reach, 1.75)]
            ax.add_patch(Polygon(cone, fc=COLORS[0], alpha=0.2))
        ax.plot(*neurons[:, heard], "^", color=COLORS[0], ms=6.5, mew=0)
        ax.plot([x, x], [tip, 2.9], color=INK, lw=1.8)
        ax.plot([x - size, x + size], [tip, tip], color=INK, lw=6)
        ax.text(x, 3.45, title, size=15, weight="bold", color=INK, **MIDDLE)
        cost = "EEG: no surgery" if tip > 2.5 else "needs surgery"
        ax.text(x, 3.13, cost, size=13, color=INK, **MIDDLE)
        ax.text(x, 0.38, hears, size=13, color=COLORS[0], **MIDDLE)
    return figure


def loop(seed: int) -> Figure:
    """The four steps of a BCI, with the feedback below them and the broken usual way above."""
    steps = [
        ("Intend", "imagine a hand"),
        ("Measure", "record the EEG"),
        ("Decode", "weigh the options"),
        ("Act", "give the answer"),
    ]
    figure, ax = _canvas(3.7)
    for k, (title, detail) in enumerate(steps):
        left = 0.05 + 2.05 * k
        _card(ax, left, 0.8, 1.75, 2.1)
        _step(ax, left + 0.27, 2.63, k + 1, title, size=14)
        ax.text(left + 0.875, 1.02, detail, size=12, color=INK, **MIDDLE)
        if k:
            _arrow(ax, (left - 0.29, 1.85), (left - 0.01, 1.85), COLORS[0])

    # On the cards: a hand, some traces, a bar for each option, and a screen.
    _hand(ax, 0.88, 1.78, 1, COLORS[0])
    traces = 0.1 * _made_up(seed).eeg.T + np.linspace(1.42, 2.2, 4)
    ax.plot(np.linspace(2.3, 3.65, len(traces)), traces, color=INK, lw=1)
    options = [(4.7, 0.8, "left", COLORS[0]), (5.35, 0.2, "right", COLORS[1])]
    for x, height, option, colour in options:
        ax.fill_between([x - 0.2, x + 0.2], 1.5, 1.5 + height, color=colour, lw=0)
        ax.text(x, 1.36, option, size=12, color=colour, weight="bold", **MIDDLE)
    _card(ax, 6.45, 1.5, 1.25, 0.78, "white", INK)
    ax.plot([7.075, 7.075, 6.8, 7.35], [1.5, 1.34, 1.34, 1.34], color=INK, lw=2)
    ax.text(7.075, 1.88, "YES", size=20, weight="bold", color=COLORS[0], **MIDDLE)

    ax.plot([7.075, 7.075, 0.92], [0.8, 0.45, 0.45], color=COLORS[0], lw=2.2)
    _arrow(ax, (0.92, 0.45), (0.92, 0.8), COLORS[0])
    words = "Feedback: the user sees the result, and adjusts"
    ax.text(4, 0.22, words, size=14, color=COLORS[0], **MIDDLE)

    ax.plot([0.92, 0.92, 7.075, 7.075], [2.9, 3.2, 3.2, 2.9], "--", color=GREY)
    ax.plot(4, 3.2, "X", ms=19, color=INK, mec="white", mew=2)
    words = "The usual way, by nerves and muscles, is cut"
    ax.text(4, 3.5, words, size=14, color=GREY, **MIDDLE)
    return figure


def _motor_imagery(ax: Axes) -> None:
    """A hand, over a rhythm that fades."""
    _hand(ax, 1.27, 2.78, 1, COLORS[0])
    along = np.linspace(0, 1, 400)
    fading = np.sin(100 * along) * (1 - 0.7 / (1 + np.exp(18 - 40 * along)))
    ax.plot(0.22 + 2.2 * along, 0.98 + 0.42 * fading, color=COLORS[0], lw=1.3)


def _p300(ax: Axes) -> None:
    """A keyboard with one column lit, over a response with a bump and one without."""
    for (row, column), key in np.ndenumerate(KEYS):
        style = {"color": "white", "weight": "bold"} if column == 1 else {"color": DIM}
        ax.text(3.28 + 0.29 * column, 3.43 - 0.25 * row, key, size=11, **style, **MIDDLE)
    ax.add_patch(Circle((3.57, 3.19), 0.135, fill=False, ec=COLORS[5], lw=2))
    across = 2.9 + 2.2 * AFTER_FLASH / 0.8
    ripple = 0.04 * np.sin(30 * AFTER_FLASH)
    ax.plot(across, 0.62 + 0.8 * BUMP + ripple, color=COLORS[0], lw=2.2)
    ax.plot(across, 0.6 - ripple, "--", color=GREY)
    ax.text(4.1, 1.25, "your letter", size=11, color=COLORS[0])
    ax.text(4.45, 0.76, "others", size=11, color=GREY)


def _ssvep(ax: Axes) -> None:
    """Four flickering tiles, over a spectrum with a spike at the rate of one."""
    for k, rate in enumerate([8, 10, 12, 15]):
        x, up = 6.25 + 0.86 * (k % 2), 3.19 - 0.74 * (k // 2)
        _card(ax, x - 0.36, up - 0.28, 0.72, 0.56, "white" if rate == 12 else DIM)
        ax.text(x, up, f"{rate} Hz", size=12, color=INK, **MIDDLE)
    ax.add_patch(Circle((6.25, 2.45), 0.33, fill=False, ec=COLORS[5], lw=2))
    along = np.linspace(0, 1, 400)
    hertz = 6 + 12 * along
    spectrum = 2 / hertz + 0.75 * np.exp(-(((hertz - 12) / 0.22) ** 2))
    ax.plot(5.58 + 2.2 * along, 0.48 + spectrum, color=COLORS[0], lw=2.2)
    ax.text(6.82, 1.25, "12 Hz", size=11, color=COLORS[0])


def paradigms() -> Figure:
    """A column for each of three paradigms: what the user does, over what the EEG shows."""
    columns = [
        ("Motor imagery", "Imagine a movement", "A rhythm fades", "time"),
        ("P300", "Wait for your letter", "Its flash makes a bump", "time"),
        ("SSVEP", "Look at one flicker", "The brain keeps time", "frequency"),
    ]
    figure, ax = _canvas(4.5)
    for k, (title, task, sign, axis) in enumerate(columns):
        x = 1.32 + 2.68 * k
        _card(ax, x - 1.28, 0.04, 2.56, 4.42)
        ax.text(x, 4.18, title, size=16, weight="bold", color=INK, **MIDDLE)
        ax.text(x, 3.85, task, size=13, color=INK, **MIDDLE)
        ax.text(x, 1.72, sign, size=13, color=COLORS[0], **MIDDLE)
        ax.plot([x - 1.1, x + 1.1], [0.42, 0.42], color=GREY, lw=1)
        ax.text(x, 0.24, axis, size=12, color=GREY, **MIDDLE)
        if k:  # the last two need a screen
            _card(ax, x - 0.95, 2.02, 1.9, 1.6, INK)
    _motor_imagery(ax)
    _p300(ax)
    _ssvep(ax)
    return figure


def _responses(
    noise: np.ndarray, labels: Sequence[str], special: int, title: str, gain: float
) -> Figure:
    """The mean response to each of six flashes. The `special` one raises a bump."""
    means = noise.mean(axis=0)
    means[special] += BUMP
    best = np.argmax(means @ BUMP)
    figure, ax = _canvas(3.1)
    ax.text(4, 2.88, title, size=15, color=INK, **MIDDLE)
    for k, (label, mean) in enumerate(zip(labels, means, strict=True)):
        left, colour = 0.05 + 1.325 * k, COLORS[0] if k == best else GREY
        _card(ax, left, 0.35, 1.27, 2.28, edge=colour if k == best else "none")
        ax.text(left + 0.635, 2.43, label, size=12, color=INK, **MIDDLE)
        across = left + 0.07 + 1.13 * AFTER_FLASH / 0.8
        ax.plot(across[[0, -1]], [1.2, 1.2], ":", color=GREY, lw=0.8)
        ax.plot(across, np.clip(1.2 + gain * mean, 0.37, 2.28), color=colour)
    ax.text(0.685 + 1.325 * best, 0.17, "best guess", size=13, color=COLORS[0], **MIDDLE)
    return figure


def averaging(seed: int, repeats: int = 1) -> Figure:
    """The mean response to each column of a P300 keyboard, after some flashes of each."""
    seconds = repeats * 12 / 8  # six rows and six columns, eight a second
    title = f"Average of {repeats}: a letter takes {seconds:g} s"
    columns = ["".join(keys) for keys in KEYS.T]
    return _responses(_made_up(seed).noise[:repeats], columns, special=3, title=title, gain=0.42)


def probe(seed: int) -> Figure:
    """The mean response to each of six months, one of which matters to the viewer."""
    months = ["January", "February", "March", "April", "May", "June"]
    title = "In which month were you born?"
    return _responses(_made_up(seed).noise, months, special=4, title=title, gain=0.8)


# How fast, and for whom


def bits(percent: float) -> float:
    """What one answer to a yes-or-no question is worth, at an accuracy."""
    return itr(percent / 100, 2, 60)  # the rate, at one answer a minute


def _answers_needed(percent: float) -> int:
    return int(np.ceil(WORD / bits(percent)))


def minutes_needed(percent: float) -> float:
    """How long a word of five letters takes, at an accuracy."""
    return _answers_needed(percent) * PACE / 60


def spelling(percent: int = 90) -> Figure:
    """A mark for each of the answers that one word takes, at an accuracy."""
    needed = _answers_needed(percent)
    figure, ax = _canvas(3.7)
    row, column = np.divmod(np.arange(390), 30)
    x, up = 0.95 + 0.235 * column, 2.8 - 0.215 * row
    _card(ax, 0.8, 0.06, 7.12, 2.89)
    ax.plot(x[:WORD], up[:WORD], "s", ms=12, color=COLORS[0], mew=0)
    ax.plot(x[WORD:needed], up[WORD:needed], "o", ms=11, c=COLORS[4], mew=0)
    for line in range(0, 13, 3):
        ax.text(0.72, up[30 * line], f"{2 * line} min", size=12, ha="right", va="center")
    title = f"At {percent}%, HELLO takes {minutes_needed(percent):.1f} minutes"
    ax.text(4.3, 3.48, title, size=16, weight="bold", color=INK, **MIDDLE)
    ax.text(0.86, 3.06, f"■ {WORD} answers for the word", size=13, c=COLORS[0])
    ax.text(4.3, 3.06, f"● {needed - WORD} to make up for mistakes", size=13, color="#8F6200")
    return figure


class Group(NamedTuple):
    """Some people's scores at one task."""

    title: str
    scores: pd.Series  # in per cent, by subject, lowest first
    n_options: int
    n_trials: int  # the fewest that anyone was tested on


def stored_groups() -> list[Group]:
    """The stored scores of CSP+LDA: for left or right, for hands or feet, and for four classes."""
    stored = select(
        stored_results("comparison"),
        method="CSP+LDA",
        protocol="clean",
        budget="full",
        experiment="main",
        metric="accuracy",
    )
    tasks = [
        ("PhysioNet:\nleft or right hand", "physionet", HANDS),
        ("The same people:\nboth hands or both feet", "physionet", ["hands", "feet"]),
        ("Other people (2a):\nfour movements", "bci-iv-2a-covariances", [*HANDS, "feet", "tongue"]),
    ]
    groups = []
    for title, dataset, classes in tasks:
        rows = select(stored, dataset=dataset, task="/".join(classes))
        scores = 100 * pool(rows, "subject").sort_values(kind="stable")
        n_trials = int(rows.groupby("subject")["n_test"].sum().min())
        groups.append(Group(title, scores, len(classes), n_trials))
    return groups


def people(groups: Sequence[Group]) -> Figure:
    """A panel for each group, with a dot for each person and a band for what luck can reach."""
    figure, axes = plt.subplots(1, len(groups), figsize=(WIDTH, 3.7), sharey=True)
    for ax, (title, scores, n_options, n_trials) in zip(axes, groups, strict=True):
        place = np.arange(len(scores))
        chance, luck = 100 / n_options, 100 * chance_threshold(n_trials, n_options)
        ax.axhspan(chance, luck, color="#E4E8ED", lw=0)
        ax.axhline(chance, color=GREY, lw=1.2)
        ax.text(place[-1] + 0.5, chance - 7, "chance", size=12, c=GREY, ha="right")
        ax.vlines(place, chance, scores, color=COLORS[0], lw=1.5)
        ax.plot(place, scores, "o", color=COLORS[0], ms=9)
        if n_options == 2:
            ax.axhline(70, color=INK, ls="--", lw=1.2)
            ax.text(-0.4, 72, "70%", size=12, color=INK)
        ax.set_xticks(place, scores.index)
        ax.set(xlim=(-0.6, len(scores) - 0.4), ylim=(15, 102))
        ax.set_title(title, size=12.5)
        ax.set_xlabel("Subject", size=12)
        ax.tick_params(labelsize=11)
    axes[0].set_ylabel("Accuracy (%)", size=12)
    return figure
