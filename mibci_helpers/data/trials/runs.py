"""The form every reader returns: continuous runs whose annotations are the cues.

An annotation's description is the class, and its ``extras`` hold the trial's ``session``,
``run``, ``split``, ``rejected`` and ``subject``. Where a run is not continuous it carries MNE's own
``EDGE boundary`` mark, and nothing is filtered or cut across that. Where trials were
saved without the moment of their cue, the extra ``cue_shift`` gives the seconds from mark to cue.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mibci_helpers._released import moved_names

EDGE = "EDGE boundary"
REST = "rest"


def make_run(
    data: NDArray[np.float64],
    info: mne.Info,
    name: str,
    cues: ArrayLike,
    labels: ArrayLike,
    /,
    **options: Any,
) -> mne.io.RawArray:
    """Wrap a signal in volts, shape (n_channels, n_times), without a copy, and `mark_cues`."""
    return mark_cues(mne.io.RawArray(data, info, verbose="error"), name, cues, labels, **options)


def join_trials(
    data: NDArray[np.float64],
    info: mne.Info,
    name: str,
    labels: ArrayLike,
    tmin: float = 0.0,
    **columns: Any,
) -> mne.io.RawArray:
    """Make a run of equally long trials laid end to end, each starting ``tmin`` after its cue."""
    n_times = data.shape[1] // np.size(labels)
    starts = np.arange(0, data.shape[1], n_times)
    cue = -round(tmin * info["sfreq"])
    mark = int(np.clip(cue, 0, n_times - 1))  # The cue itself may not have been kept.
    columns["cue_shift"] = (cue - mark) / info["sfreq"]
    return make_run(data, info, name, starts + mark, labels, edges=starts[1:], **columns)


def check_cues(cues: NDArray[Any], n_times: int) -> None:
    """Raise unless the cues are in order and inside the signal. For use under `Found.guarded`."""
    if not (len(cues) and cues[0] >= 0 and cues[-1] < n_times and (np.diff(cues) > 0).all()):
        raise ValueError("its cues are out of order or outside the signal")


def mark_cues(
    raw: mne.io.BaseRaw,
    name: str,
    cues: ArrayLike,
    labels: ArrayLike,
    *,
    duration: float = 0.0,
    edges: ArrayLike = (),
    **columns: Any,
) -> mne.io.BaseRaw:
    """Make a run of a signal, in place, by annotating its cues.

    Parameters
    ----------
    raw : mne.io.Raw
        The signal, in volts, starting at sample 0.
    name : str
        What messages call this run; usually the name of its file.
    cues, labels : array-like, shape (n_trials,)
        The sample of each cue, counted from 0, and its class.
    duration : float
        How long the imagery lasts, in seconds.
    edges : array-like
        The first sample after each break in the recording.
    **columns
        ``session``, ``run``, ``split`` and ``rejected``: one value, or one for each trial.
    """
    raw.info["description"] = name
    cues, edges, sfreq = np.asarray(cues), np.asarray(edges), raw.info["sfreq"]
    columns = {"session": 1, "run": 1, "split": "", "rejected": False} | columns
    extras = pd.DataFrame(columns, index=range(len(cues))).to_dict("records")
    annotations = mne.Annotations(
        onset=np.r_[cues, edges] / sfreq,
        duration=[duration] * len(cues) + [0.0] * len(edges),
        description=[*map(str, np.asarray(labels)), *[EDGE] * len(edges)],
        extras=extras + [{} for _ in edges],
    )
    return raw.set_annotations(annotations, emit_warning=False, verbose="error")


def is_bad(code: str) -> bool:
    """Tell whether an event marks an artefact, by MNE's convention."""
    return code.lower().startswith("bad")


def run_name(raw: mne.io.BaseRaw, number: int) -> str:
    """Return what messages call a run."""
    return str(raw.info["description"] or f"run {number}")


def annotation_samples(raw: mne.io.BaseRaw) -> NDArray[np.int64]:
    """Return the sample of each annotation, counted from the first one in ``raw``."""
    seconds = raw.annotations.onset - raw.first_time
    return np.asarray(np.round(seconds * raw.info["sfreq"]), dtype=np.int64)


if not TYPE_CHECKING:
    __getattr__ = moved_names(__name__)
