"""BCI Competition IV 2a as trial covariances, computed and published by Tang, Fan and Tiňo."""

from __future__ import annotations

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mibci_helpers.data.sets.bci_iv_2a import CHANNELS
from mibci_helpers.data.sets.graz import class_names
from mibci_helpers.data.storage.checksums import CHECKSUM_FOLDER, read_checksums, require_checksum
from mibci_helpers.data.storage.files import Download, FileIndex, require
from mibci_helpers.data.storage.found import Found
from mibci_helpers.data.storage.matlab import read_variables, vector
from mibci_helpers.data.trials.channels import eeg_info
from mibci_helpers.data.trials.units import MICROVOLT

URL = (
    "https://raw.githubusercontent.com/sonnatang/RiemannianPLVQ/"
    "fd99cfc130f39121780bfbb4698e27797436c5a2/Data/BCIIV2a"
)
SFREQ = 250.0
TRIALS_A_RUN = 48
_WHAT = "a file of covariances of BCI Competition IV 2a"

#: SHA-256 of the files at that commit.
CHECKSUMS = read_checksums(CHECKSUM_FOLDER / "bci-iv-2a-covariances.txt")


def _file_name(subject: str) -> str:
    return f"CV_normF10_30CA{int(subject):02d}.mat"


def locate(index: FileIndex, subject: str, classes: Sequence[str] | None = None) -> list[Found]:
    """Find the one file that holds both of a subject's sessions."""
    name = _file_name(subject)
    download = Download(f"{URL}/{name}", f"bci-iv-2a-covariances/{name}", CHECKSUMS[name])
    return require(f"Subject {subject} of the 2a covariances", (index.first(name), name, download))


def read(files: list[Found], subject: str) -> tuple[NDArray[np.float64], pd.DataFrame, mne.Info]:
    """Return the covariances in square volts, a row for each trial, and the channels.

    The files name neither channels nor unit: the competition's order and microvolts are inferred.
    """
    (found,) = files
    require_checksum(found, CHECKSUMS[_file_name(subject)], _WHAT, f"subject {subject}'s file")
    matrices, labels, in_second = read_variables(found, ["P", "Label", "testIdx"], _WHAT)
    is_test = vector(in_second).astype(bool)
    trials = pd.DataFrame({"label": class_names(vector(labels))})
    trials["session"] = np.where(is_test, 2, 1)
    trials["run"] = trials.groupby("session").cumcount() // TRIALS_A_RUN + 1
    trials["split"] = np.where(is_test, "test", "train")
    trials["rejected"] = False  # the files hold the rejected trials, and do not mark them
    return np.moveaxis(matrices, -1, 0) * MICROVOLT**2, trials, eeg_info(CHANNELS, SFREQ)
