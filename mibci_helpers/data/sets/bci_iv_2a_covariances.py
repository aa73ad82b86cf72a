"""BCI Competition IV 2a as trial covariances, computed and published by Tang, Fan and Tiňo."""

from __future__ import annotations

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mibci_helpers.data.catalog import GRAZ_CLASSES
from mibci_helpers.data.sets.bci_iv_2a import CHANNELS
from mibci_helpers.data.storage.files import Download, FileIndex, require
from mibci_helpers.data.storage.found import REPLACE, Found
from mibci_helpers.data.storage.matlab import read_variables, vector
from mibci_helpers.data.trials.channels import eeg_info
from mibci_helpers.data.trials.units import MICROVOLT
from mibci_helpers.errors import DataError

URL = (
    "https://raw.githubusercontent.com/sonnatang/RiemannianPLVQ/"
    "fd99cfc130f39121780bfbb4698e27797436c5a2/Data/BCIIV2a"
)
SFREQ = 250.0
TRIALS_A_RUN = 48
_WHAT = "a file of covariances of BCI Competition IV 2a"

#: SHA-256 of the files at that commit.
CHECKSUMS = {
    "CV_normF10_30CA01.mat": "5872c0b6ab44e6eb896de9625a51582abbb46d51b2da4c93642022b25caef1b6",
    "CV_normF10_30CA02.mat": "64bd5c29776ba611d1a7585b5191e9eb21ae7095af9c80f9ce5a8168b18c2da5",
    "CV_normF10_30CA03.mat": "2bedff5fbb4c380807703dbf3b6516cad4c62e004765dbfce37a7e2a07e85fd3",
    "CV_normF10_30CA04.mat": "0f011a0770f8ebc314fbdfd43ae33400534f9188036eb90305e580ce9094dce3",
    "CV_normF10_30CA05.mat": "bb68ce393eccee78544463ad4b919bd76a7da3ec8f6bcab9f31bf3fa2b8c07ba",
    "CV_normF10_30CA06.mat": "b468a6c051f21b269931d64f48d12a394f55f8081a7ad1a2ae01c12f2901a9f0",
    "CV_normF10_30CA07.mat": "d07dd73eb5d930adfbf5080b9ae3146e7d8dee532335305e29168bcf6f730740",
    "CV_normF10_30CA08.mat": "9a938f6e3817c0c2d30c0fc10a142052df96e5e9e0ba72f8d55516ec9b21b32d",
    "CV_normF10_30CA09.mat": "45149bcaa7fb66ace3c29a25e090a1e81d1161e0ca9cd0839c02245f6b89d959",
}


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
    with found.guarded(_WHAT):
        # Nothing inside a file names its subject, so only the checksum shows a mix-up.
        if found.sha256() != CHECKSUMS[_file_name(subject)]:
            raise DataError(
                f"{found} does not have the checksum of subject {subject}'s file: it is damaged, "
                f"changed or renamed. {REPLACE}"
            )
    matrices, labels, in_second = read_variables(found, ["P", "Label", "testIdx"], _WHAT)
    is_test = vector(in_second).astype(bool)
    trials = pd.DataFrame({"label": np.array(GRAZ_CLASSES)[vector(labels).astype(int) - 1]})
    trials["session"] = np.where(is_test, 2, 1)
    trials["run"] = trials.groupby("session").cumcount() // TRIALS_A_RUN + 1
    trials["split"] = np.where(is_test, "test", "train")
    trials["rejected"] = False  # the files hold the rejected trials, and do not mark them
    return np.moveaxis(matrices, -1, 0) * MICROVOLT**2, trials, eeg_info(CHANNELS, SFREQ)
