"""BCI Competition IV 2b as cut, filtered and shuffled trials, made by EEG-Conformer's script."""

from __future__ import annotations

from collections.abc import Sequence

import mne
import numpy as np

from mibci_helpers.data.sets.graz import class_names
from mibci_helpers.data.storage.checksums import CHECKSUM_FOLDER, read_checksums, require_checksum
from mibci_helpers.data.storage.files import Download, FileIndex, require
from mibci_helpers.data.storage.found import Found
from mibci_helpers.data.storage.matlab import read_variables, vector
from mibci_helpers.data.trials.channels import channel_indices, eeg_info
from mibci_helpers.data.trials.runs import join_trials
from mibci_helpers.data.trials.units import MICROVOLT

URL = (
    "https://raw.githubusercontent.com/virotosh/eegclassifier/"
    "399e74ce96ae89d5c4d9451a26825960cfd6be2e/data"
)
CHANNELS = ("C3", "Cz", "C4")
SFREQ = 250.0
#: Each session's side of the competition's split.
SESSIONS = {1: "train", 2: "train", 3: "train", 4: "test", 5: "test"}
_WHAT = "a file of trials of BCI Competition IV 2b"

#: SHA-256 of the files at that commit.
CHECKSUMS = read_checksums(CHECKSUM_FOLDER / "bci-iv-2b-filtered.txt")


def _file_name(subject: str, session: int) -> str:
    return f"B{int(subject):02d}{session:02d}{'T' if SESSIONS[session] == 'train' else 'E'}.mat"


def locate(index: FileIndex, subject: str, classes: Sequence[str] | None = None) -> list[Found]:
    """Find the file of each of a subject's five sessions."""
    wanted = []
    for session in SESSIONS:
        name = _file_name(subject, session)
        download = Download(f"{URL}/{name}", f"bci-iv-2b-filtered/{name}", CHECKSUMS[name])
        # The competition's label files have the same names, and are under a kilobyte.
        found = max(index.all(name), key=lambda file: file.size, default=None)
        wanted.append((found if found and found.size > 1000 else None, name, download))
    return require(f"Subject {subject} of the 2b trials", *wanted)


def read(files: list[Found], subject: str, channels: Sequence[str] | None) -> list[mne.io.BaseRaw]:
    """Read each session as one run, with a break after each trial.

    The files name neither channels nor unit: the competition's order and microvolts are inferred.
    """
    picks = channel_indices(channels, CHANNELS)
    runs = []
    for found, (session, split) in zip(files, SESSIONS.items(), strict=True):
        digest = CHECKSUMS[_file_name(subject, session)]
        require_checksum(found, digest, _WHAT, f"subject {subject}'s session {session}")
        trials, codes = read_variables(found, ["data", "label"], _WHAT)
        signal = MICROVOLT * np.hstack(trials.T[:, picks])  # stored as (times, channels, trials)
        labels = class_names(vector(codes))
        info = eeg_info([CHANNELS[pick] for pick in picks], SFREQ)
        runs.append(join_trials(signal, info, found.name, labels, session=session, split=split))
    return runs
