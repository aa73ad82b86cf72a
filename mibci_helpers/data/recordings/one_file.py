"""What is done with any file once its format's reader has opened it: events, channels and unit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.recordings import bids
from mibci_helpers.data.recordings.channel_types import (
    MARKERS,
    SPARE,
    keep_spares_if_alone,
    kind_by_name,
    kind_by_values,
)
from mibci_helpers.data.recordings.events import Events
from mibci_helpers.data.recordings.folders import sidecar
from mibci_helpers.data.recordings.markers import level_events
from mibci_helpers.data.recordings.opened import Opened
from mibci_helpers.data.recordings.options import Options
from mibci_helpers.data.trials import units
from mibci_helpers.data.trials.channels import is_site, standard_names
from mibci_helpers.data.trials.dead_channels import DEAD, dead_shares
from mibci_helpers.data.trials.gaps import blank_gdf_gaps
from mibci_helpers.data.warning import warn
from mibci_helpers.errors import DataError, option, unknown


@dataclass(frozen=True)
class Signal:
    """Some channels of a file, in volts.

    Attributes
    ----------
    data : array, shape (n_channels, n_times)
    amplitude : float
        How much it varies within a second.
    unit : str
        The stored unit, and how it is known.
    dead : list of str
        The channels that are flat or railed.
    """

    data: NDArray[np.float64]
    amplitude: float
    unit: str
    dead: list[str]


def understand(opened: Opened, options: Options) -> Opened:
    """Sort a recording's channels, and gather its events, those of an ``events.tsv`` first."""
    with opened.guarded():
        opened = replace(opened, left_out=sort_channels(opened))
        if opened.is_epochs:
            sources = opened.sources
        elif not opened.is_on_disk:
            sources = [*opened.sources, *_channel_events(opened)]
        elif table := sidecar(opened.path, "events"):  # It replaces the cues, not the marks.
            marks = [source.without_cues() for source in opened.sources]
            sources = [*bids.table_events(table, opened.clock), *marks]
        else:
            bids.warn_of_misnamed_events(opened.path)
            sources = [*opened.sources, *_channel_events(opened)]
    if options.events:
        names = [source.name for source in sources if source.cues().codes]
        if names and options.events not in names:
            kind = f"source of events in {opened.path.name}:"
            raise unknown(kind, options.events, dict.fromkeys(names))
        sources = [one if one.name == options.events else one.without_cues() for one in sources]
    return replace(opened, sources=sources)


def sort_channels(opened: Opened) -> dict[str, str]:
    """Return why each channel that is not good EEG is left out, by its name.

    A ``channels.tsv`` has the first word, then the file's own types, the name, and the values.
    """
    info = opened.recording.info
    names = info["ch_names"]
    table = sidecar(opened.path, "channels") if opened.is_on_disk else None
    rows = bids.channel_rows(table, opened.path, names) if table else {}
    kinds = []
    for index, (name, own_type) in enumerate(zip(names, info.get_channel_types(), strict=True)):
        listed = rows.get(name, {}).get("type", "").upper()
        if listed == "EEG":
            kinds.append("")
        elif listed == "TRIG" or own_type == "stim":
            kinds.append(MARKERS)
        elif listed not in ("", "N/A"):
            kinds.append(f"of type {listed} in channels.tsv")
        elif own_type != "eeg":
            kinds.append(f"of type {own_type.upper()} in the file")
        else:
            kind = opened.left_out.get(name) or kind_by_name(name) or _peek(opened, index)
            # Triggers often come in through a spare input.
            kinds.append(MARKERS if kind == SPARE and _peek(opened, index) == MARKERS else kind)
    left_out = dict(opened.left_out) | dict(zip(names, keep_spares_if_alone(kinds), strict=True))
    for name in names:
        if rows.get(name, {}).get("status", "").lower() == "bad":
            left_out[name] = "marked bad in channels.tsv"
        elif name in info["bads"] and not left_out[name]:
            left_out[name] = "marked bad in the file"
    return {name: reason for name, reason in left_out.items() if reason}


def _peek(opened: Opened, index: int) -> str:
    """Judge a channel whose name says nothing: by its first minute, unless it is in memory."""
    raw, name = opened.recording, opened.recording.ch_names[index]
    if opened.is_epochs or is_site(name) or name.lower().startswith(("eeg", "exg")):
        return ""
    stop = None if raw.preload else min(raw.n_times, round(60 * raw.info["sfreq"]))
    return kind_by_values(raw.get_data([index], stop=stop, verbose="error")[0])


def _channel_events(opened: Opened) -> list[Events]:
    """Return the events of each marker channel that the format's reader has not decoded."""
    raw, done = opened.recording, {source.name for source in opened.sources}
    sources = []
    for index, name in enumerate(raw.ch_names):
        if opened.left_out.get(name) == MARKERS and name not in done:
            values = raw.get_data([index], verbose="error")[0]
            if raw.get_channel_types([index]) != ["stim"]:
                values /= opened.applied(index)
            sources.append(level_events(values, raw.info["sfreq"], name))
    return sources


def eeg_picks(opened: Opened, *, strict: bool = True) -> dict[str, int]:
    """Return the index of each good EEG channel, under its 10-05 spelling if it has one.

    Without ``strict``, return every channel, for a user who names those wanted.
    """
    names = opened.recording.ch_names
    picks = [at for at, name in enumerate(names) if not strict or name not in opened.left_out]
    if not picks:
        reasons = [f"{name} ({opened.left_out[name]})" for name in names[:8]]
        raise DataError(
            f"{opened.path.name} has no good EEG channel among {', '.join(reasons)}. Name those "
            f"to use, as with {option('channels', names[:2])}."
        )
    return dict(zip(standard_names([names[at] for at in picks]), picks, strict=True))


def read_signal(
    opened: Opened,
    picks: dict[str, int],
    unit: str = "",
    like: float = 0.0,
    epochs: NDArray[np.int64] | None = None,
) -> Signal:
    """Read these channels in volts, and warn of dead ones.

    ``unit`` overrules the file. ``like`` is the amplitude of the subject's previous run. Of saved
    epochs, those numbered in ``epochs`` are laid end to end; by default, all.
    """
    name, sfreq, indices = opened.path.name, opened.clock.sfreq, list(picks.values())
    with opened.guarded():
        data = np.asarray(opened.recording.get_data(indices, verbose="error"), dtype=float)
    if opened.is_epochs:
        data = np.hstack(list(data if epochs is None else data[epochs]))
    if opened.format == "GDF":
        blank_gdf_gaps(data)

    stated = [unit or opened.units.stated[at] for at in indices]
    source = "as you said" if unit else opened.units.source
    if unstated := [row for row, one in enumerate(stated) if not one]:
        guess = units.unit_from_size(units.amplitude(data, sfreq, unstated), name)
        stated = [one or guess for one in stated]
        source = "going by the signal's size, as the file names none"
    for row, one, at in zip(data, stated, indices, strict=True):
        if (factor := units.VOLTS[one] / opened.applied(at)) != 1:
            row *= factor
    said = f"{' and '.join(dict.fromkeys(stated)).replace('u', 'µ')}, {source}"
    found = size = units.amplitude(data, sfreq)
    if unit or opened.units.is_certain:
        units.warn_if_incredible(found, name)
    elif (size := units.to_volts(data, sfreq, name, like)) != found:
        said += f"; but that is not credible, so it was multiplied by {size / found:.0e}"

    shares = dict(zip(picks, dead_shares(data, sfreq), strict=True))
    dead = [channel for channel, share in shares.items() if share >= DEAD]
    if dead:
        listed = ", ".join(f"{channel} ({shares[channel]:.0%} of the time)" for channel in dead)
        alive = [channel for channel in picks if channel not in dead]
        advice = f", unless you choose only others, as with {option('channels', alive[:3])}"
        warn(
            f"{name} has flat or railed channels: {listed}. They are kept{advice if alive else ''}."
        )
    return Signal(data, size, said, dead)
