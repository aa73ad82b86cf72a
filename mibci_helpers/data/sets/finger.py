"""The Finger data set of Miao et al.: 4 s trials of imagined finger movement and of rest.

The article names two arrays and their sizes, and no more. So they may be variables of ``S1.mat``,
or files in a folder ``S1`` or with ``S1`` in their name, and their axes may be in any order.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.storage.files import FileIndex, MissingFilesError
from mibci_helpers.data.storage.found import Found
from mibci_helpers.data.storage.matlab import describe, read_variables, variables
from mibci_helpers.data.trials.channels import channel_indices, eeg_info
from mibci_helpers.data.trials.gaps import fill_missing, warn_filled
from mibci_helpers.data.trials.runs import REST, join_trials
from mibci_helpers.data.trials.units import MICROVOLT, to_volts
from mibci_helpers.errors import DataError

ARRAYS = {"DynamicSelect": "right_hand", "StaticSelect": REST}
CHANNELS = tuple("C3" if n == 10 else f"EEG {n}" for n in range(1, 22))
SFREQ, N_TIMES = 1000.0, 4000
_WHAT = "a file of the Finger data set"


def locate(index: FileIndex, subject: str, classes: Sequence[str] | None = None) -> list[Found]:
    """Find the file of each array; it may be the same one."""
    mention = re.compile(rf"(?<![a-z0-9]){subject}(?![0-9])|select{subject}(?![0-9])", re.I)
    files: dict[str, Found] = {}
    for array in ARRAYS:
        for found in index.matching(rf".*{array}.*\.mat"):
            parts = [*found.path.parts, *PureWindowsPath(found.member or "").parts]
            if any(map(mention.search, parts[-2:])):
                files.setdefault(array, found)
    others = []
    for found in index.all(f"{subject}.mat"):  # Other data sets use this name too.
        try:
            shapes = variables(found)
        except DataError as error:
            others.append(f" {error}")
            continue
        held = {array: found for array in ARRAYS if _variable(array, shapes)}
        files = held | files
        if len(held) < len(ARRAYS):
            others.append(f" {found} holds {describe(shapes)}.")
    if absent := [array for array in ARRAYS if array not in files]:
        raise MissingFilesError(
            f"Subject {subject} of the Finger data set lacks {' and '.join(absent)}."
            f"{''.join(others)} The files cannot be fetched: save the supplementary material of "
            f"https://doi.org/10.1155/2020/1981728 ({subject}.mat) in the data folder."
        )
    return [files[array] for array in ARRAYS]


def _variable(array: str, names: Sequence[str] | dict[str, Any]) -> str | None:
    return next((name for name in names if array.lower() in name.lower()), None)


def _trials(found: Found, array: str) -> NDArray[Any]:
    """Read an array as (n_trials, n_channels, n_times), telling the axes apart by their sizes."""
    shapes = variables(found)
    name = _variable(array, shapes) or (next(iter(shapes)) if len(shapes) == 1 else array)
    (value,) = read_variables(found, [name], _WHAT)
    with found.guarded(_WHAT):
        trials = np.asarray(value)  # A cell with a matrix for each trial gives three axes too.
    sizes = trials.shape
    if trials.ndim != 3 or sizes.count(len(CHANNELS)) != 1 or sizes.count(N_TIMES) != 1:
        raise DataError(
            f"{found} holds {describe(shapes)}, but {array} must have three axes, in any order: "
            f"trials, {len(CHANNELS)} channels and {N_TIMES} samples. Save it in that shape."
        )
    return np.moveaxis(trials, [sizes.index(len(CHANNELS)), sizes.index(N_TIMES)], [1, 2])


def read(files: list[Found], subject: str, channels: Sequence[str] | None) -> list[mne.io.BaseRaw]:
    """Read the trials as one run with a break after each.

    The files keep the classes apart, so the order in which they were recorded is lost. The two
    are dealt evenly into each other, and each keeps its own order.
    """
    picks = channel_indices(channels, CHANNELS)
    arrays = [_trials(found, array) for found, array in zip(files, ARRAYS, strict=True)]
    labels = np.repeat(list(ARRAYS.values()), [len(array) for array in arrays])
    places = np.concatenate([(np.arange(len(array)) + 0.5) / len(array) for array in arrays])
    order = np.argsort(places, kind="stable")
    info, name = eeg_info([CHANNELS[pick] for pick in picks], SFREQ), str(files[0])
    with files[0].guarded(_WHAT):
        trials = [trial for array in arrays for trial in array]
        data = np.concatenate([trials[at][picks] for at in order], axis=1, dtype=float)
    data *= MICROVOLT
    warn_filled(name, int(fill_missing(data, info["ch_names"], name).sum()), SFREQ)
    to_volts(data, SFREQ, name)
    return [join_trials(data, info, files[0].name, labels[order])]
