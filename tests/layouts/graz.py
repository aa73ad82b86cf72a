"""BCI Competition IV 2a and III IIIa. Each writer returns the labels of its trials, from 1."""

import numpy as np

from layouts.eeg import imagery, shuffled_labels
from layouts.formats import cell, write_gdf, write_mat

SFREQ = 250
GAP = 100  # Missing samples before each run but the first.

# As in the real 2a files: the length of a run, and its first and last trial start, from 0.
RUN_LENGTH, FIRST_START, LAST_START = 96_735, 250, 94_757
STARTS_2A = np.linspace(FIRST_START, LAST_START, 48).astype(int)
CALIBRATION = {276: 29_683, 277: 20_172, 1072: 41_463}
GDF_NAMES_2A = [
    *({0: "EEG-Fz", 7: "EEG-C3", 9: "EEG-Cz", 11: "EEG-C4", 19: "EEG-Pz"}.get(at, "EEG")
      for at in range(22)),
    *("EOG-left", "EOG-central", "EOG-right"),
]  # fmt: skip
#: The trials of each session that carry a rejection mark, from 0.
REJECTED = (0, 21, 39, 47)
#: Where IIIa's converter saturates: a channel, and samples after the cue of trial 2.
SATURATED = (5, slice(200, 220))


def _labels_2a(session, labels, n_runs):
    return shuffled_labels(n_runs, 48, 4, list(session.encode())) if labels is None else labels


def _runs_2a(session, labels, starts):
    """Yield the signal of each task run. EOG comes last, and has no marker."""
    for run, classes in enumerate(np.reshape(labels, (-1, 48))):
        cues = starts[run] + 2 * SFREQ
        seed = [run, *session.encode()]
        eeg = imagery(RUN_LENGTH, SFREQ, cues, classes - 1, (11, 7, 9, 19), 22, seed)
        yield np.r_[eeg, eeg[:3, ::-1] / 2]


def _calibration(session):
    """A04T lacks the eyes-open and eyes-closed blocks."""
    return {code: n for code, n in CALIBRATION.items() if session != "A04T" or code == 1072}


def _idle(n_times):
    return np.random.default_rng(n_times).random((25, n_times), dtype=np.float32) * 20 - 10


def write_2a_mat(folder, session, labels=None, n_runs=6, version="5"):
    """Write a BNCI Horizon file such as ``A01T.mat``."""
    labels = _labels_2a(session, labels, n_runs)
    rejected = np.isin(np.arange(len(labels)), REJECTED).astype(np.uint8)

    def struct(signal, trials):
        return {
            "X": signal.T,
            "trial": np.tile(STARTS_2A + 1, len(labels) // 48)[trials, None].astype(np.int32),
            "y": labels[trials, None].astype(np.uint8),
            "fs": np.uint8(SFREQ),
            "classes": cell(["left hand", "right hand", "feet", "tongue"]),
            "artifacts": rejected[trials, None],
            "gender": "female",
            "age": np.uint8(22),
        }

    runs = [struct(_idle(1000), slice(0)) for _ in _calibration(session)]
    for run, signal in enumerate(_runs_2a(session, labels, [STARTS_2A] * 6)):
        runs.append(struct(signal, slice(48 * run, 48 * run + 48)))
    write_mat(folder / f"{session}.mat", {"data": cell(runs)}, version)
    return labels


def write_2a_gdf(folder, session, labels=None, n_runs=6, events=None):
    """Write a competition file such as ``A01T.gdf``, and its label file in ``true_labels``.

    ``events`` may give a real event table, as (sample from 0, code), without the run starts.
    """
    labels = _labels_2a(session, labels, n_runs)
    n_runs, blocks = len(labels) // 48, _calibration(session)
    lengths = np.array([*blocks.values(), *[RUN_LENGTH] * n_runs])
    begins = np.r_[0, np.cumsum(lengths + GAP)[:-1]]
    marks, task_begins = np.maximum(begins - GAP, 0), begins[len(blocks) :, None]
    if events is None:
        starts = (task_begins + STARTS_2A).ravel()
        cues = 768 + labels.astype(int) if session.endswith("T") else [783] * len(labels)
        events = [*zip(marks, blocks, strict=False), *((start, 768) for start in starts)]
        events += [(starts[trial], 1023) for trial in REJECTED]
        events += zip(starts + 2 * SFREQ, cues, strict=True)
    starts = np.reshape([at for at, code in events if code == 768], (n_runs, 48)) - task_begins
    data = np.full((25, begins[-1] + RUN_LENGTH), np.nan, dtype=np.float32)
    signals = [*map(_idle, blocks.values()), *_runs_2a(session, labels, starts)]
    for begin, signal in zip(begins, signals, strict=True):
        data[:, begin : begin + signal.shape[1]] = signal
    events = [*((mark, 32766) for mark in marks), *events]
    write_gdf(folder / f"{session}.gdf", data, SFREQ, GDF_NAMES_2A, events)
    column = labels[:, None].astype(np.uint8)
    write_mat(folder / "true_labels" / f"{session}.mat", {"classlabel": column}, "7")
    return labels


def _iiia(folder, subject, n_runs, gap):
    """Write the label file. Return the signal, trial starts, labels and which are withheld."""
    labels = shuffled_labels(n_runs, 40, 4)
    spacing = round(7.2 * SFREQ)
    length, starts = 40 * spacing + SFREQ, SFREQ // 2 + spacing * np.arange(40)
    data = np.full((60, n_runs * (length + gap) - gap), np.nan, dtype=np.float32)
    begins = (length + gap) * np.arange(n_runs)
    for begin, classes in zip(begins, labels.reshape(-1, 40) - 1, strict=True):
        run = imagery(length, SFREQ, starts + 3 * SFREQ, classes, (33, 27, 30, 48), 60, begin)
        data[:, begin : begin + length] = run
    data[SATURATED[0], starts[2] + 3 * SFREQ :][SATURATED[1]] = np.nan
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(folder / f"true_label_{subject[:2]}.txt", labels, "%d", newline="\r\n")
    return data, (begins[:, None] + starts).ravel(), labels, np.arange(len(labels)) % 2 == 1


def write_iiia_gdf(folder, subject="k3b", n_runs=9, gap=GAP, unit="uV"):
    """Write ``k3b.gdf`` and its label file. Every second trial is a test trial."""
    data, starts, labels, withheld = _iiia(folder, subject, n_runs, gap)
    events = [(start, 768) for start in starts]
    events += [(starts[trial], 1023) for trial in REJECTED if trial < len(starts)]
    events += [(start + 2 * SFREQ, code) for start in starts for code in (785, 786)]
    events += zip(starts + 3 * SFREQ, np.where(withheld, 783, 768 + labels), strict=True)
    names = [f"#{number:3d}" for number in range(1, 61)]
    write_gdf(folder / f"{subject}.gdf", data, SFREQ, names, events, "1.25", unit)
    return labels


def write_iiia_mat(folder, subject="k3b", n_runs=9, gap=GAP, version="5"):
    """Write ``k3b.mat`` and its label file. Every second trial is a test trial."""
    data, starts, labels, withheld = _iiia(folder, subject, n_runs, gap)
    header = {
        "SampleRate": np.uint8(SFREQ),
        "TRIG": (starts[:, None] + 1).astype(np.int32),
        "Classlabel": np.where(withheld, np.nan, labels)[:, None],
        "ArtifactSelection": np.isin(np.arange(len(labels)), REJECTED)[:, None].astype(np.uint8),
        "EVENT": {"POS": starts[:, None] + 1, "TYP": np.full((len(starts), 1), 768)},
    }
    write_mat(folder / f"{subject}.mat", {"s": data.T, "HDR": header}, version)
    return labels
