"""Opening one file of a user's with MNE, and choosing its EEG channels."""

import re
import warnings
from pathlib import Path
from typing import TypeAlias

import mne
import numpy as np

from mibci_helpers.data.channels import eeg_info, placed_info, standard_names
from mibci_helpers.data.events import read_tsv
from mibci_helpers.data.files import Found, walk, warn
from mibci_helpers.data.folders import sidecar
from mibci_helpers.errors import DataError

Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs
WHAT = "a recording that MNE reads"
REMEDY = "Copy or export it again, as EDF, BDF, GDF, FIF, BrainVision or EEGLAB."

_PICKLES = (".pkl", ".pickle", ".joblib", ".npy", ".npz", ".pt")
# EDF, BDF and GDF have no channel types, so MNE calls all of these EEG.
_NOT_EEG = re.compile(
    r"(?<![a-z])([hvlr]?eog|ecg|ekg|emg|exg|gsr|resp|temp(?!oral)|acc|gyro|trig|stim|status|marker|event"
    r"|counter|timestamp|battery|sti(?![a-z]))",
    re.IGNORECASE,
)
_DATA_LOSS = re.compile(r"does not match the file size|Omitted \d+ annot|Invalid tag")


def open_recording(path: Path) -> Recording:
    """Open a continuous recording or saved epochs, without reading samples where MNE can."""
    if path.suffix.lower() in _PICKLES:
        raise DataError(
            f"{path.name} is not read: such files have no standard place for channels and cues, "
            "and a pickle can run code. Build an mne.io.RawArray or mne.EpochsArray, and save it."
        )
    if path.suffix.lower() in (".mat", ".zip"):
        raise DataError(
            f"{path.name} cannot be read by its path. If it belongs to one of the papers' data "
            "sets, put it in the data folder (MIBCI_DATA) and give the data set's name. "
            "Otherwise give the unzipped recording, as EDF, BDF, GDF, FIF, BrainVision or EEGLAB."
        )
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    with Found(path).reading(WHAT, REMEDY), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        recording = _open(path)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if _DATA_LOSS.search(message):
            warn(f"{path.name} seems to be cut short, so trials may be missing. MNE: {message}")
    return recording


def _open(path: Path) -> Recording:
    name = path.name.lower()
    if name.endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
        return mne.read_epochs(path, proj=False, preload=False, verbose="warning")
    try:
        return mne.io.read_raw(path, verbose="warning")
    except TypeError as error:
        if not name.endswith(".set") or "trials" not in str(error):
            raise
    return mne.read_epochs_eeglab(path, verbose="warning")


def member_files(path: Path) -> list[Path]:
    """List every file that reading one recording opens."""
    files = list(walk(path)) if path.is_dir() else [path]
    if not path.name.lower().endswith((".edf", ".bdf", ".gdf")):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            files += map(Path, getattr(open_recording(path), "filenames", ()))
        files += [path.with_suffix(".fdt")] if path.suffix.lower() == ".set" else []
    if path.suffix.lower() in (".vhdr", ".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        header = path.with_suffix(".vhdr")
        markers = re.findall(r"(?im)^MarkerFile=(.*\S)", header.read_text(errors="replace"))
        files += [header, *(header.parent / name for name in markers)]
    tables = (sidecar(path, kind) for kind in ("events", "channels"))
    return [file for file in dict.fromkeys([*files, *filter(None, tables)]) if file.is_file()]


def eeg_channels(info: mne.Info, path: Path, *, strict: bool = True) -> dict[str, int]:
    """Return the index of each good EEG channel, under its 10-05 spelling if it has one.

    Without ``strict``, return every channel, for a user who names those wanted.
    """
    names = info["ch_names"]
    picks = _good_eeg(info, path) if strict else list(range(len(names)))
    if not picks:
        raise DataError(
            f"{path.name} has no good EEG channel among {', '.join(names[:20])}. Name those to "
            "use with channels=[...], or correct the channels' types in the file."
        )
    return dict(zip(standard_names([names[at] for at in picks]), picks, strict=True))


def _good_eeg(info: mne.Info, path: Path) -> list[int]:
    table = sidecar(path, "channels")
    listed = {row.get("name"): row for row in read_tsv(table, "name").values()} if table else {}
    picks, doubtful = [], []
    for at in mne.pick_types(info, eeg=True).tolist():
        name = info["ch_names"][at]
        row = listed.get(name, {})
        if row.get("status", "").lower() == "bad" or row.get("type", "EEG").upper() != "EEG":
            continue
        if "type" in row or not _NOT_EEG.search(name):
            picks.append(at)
        elif name.lower().startswith("exg"):  # Spare inputs, unless they are all there is.
            doubtful.append(at)
    return picks or doubtful


def describe_channels(info: mne.Info, picks: dict[str, int]) -> mne.Info:
    """Describe the chosen channels, at the file's own positions or else at the standard ones."""
    positions = np.array([info["chs"][at]["loc"][:3] for at in picks.values()])
    positions[~positions.any(axis=1)] = np.nan
    if np.isfinite(positions).any():
        chosen = placed_info(list(picks), info["sfreq"], positions)
    else:
        chosen = eeg_info(list(picks), info["sfreq"])
    chosen["line_freq"] = info["line_freq"]
    return chosen
