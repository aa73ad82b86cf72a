"""BCI Competition III IIIa, from GDF or ``.mat``, with its custom 60-electrode cap."""

from __future__ import annotations

from collections.abc import Sequence

import mne
import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.sets import graz
from mibci_helpers.data.storage.files import Download, FileIndex, require
from mibci_helpers.data.storage.found import Found
from mibci_helpers.data.storage.matlab import read_variables, vector
from mibci_helpers.data.storage.text import read_text
from mibci_helpers.data.trials.channels import channel_indices, placed_info
from mibci_helpers.data.trials.gaps import blank_gdf_gaps
from mibci_helpers.data.trials.units import MICROVOLT, to_volts

URL = "https://www.bbci.de/competition/download/competition_iii/graz"
LABELS_URL = "https://www.bbci.de/competition/iii/results/graz_IIIa"

#: Electrodes in each row from nose to back, numbered left to right. Only three are 10-20 sites.
ROWS = (1, 3, 5, 7, 9, 11, 9, 7, 5, 3)
CHANNELS = tuple({28: "C3", 31: "Cz", 34: "C4"}.get(n, f"EEG {n}") for n in range(1, 61))
LEAD = 3.0  # Seconds from the start of a trial to its cue.
_WHAT = "a recording of BCI Competition III IIIa"


def positions() -> NDArray[np.float64]:
    """Lay the cap's grid on a sphere, with Cz on top and C3 three steps (45 degrees) from it."""
    grid = [complex(at - n // 2, 5 - row) for row, n in enumerate(ROWS) for at in range(n)]
    polar, azimuth = np.radians(15) * np.abs(grid), np.angle(grid)
    across = np.sin(polar)
    return 0.095 * np.c_[across * np.cos(azimuth), across * np.sin(azimuth), np.cos(polar)]


def locate(index: FileIndex, subject: str, classes: Sequence[str] | None = None) -> list[Found]:
    """Find the signal and the true labels."""
    gdf, mat, labels = f"{subject}.gdf", f"{subject}.mat", f"true_label_{subject[:2]}.txt"
    get_signal = Download(f"{URL}/{gdf}", f"bci-iii-iiia/{gdf}")
    get_labels = Download(f"{LABELS_URL}/{labels}", f"bci-iii-iiia/{labels}")
    return require(
        f"Subject {subject} of BCI Competition III IIIa",
        (index.first(mat, gdf), f"{gdf} (or {mat})", get_signal),
        (index.first(labels), f"the true labels, {labels}", get_labels),
    )


def read(files: list[Found], subject: str, channels: Sequence[str] | None) -> list[mne.io.BaseRaw]:
    """Read the runs. Trials whose label the competition withheld are the test split."""
    found, label_file = files
    picks = channel_indices(channels, CHANNELS)
    with label_file.reading("a list of labels") as path:
        true = vector(read_text(path).split())
    # Every channel is read, since only all together tell a gap from one channel's saturation.
    if found.name.lower().endswith(".gdf"):
        content = graz.read_gdf(found, _WHAT, len(CHANNELS), len(CHANNELS))
        blank_gdf_gaps(content.data, saturation=True)
    else:
        content = _read_mat(found)
    to_volts(content.data, content.sfreq, str(found))
    graz.check_true_labels(true, content.labels, 4, label_file, found)
    split = np.where(np.isnan(content.labels), "test", "train")
    content.labels = true
    info = placed_info([CHANNELS[pick] for pick in picks], content.sfreq, positions()[picks])
    info["line_freq"] = 50.0
    with found.guarded(_WHAT):
        return graz.split_runs(
            content, picks, info, found.name, per_run=40, lead=LEAD, session=1, split=split
        )


def _read_mat(found: Found) -> graz.Session:
    signal, header = read_variables(found, ["s", "HDR"], _WHAT)
    with found.guarded(_WHAT):
        if signal.shape[1] != len(CHANNELS):
            raise ValueError(f"it has {signal.shape[1]} channels, not {len(CHANNELS)}")
        sfreq = float(header["SampleRate"])
        data = np.asarray(signal.T, dtype=float)
        data *= MICROVOLT
        return graz.Session(
            data,
            sfreq,
            vector(header["TRIG"]).astype(int) - 1 + round(LEAD * sfreq),
            vector(header["Classlabel"]),
            vector(header["ArtifactSelection"]) != 0,
        )
