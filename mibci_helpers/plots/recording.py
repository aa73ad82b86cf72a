"""One picture of a whole recording, to check it by eye."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import signal

from mibci_helpers.plots.style import COLORS, GREY, literal

Array = NDArray[np.float64]
#: How much is drawn: seconds of signal, channels, and kinds of event.
SECONDS, MOST_CHANNELS, MOST_CODES = 10, 16, 10


def overview(
    data: Array,
    sfreq: float,
    names: Sequence[str],
    events: Mapping[str, Sequence[int]],
    breaks: Sequence[int],
    title: str = "",
    width: float = 10,
) -> Figure:
    """Draw some seconds of the traces, the spectrum, and every event.

    ``data`` is in volts, shape (n_channels, n_times). ``events`` has the samples of each code, and
    ``breaks`` the first sample after each gap.
    """
    common = sorted(events, key=lambda code: -len(events[code]))[:MOST_CODES]
    shown = {code: np.asarray(events[code]) / sfreq for code in sorted(common)}
    figure = Figure(figsize=(width, 0.51 * width), layout="constrained")
    axes = figure.subplot_mosaic(
        [["traces", "spectrum"], ["traces", "events"]], width_ratios=[2, 1]
    )
    if title:
        figure.suptitle(literal(title), weight="bold")
    microvolts = 1e6 * data
    _traces(axes["traces"], microvolts, sfreq, names, shown)
    _spectrum(axes["spectrum"], microvolts, sfreq, breaks)
    _events(axes["events"], shown, np.asarray(breaks) / sfreq, data.shape[1] / sfreq)
    return figure


def _short(text: str) -> str:
    return literal(text if len(text) <= 20 else f"{text[:19]}…")


def _traces(
    ax: Axes, data: Array, sfreq: float, names: Sequence[str], events: Mapping[str, Array]
) -> None:
    """Begin shortly before the first event."""
    first = min((times.min() for times in events.values()), default=0)
    n_times = min(data.shape[1], round(SECONDS * sfreq))
    start = int(np.clip(round((first - 2) * sfreq), 0, data.shape[1] - n_times))
    rows = np.unique(np.linspace(0, len(data) - 1, MOST_CHANNELS).astype(int))
    traces = signal.detrend(np.nan_to_num(data[rows, start : start + n_times]))
    spreads = traces.std(axis=1)
    spacing = float(f"{6 * np.median(spreads[spreads >= spreads.max() / 1000]):.1g}") or 1.0
    seconds = (start + np.arange(n_times)) / sfreq
    ax.plot(seconds, traces.T - spacing * np.arange(len(rows)), color="#333333", lw=0.5)
    for number, (code, times) in enumerate(events.items()):
        height = 0.96 - 0.045 * (number % 3)  # Events may come close together.
        for time in times[(times >= seconds[0]) & (times <= seconds[-1])][:20]:
            ax.axvline(time, color=COLORS[0], lw=1)
            label = f" {_short(code)}"
            ax.text(time, height, label, size=9, transform=ax.get_xaxis_transform(), clip_on=True)
    ax.set_yticks(-spacing * np.arange(len(rows)), [_short(names[row]) for row in rows])
    which = f"{len(rows)} of {len(data)} channels" if len(rows) < len(data) else "The channels"
    ax.set_title(f"{which}, {spacing:g} µV apart, only detrended", loc="left")
    ax.set(
        xlabel="Time (s)",
        xlim=seconds[[0, -1]],
        ylim=(-spacing * len(rows), (0.8 + len(rows) / 7) * spacing),
    )


def _spectrum(ax: Axes, data: Array, sfreq: float, breaks: Sequence[int]) -> None:
    """Use the longest unbroken stretch, or ten minutes of it."""
    stretch = max(np.split(data, breaks, axis=1), key=np.size)[:, : round(600 * sfreq)]
    width = min(stretch.shape[1], round(2 * sfreq))
    hertz, power = signal.welch(np.nan_to_num(stretch), sfreq, nperseg=width, average="median")
    band = (hertz >= 1) & (hertz <= 70)
    typical = np.median(power, axis=1)
    power = power[typical > 1e-9 * typical.max()][:, band]  # A flat channel has no spectrum.
    ax.axvspan(8, 30, color=COLORS[0], alpha=0.1, lw=0)
    if power.size:
        ax.semilogy(hertz[band], power.T, color=GREY, lw=0.5, alpha=0.6)
        ax.semilogy(hertz[band], np.median(power, axis=0), color="black")
    ax.set_title("Spectra, and their median", loc="left")
    ax.set(xlabel="Hz, with 8–30 shaded", ylabel="Power (µV²/Hz)")


def _events(ax: Axes, events: Mapping[str, Array], breaks: Array, length: float) -> None:
    for row, times in enumerate(events.values()):
        ax.vlines(times, row - 0.3, row + 0.3, color=COLORS[0], lw=1)
    for time in breaks:
        ax.axvline(time, color=COLORS[1], ls="--", lw=1)
    labels = [f"{_short(code)} ({len(times)})" for code, times in events.items()]
    ax.set_yticks(range(len(events)), labels)
    title = "The events" if events else "No events"
    ax.set_title(title + (", and gaps (dashed)" if len(breaks) else ""), loc="left")
    ax.set(xlabel="Recorded time (s)", xlim=(0, length), ylim=(max(len(events), 1) - 0.5, -0.5))
