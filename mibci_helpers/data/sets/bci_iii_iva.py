"""BCI Competition III IVa, at 100 Hz or 1000 Hz: all 280 trials of each subject."""

from __future__ import annotations

from collections.abc import Sequence

import mne
import numpy as np

from mibci_helpers.data.sets.graz import check_true_labels
from mibci_helpers.data.storage.files import Download, FileIndex, require
from mibci_helpers.data.storage.found import Found
from mibci_helpers.data.storage.matlab import read_variables, vector
from mibci_helpers.data.trials.channels import channel_indices, eeg_info
from mibci_helpers.data.trials.runs import check_cues, mark_cues
from mibci_helpers.data.trials.units import MICROVOLT

URL = "https://www.bbci.de/competition/download/competition_iii/berlin"
LABELS_URL = "https://www.bbci.de/competition/iii/results/berlin_IVa"
RATES = (100, 1000)
CLASSES = ("right_hand", "feet")
VOLTS_PER_COUNT = 0.1 * MICROVOLT
_WHAT = "a recording of BCI Competition III IVa"

#: The 49 channels that a public script for this data set, BcicompIIIiva.m, keeps. Counted from 1.
REDUCED_CHANNELS = (
    *range(14, 23), *range(33, 40), *range(50, 59), *range(68, 77), *range(87, 96),
    104, 106, 108, 112, 113, 114,
)  # fmt: skip

#: Where Berlin's names for the sites between 10-10 electrodes lie in the 10-05 system.
SITES = {
    **{f"FAF{n}": f"AFF{n}h" for n in (1, 2, 5, 6)},
    **{
        f"{row}{n}": f"{inner if n < 7 else outer}{n}h"
        for row, inner, outer in [
            ("FFC", "FFC", "FFT"),
            ("CFC", "FCC", "FTT"),
            ("CCP", "CCP", "TTP"),
            ("PCP", "CPP", "TPP"),
        ]
        for n in range(1, 9)
    },
    "OPO1": "POO1",
    "OPO2": "POO2",
}


def locate(
    index: FileIndex, subject: str, classes: Sequence[str] | None = None, rate: int | None = None
) -> list[Found]:
    """Find the signal and the true labels: at this ``rate``, or else at the highest on disk.

    The two rates have one file name, so without a ``rate`` the larger file is taken.
    """
    name, archive = f"data_set_IVa_{subject}.mat", f"data_set_IVa_{subject}_mat.zip"
    signals = sorted(index.all(name), key=lambda found: -found.size)
    signal = next((found for found in signals if rate is None or _rate(found) == rate), None)
    if not signal:
        index.check_archives(archive)
    zipped, labels = f"{rate or RATES[0]}Hz/{archive}", f"true_labels_{subject}.mat"
    get_signal = Download(f"{URL}/{zipped}", f"bci-iii-iva/{zipped}")
    get_labels = Download(f"{LABELS_URL}/{labels}", f"bci-iii-iva/{labels}")
    return require(
        f"Subject {subject} of BCI Competition III IVa",
        (signal, f"{name} at {rate} Hz" if rate else name, get_signal),
        (index.first(labels), f"the true labels, {labels}", get_labels),
    )


def _rate(found: Found) -> float:
    (nfo,) = read_variables(found, ["nfo"], _WHAT)
    with found.guarded(_WHAT):
        return float(nfo["fs"])


def read(files: list[Found], subject: str, channels: Sequence[str] | None) -> list[mne.io.BaseRaw]:
    """Read the one continuous run. It stays as 16-bit counts until samples are asked for."""
    from mibci_helpers.data.trials.counts import RawCounts

    found, label_file = files
    (column,) = read_variables(label_file, ["true_y"], "a label file")
    with label_file.guarded("a label file"):
        true = vector(column)
    counts, markers, nfo = read_variables(found, ["cnt", "mrk", "nfo"], _WHAT)
    with found.guarded(_WHAT):
        names = [str(name).strip() for name in nfo["clab"]]
        if counts.shape[1] != len(names):
            raise ValueError(f"it has {counts.shape[1]} channels but {len(names)} names")
        cues, known = vector(markers["pos"]) - 1, vector(markers["y"])
        check_cues(cues, len(counts))
        check_true_labels(true, known, len(CLASSES), label_file, found)
        picks = channel_indices(channels, names)
        names = [names[pick] for pick in picks]
        info = eeg_info(names, float(nfo["fs"]), [SITES.get(name, name) for name in names])
        info["line_freq"] = 50.0
        raw = RawCounts(counts.T if channels is None else counts.T[picks], info, VOLTS_PER_COUNT)
        labels = np.array(CLASSES)[true.astype(int) - 1]
        split = np.where(np.isnan(known), "test", "train")
        return [mark_cues(raw, found.name, cues, labels, duration=3.5, split=split)]
