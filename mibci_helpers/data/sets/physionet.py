"""PhysioNet's EEG Motor Movement/Imagery data set: the six imagery runs of 109 subjects."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import mne
import numpy as np

from mibci_helpers.data.storage.checksums import read_checksums
from mibci_helpers.data.storage.files import Download, FileIndex, MissingFilesError
from mibci_helpers.data.storage.found import REPLACE, Found
from mibci_helpers.data.trials.channels import channel_indices, eeg_info, standard_names
from mibci_helpers.data.trials.runs import REST, annotation_samples, make_run
from mibci_helpers.errors import DataError

URL = "https://physionet.org/files/eegmmidb/1.0.0"
MIRROR = "https://physionet-open.s3.amazonaws.com/eegmmidb/1.0.0"  # PhysioNet's own bucket.
FOLDER = "MNE-eegbci-data/files/eegmmidb/1.0.0"  # Where MNE keeps them, so the two share a copy.

# T1 and T2 mean different things in different runs.
_ONE_HAND = {"T0": REST, "T1": "left_hand", "T2": "right_hand"}
_BOTH_SIDES = {"T0": REST, "T1": "hands", "T2": "feet"}
RUNS = {4: _ONE_HAND, 6: _BOTH_SIDES, 8: _ONE_HAND, 10: _BOTH_SIDES, 12: _ONE_HAND, 14: _BOTH_SIDES}


@cache
def checksums() -> dict[str, str]:
    """Return the published SHA-256 of each file, by name, from the list that MNE ships."""
    return read_checksums(Path(mne.__file__).parent / "data" / "eegbci_checksums.txt")


def locate(index: FileIndex, subject: str, classes: Sequence[str] | None = None) -> list[Found]:
    """Find the runs that hold these classes."""
    tasks = set(classes or ()) - {REST}
    folder = f"S{int(subject):03d}"
    names = [
        f"{folder}R{run:02d}.edf"
        for run, meaning in RUNS.items()
        if not tasks or tasks & set(meaning.values())
    ]
    if absent := [name for name in names if not index.first(name)]:
        raise MissingFilesError(
            f"PhysioNet subject {subject} lacks {', '.join(absent)}.",
            [_download(folder, name) for name in absent],
        )
    return [index.all(name)[0] for name in names]


def _download(folder: str, name: str) -> Download:
    path = f"{folder}/{name}"
    return Download(f"{URL}/{path}", f"{FOLDER}/{path}", checksums()[name], (f"{MIRROR}/{path}",))


def read(files: list[Found], subject: str, channels: Sequence[str] | None) -> list[mne.io.BaseRaw]:
    """Read the runs that `locate` found."""
    runs = []
    for found in files:
        run = int(found.name[5:7])
        with found.reading("an EDF recording") as path:
            if found.sha256() != checksums()[f"S{int(subject):03d}R{run:02d}.edf"]:
                raise DataError(f"{found} is damaged: its checksum is not PhysioNet's. {REPLACE}")
            raw = mne.io.read_raw_edf(path, verbose="error")
            names = standard_names(raw.ch_names)
            picks = channel_indices(channels, names)
            data = raw.get_data(picks, verbose="error")
        info = eeg_info([names[pick] for pick in picks], raw.info["sfreq"])
        info["line_freq"] = 60.0
        labels = np.array([RUNS[run][code] for code in raw.annotations.description])
        cues, pauses = annotation_samples(raw), labels == REST
        runs.append(
            make_run(
                data, info, found.name, cues, labels, duration=4.1, run=run, between_tasks=pauses
            )
        )
    return runs
