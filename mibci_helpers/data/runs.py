"""The form every reader returns: continuous runs whose annotations are the cues.

An annotation's description is the class, and its ``extras`` hold the trial's ``session``,
``run``, ``split`` and ``rejected``. Where a run is not continuous it carries MNE's own
``EDGE boundary`` mark, and nothing is filtered or cut across that.
"""

from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

EDGE = "EDGE boundary"
REST = "rest"


def make_run(
    data: NDArray[np.float64],
    info: mne.Info,
    name: str,
    cues: ArrayLike,
    labels: ArrayLike,
    *,
    duration: float = 0.0,
    edges: ArrayLike = (),
    **columns: Any,
) -> mne.io.RawArray:
    """Wrap a signal and its cues as a run.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        The signal in volts. It is not copied.
    info : mne.Info
        The channels and the sampling rate.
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
    raw = mne.io.RawArray(data, info, verbose="error")
    raw.info["description"] = name
    cues, edges, sfreq = np.asarray(cues), np.asarray(edges), info["sfreq"]
    columns = {"session": 1, "run": 1, "split": "", "rejected": False} | columns
    extras = pd.DataFrame(columns, index=range(len(cues))).to_dict("records")
    annotations = mne.Annotations(
        onset=np.r_[cues, edges] / sfreq,
        duration=[duration] * len(cues) + [0.0] * len(edges),
        description=[*map(str, np.asarray(labels)), *[EDGE] * len(edges)],
        extras=extras + [{} for _ in edges],
    )
    return raw.set_annotations(annotations, emit_warning=False, verbose="error")


def run_name(raw: mne.io.BaseRaw, number: int) -> str:
    """Return what messages call a run."""
    return str(raw.info["description"] or f"run {number}")


def annotation_samples(raw: mne.io.BaseRaw) -> NDArray[np.int64]:
    """Return the sample of each annotation, counted from the first one in ``raw``."""
    seconds = raw.annotations.onset - raw.first_time
    return np.asarray(np.round(seconds * raw.info["sfreq"]), dtype=np.int64)
