"""A user's own recording, folder of runs or saved epochs, as runs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data import events, folders
from mibci_helpers.data.channels import channel_key, match_channels
from mibci_helpers.data.events import Classes, Events
from mibci_helpers.data.files import Found, check_size, warn
from mibci_helpers.data.formats import (
    REMEDY,
    WHAT,
    Recording,
    describe_channels,
    eeg_channels,
    member_files,
    open_recording,
)
from mibci_helpers.data.gaps import blank_gdf_gaps, fill_missing, spans, warn_filled
from mibci_helpers.data.graz import rejected_trials
from mibci_helpers.data.runs import annotation_samples, join_trials, make_run
from mibci_helpers.data.units import to_volts
from mibci_helpers.errors import DataError, MibciError


@dataclass(frozen=True)
class Part:
    """One opened file. For epochs, an event's sample is the number of its epoch."""

    path: Path
    recording: Recording
    sources: list[Events]


def recording_files(path: Path, subject: str) -> list[Path]:
    """List every file that loading this subject opens."""
    files = (file for part in folders.find_recordings(path, subject) for file in member_files(part))
    return list(dict.fromkeys(files))


def read_recording(
    path: Path, subject: str, classes: Classes | None, channels: Sequence[str] | None
) -> tuple[list[mne.io.BaseRaw], list[str]]:
    """Read a file, or a subject's files in a folder. Returns the runs and the classes' names."""
    parts = _in_time_order([_open(file) for file in folders.find_recordings(path, subject)])
    if not parts:
        raise DataError(
            f"The folder {path.name} holds no recording ({', '.join(folders.SUFFIXES)}). If it "
            "holds one of the papers' data sets, set MIBCI_DATA to it and give the set's name."
        )
    wanted = events.class_codes(classes, [s for part in parts for s in part.sources], path.name)
    cued = [(part, events.find_cues(part.sources, wanted)) for part in parts]
    if unused := [part.path.name for part, cues in cued if not cues.codes]:
        warn(f"Left out, for having none of the cues asked for: {', '.join(unused)}.")
    cued = [(part, cues) for part, cues in cued if cues.codes]
    picks = _shared_channels([part for part, _ in cued], channels)
    n_times = sum(_n_times(part.recording) for part, _ in cued)
    check_size(path.name, 8 * len(picks[0]) * n_times, "Choose fewer channels or runs")

    runs, like = [], 0.0
    counts: Counter[tuple[Path, str | None]] = Counter()
    for (part, cues), pick in zip(cued, picks, strict=True):
        session = (part.path.parent, folders.entities(part.path).get("ses"))
        counts[session] += 1
        where = {"session": list(counts).index(session) + 1, "run": counts[session]}
        info = describe_channels(part.recording.info, pick)
        with Found(part.path).guarded(WHAT, REMEDY):
            data = _samples(part, cues, list(pick.values()))
        like = to_volts(data, info["sfreq"], part.path.name, like)
        missing = fill_missing(data, info["ch_names"], part.path.name)
        warn_filled(part.path.name, int(missing.sum()), info["sfreq"])
        build = _from_epochs if isinstance(part.recording, mne.BaseEpochs) else _from_raw
        run = build(part, cues, data, info, where)
        starts, stops = spans(missing).T / info["sfreq"]
        run.annotations.append(starts, stops - starts, ["BAD_missing"] * len(starts))
        runs.append(run)
    return runs, list(dict.fromkeys(wanted.values()))


def _open(path: Path) -> Part:
    recording = open_recording(path)
    if isinstance(recording, mne.BaseEpochs):
        return Part(path, recording, events.epoch_events(recording))
    if table := folders.sidecar(path, "events"):
        sfreq, n_times = recording.info["sfreq"], int(recording.n_times)
        return Part(path, recording, events.table_events(table, sfreq, n_times))
    with Found(path).guarded(WHAT, REMEDY):
        return Part(path, recording, events.recorded_events(recording))


def _in_time_order(parts: list[Part]) -> list[Part]:
    """Sort by the time of recording if every file has its own; otherwise keep the names' order."""
    dates = {part.recording.info["meas_date"] for part in parts}
    if None in dates or len(dates) < len(parts):
        return parts
    return sorted(parts, key=lambda part: part.recording.info["meas_date"])


def _shared_channels(parts: list[Part], channels: Sequence[str] | None) -> list[dict[str, int]]:
    """Choose the same channels in each file, under the first file's names."""
    each = [eeg_channels(part.recording.info, part.path, strict=channels is None) for part in parts]
    if channels is None:
        keys = [set(map(channel_key, picks)) for picks in each]
        shared = set.intersection(*keys)
        channels = [name for name in each[0] if channel_key(name) in shared]
        if not channels:
            raise DataError(
                f"{', '.join(part.path.name for part in parts)} have no EEG channel in common. "
                "Keep only one cap's recordings in the folder."
            )
        if odd := {name for picks in each for name in picks if channel_key(name) not in shared}:
            warn(f"Left out, for being absent or bad in some runs: {', '.join(sorted(odd))}.")
    if not len(channels):
        raise MibciError("The list of channels is empty. Name some, or pass None for all.")
    chosen: list[dict[str, int]] = []
    for part, picks in zip(parts, each, strict=True):
        try:
            names = match_channels(list(chosen[0]) if chosen else channels, list(picks))
        except MibciError as error:
            raise MibciError(f"{part.path.name}: {error}") from None
        spelling = chosen[0] if chosen else names
        chosen.append({new: picks[name] for new, name in zip(spelling, names, strict=True)})
    return chosen


def _n_times(recording: Recording) -> int:
    if isinstance(recording, mne.BaseEpochs):
        return len(recording.events) * len(recording.times)
    return int(recording.n_times)


def _samples(part: Part, cues: Events, picks: list[int]) -> NDArray[np.float64]:
    if isinstance(part.recording, mne.BaseEpochs):
        return np.hstack(part.recording.get_data(picks, verbose="error")[cues.samples])
    data = part.recording.get_data(picks, verbose="error")
    if part.path.suffix.lower() == ".gdf":
        blank_gdf_gaps(data)
    return np.asarray(data, dtype=float)


def _from_epochs(
    part: Part, cues: Events, data: NDArray[np.float64], info: mne.Info, where: dict[str, Any]
) -> mne.io.BaseRaw:
    if mixed := np.flatnonzero(np.diff(cues.samples) == 0).tolist():
        raise MibciError(
            f"Epoch {cues.samples[mixed[0]] + 1} of {part.path.name} has the events of both "
            f"{' and '.join(cues.codes[mixed[0] :][:2])}. Choose events that each mark one class, "
            "or give the continuous recording."
        )
    metadata = part.recording.metadata
    if metadata is not None:
        kept = metadata.filter(["session", "run", "split", "rejected"]).iloc[cues.samples]
        where = where | kept.dropna(axis="columns").to_dict("list")
    return join_trials(data, info, part.path.name, cues.codes, part.recording.tmin, **where)


def _from_raw(
    part: Part, cues: Events, data: NDArray[np.float64], info: mne.Info, where: dict[str, Any]
) -> mne.io.BaseRaw:
    raw, name = part.recording, part.path.name
    outside = (cues.samples < 0) | (cues.samples >= data.shape[1])
    if outside.any():
        warn(f"{name} has {outside.sum()} cue(s) outside its signal. They are left out.")
    samples, labels = cues.samples[~outside], np.array(cues.codes)[~outside]
    notes, at = raw.annotations, annotation_samples(raw)
    breaks = np.array([bool(events.BREAK.fullmatch(text)) for text in notes.description], bool)
    edges = np.unique(at[breaks & (at > 0) & (at < data.shape[1])])
    rejected = rejected_trials(raw, samples)
    run = make_run(data, info, name, samples, labels, edges=edges, rejected=rejected, **where)
    bad = np.array([text.lower().startswith("bad") for text in notes.description], bool)
    run.annotations.append(at[bad] / info["sfreq"], notes.duration[bad], notes.description[bad])
    return run
