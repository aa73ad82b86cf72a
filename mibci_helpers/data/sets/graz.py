"""What the Graz data sets share: GDF event codes, and several runs joined in one file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.catalog import GRAZ_CLASSES
from mibci_helpers.data.storage.found import REPLACE, Found
from mibci_helpers.data.storage.limits import check_size
from mibci_helpers.data.trials.gaps import fill_missing, spans, warn_filled
from mibci_helpers.data.trials.runs import annotation_samples, check_cues, make_run
from mibci_helpers.errors import DataError

TRIAL_START, REJECTED, RUN_START = "768", "1023", "32766"
CUES = {"769": 1.0, "770": 2.0, "771": 3.0, "772": 4.0, "783": np.nan}
IMAGERY = 4.0  # Seconds.


@dataclass
class Session:
    """A file's signal in volts, with NaN where it is missing, and its trials.

    Samples count from 0. ``labels`` run from 1 to 4, and are NaN where they were withheld.
    """

    data: NDArray[np.float64]
    sfreq: float
    cues: NDArray[np.int64]
    labels: NDArray[np.float64]
    rejected: NDArray[np.bool_]
    run_starts: Sequence[int] = ()


def rejected_trials(raw: mne.io.BaseRaw, cues: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Flag the cues whose trial has a rejection mark. It lies on the trial's start, not its cue."""
    codes, samples = np.array(raw.annotations.description.tolist()), annotation_samples(raw)
    starts = samples[codes == TRIAL_START]
    if not len(starts):
        return np.zeros(len(cues), dtype=bool)
    marked = np.searchsorted(starts, samples[codes == REJECTED], side="right")
    return np.isin(np.searchsorted(starts, cues, side="right"), marked)


def read_gdf(found: Found, what: str, n_channels: int, n_eeg: int) -> Session:
    """Read the first ``n_eeg`` channels of a competition's GDF file."""
    with found.reading(what) as path:
        raw = mne.io.read_raw_gdf(path, verbose="error")
        if len(raw.ch_names) != n_channels:
            raise ValueError(f"it has {len(raw.ch_names)} channels, not {n_channels}")
        check_size(str(found), 8 * n_eeg * int(raw.n_times))
        codes, samples = np.array(raw.annotations.description.tolist()), annotation_samples(raw)
        is_cue = np.isin(codes, list(CUES))
        if not is_cue.any():
            raise ValueError("it has no cues")
        return Session(
            raw.get_data(list(range(n_eeg)), verbose="error"),
            raw.info["sfreq"],
            samples[is_cue],
            np.array([CUES[code] for code in codes[is_cue]]),
            rejected_trials(raw, samples[is_cue]),
            samples[codes == RUN_START].tolist(),
        )


def class_names(labels: NDArray[np.float64]) -> NDArray[np.str_]:
    """Turn the labels 1 to 4 into names."""
    if not np.isin(labels, [1, 2, 3, 4]).all():
        raise ValueError("its labels are not all 1, 2, 3 or 4")
    return np.array(GRAZ_CLASSES)[labels.astype(int) - 1]


def check_true_labels(
    true: NDArray[np.float64], known: NDArray[np.float64], n_classes: int, file: Found, of: Found
) -> None:
    """Check a label file against the labels that the signal file gives away."""
    if len(true) != len(known):
        cause = f"has {len(true)} labels, but {of} has {len(known)} trials"
    elif not np.isin(true, np.arange(1, n_classes + 1)).all():
        cause = f"has labels other than 1 to {n_classes}"
    elif wrong := np.sum(np.isfinite(known) & (true != known)):
        cause = f"contradicts {wrong} training labels of {of}"
    else:
        return
    raise DataError(f"{file} {cause}, so it is damaged or is another subject's. {REPLACE}")


def split_runs(
    content: Session,
    picks: list[int],
    info: mne.Info,
    name: str,
    *,
    per_run: int,
    lead: float,
    session: int,
    split: NDArray[np.str_],
) -> list[mne.io.BaseRaw]:
    """Cut a file into runs of ``per_run`` trials, each starting ``lead`` seconds before its cue.

    A run reaches to the nearest gap or run mark on either side, so that no filter crosses one.
    Where nothing parts two runs, the second begins with its first trial.
    """
    data, cues, sfreq = content.data, content.cues, content.sfreq
    check_cues(cues, data.shape[1])
    gaps = spans(np.asarray(np.isnan(data).all(axis=0))).ravel()
    breaks = np.unique([0, *content.run_starts, *gaps, data.shape[1]])
    firsts = np.arange(0, len(cues), per_run)
    starts = np.maximum(cues[firsts] - round(lead * sfreq), 0)
    runs, end, n_filled = [], 0, 0
    for number, first in enumerate(firsts, 1):
        trials = slice(first, first + per_run)
        begin = max(end, breaks[breaks <= starts[number - 1]].max())
        limit = starts[number] if number < len(firsts) else data.shape[1]
        end = breaks[breaks >= cues[trials][-1] + round(IMAGERY * sfreq)].min(initial=limit)
        signal = data[picks, begin:end]
        n_filled += int(fill_missing(signal, info["ch_names"], name).sum())
        runs.append(
            make_run(
                signal,
                info,
                f"{name} run {number}",
                cues[trials] - begin,
                class_names(content.labels[trials]),
                duration=IMAGERY,
                session=session,
                run=number,
                split=split[trials],
                rejected=content.rejected[trials],
            )
        )
    warn_filled(name, n_filled, sfreq)
    return runs
