"""BCI Competition IV 2a: the BNCI Horizon ``.mat`` files, or GDF with label files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from mibci_helpers.data.sets import graz
from mibci_helpers.data.storage.checksums import CHECKSUM_FOLDER, read_checksums
from mibci_helpers.data.storage.files import Download, FileIndex, MissingFilesError
from mibci_helpers.data.storage.found import REPLACE, Found
from mibci_helpers.data.storage.matlab import describe, read_variables, variables, vector
from mibci_helpers.data.trials.channels import channel_indices, eeg_info
from mibci_helpers.data.trials.gaps import blank_gdf_gaps, fill_missing, warn_filled
from mibci_helpers.data.trials.runs import check_cues, make_run
from mibci_helpers.data.trials.units import MICROVOLT, to_volts
from mibci_helpers.data.warning import warn
from mibci_helpers.errors import DataError

URL = "https://lampx.tugraz.at/~bci/database/001-2014"
MIRROR = "https://bnci-horizon-2020.eu/database/data-sets/001-2014"
NEMAR = "https://data.nemar.org/nm000139/v1.0.2/sourcedata"  # The deposit that MOABB prefers.
LABELS_URL = "https://www.bbci.de/competition/iv/results/ds2a/true_labels.zip"

#: The files do not name them all. Three EOG channels follow, which the rules bar from use.
CHANNELS = tuple(
    "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz".split()  # noqa: SIM905
)
N_COLUMNS = 25
LEAD = 2.0  # Seconds from the start of a trial to its cue.
SESSIONS = {"T": (1, "train"), "E": (2, "test")}
_LARGEST_LABEL_FILE = 100_000  # Bytes.
_WHAT = "a recording of BCI Competition IV 2a"

#: SHA-256 of the BNCI files, as recorded by two independent users. The publisher lists none.
CHECKSUMS = read_checksums(CHECKSUM_FOLDER / "bci-iv-2a.txt")


def locate(index: FileIndex, subject: str, classes: Sequence[str] | None = None) -> list[Found]:
    """Find each session's ``.mat`` file or, failing that, its GDF file.

    The labels of an evaluation session in GDF come last.
    """
    files, problems, downloads = [], [], []
    for letter in SESSIONS:
        stem = f"A{int(subject):02d}{letter}"
        name = f"{stem}.mat"
        signal, labels, damage = _tell_apart(index.all(name))
        gdf = index.first(f"{stem}.gdf")
        if signal:
            files.append(signal)
        elif gdf and letter == "T":
            files.append(gdf)
        elif gdf and labels:
            files += [gdf, labels]
        elif damage:
            raise damage
        elif gdf:
            index.check_archives("true_labels.zip")
            problems.append(f"{gdf} lacks its true labels, {name} from true_labels.zip.")
            downloads.append(Download(LABELS_URL, "bci-iv-2a/true_labels.zip"))
        else:
            index.check_archives("BCICIV_2a_gdf.zip")
            problems.append(
                f"{labels} holds only labels, not the 40 MB of EEG that has the same name."
                if labels
                else f"Neither {name} nor {stem}.gdf is in the data folder."
            )
            target, mirrors = f"bci-iv-2a/bnci/{name}", (f"{MIRROR}/{name}", f"{NEMAR}/{name}")
            downloads.append(Download(f"{URL}/{name}", target, CHECKSUMS[name], mirrors))
    if problems:
        raise MissingFilesError(" ".join(problems), downloads)
    return files


def _tell_apart(files: list[Found]) -> tuple[Found | None, Found | None, DataError | None]:
    """Sort files of one name into the signal, the labels, and the error of any that is neither."""
    signal = labels = damage = None
    for found in reversed(files):
        try:
            with found.guarded(_WHAT):
                large = found.size > _LARGEST_LABEL_FILE
            if large or "data" in (shapes := variables(found)):
                signal = found
            elif "classlabel" in shapes:
                labels = found
            else:
                raise DataError(
                    f"{found} holds {describe(shapes)}: neither EEG (data) nor labels "
                    f"(classlabel). {REPLACE}"
                )
        except DataError as error:
            damage = error
    return signal, labels, damage


def read(files: list[Found], subject: str, channels: Sequence[str] | None) -> list[mne.io.BaseRaw]:
    """Read the twelve task runs, leaving out the EOG calibration that opens each session."""
    picks = channel_indices(channels, CHANNELS)
    runs = []
    for found, letter in zip(files, SESSIONS, strict=False):
        if found.name.lower().endswith(".gdf"):
            runs += _read_gdf(found, files[2] if letter == "E" else None, picks, letter)
        else:
            runs += _read_mat(found, picks, letter)
            if found.sha256() != CHECKSUMS[f"A{int(subject):02d}{letter}.mat"]:
                warn(
                    f"{found} does not have the checksum of the published file. Unless you "
                    "changed or converted it, delete it and fetch it again."
                )
    return runs


def _info(picks: list[int], sfreq: float) -> mne.Info:
    info = eeg_info([CHANNELS[pick] for pick in picks], sfreq)
    info["line_freq"] = 50.0
    return info


def _structs(data: Any) -> list[dict[str, Any]]:
    """List the runs, whether they were saved as a cell of structs or as a struct array."""
    if not isinstance(data, dict):
        return list(data)
    if not isinstance(data["X"], list):
        return [data]
    return [dict(zip(data, run, strict=True)) for run in zip(*data.values(), strict=True)]


def _check_layout(found: Found, data: Any) -> None:
    """Many copies on the web have the published file's name, but hold trials that someone cut."""
    runs = data if isinstance(data, list) else [data]
    if not all(isinstance(run, dict) and {"X", "trial", "y", "fs"} <= set(run) for run in runs):
        raise DataError(
            f"{found} is not the published file, but seems to be someone's conversion of it: it "
            f"holds {describe(variables(found))}, where data should be a list of runs, each with "
            "X, trial, y and fs. Move it out of the data folder, and run `mibci fetch bci-iv-2a`."
        )


def _read_mat(found: Found, picks: list[int], letter: str) -> list[mne.io.BaseRaw]:
    (data,) = read_variables(found, ["data"], _WHAT)
    _check_layout(found, data)
    session, split = SESSIONS[letter]
    runs = []
    with found.guarded(_WHAT):
        # A04T has one calibration run where the others have three, so position cannot tell.
        tasks = [run for run in _structs(data) if np.size(run["trial"])]
        if not tasks:
            raise ValueError("it has no trials")
        for number, run in enumerate(tasks, 1):
            name, sfreq = f"{found.name} run {number}", float(run["fs"])
            if run["X"].shape[1] != N_COLUMNS:
                raise ValueError(f"it has {run['X'].shape[1]} channels, not {N_COLUMNS}")
            info = _info(picks, sfreq)
            signal = np.multiply(run["X"].T[picks], MICROVOLT, dtype=float)
            warn_filled(name, int(fill_missing(signal, info["ch_names"], name).sum()), sfreq)
            cues = vector(run["trial"]) - 1 + round(LEAD * sfreq)
            check_cues(cues, signal.shape[1])
            runs.append(
                make_run(
                    signal,
                    info,
                    name,
                    cues,
                    graz.class_names(vector(run["y"])),
                    duration=graz.IMAGERY,
                    session=session,
                    run=number,
                    split=split,
                    rejected=vector(run["artifacts"]) != 0,
                )
            )
    return runs


def _read_gdf(
    found: Found, labels: Found | None, picks: list[int], letter: str
) -> list[mne.io.BaseRaw]:
    content = graz.read_gdf(found, _WHAT, N_COLUMNS, len(CHANNELS))
    blank_gdf_gaps(content.data)
    to_volts(content.data, content.sfreq, str(found))
    if labels:
        (column,) = read_variables(labels, ["classlabel"], "a label file")
        with labels.guarded("a label file"):
            true = vector(column)
        graz.check_true_labels(true, content.labels, 4, labels, found)
        content.labels = true
    session, split = SESSIONS[letter]
    with found.guarded(_WHAT):
        return graz.split_runs(
            content,
            picks,
            _info(picks, content.sfreq),
            found.name,
            per_run=48,
            lead=LEAD,
            session=session,
            split=np.full(len(content.cues), split),
        )
