"""Keeping a session's signal and cues, as a FIF file that `load_epochs` reads."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.trials.channels import eeg_info
from mibci_helpers.data.trials.runs import EDGE
from mibci_helpers.data.warning import warn
from mibci_helpers.errors import MibciError
from mibci_helpers.live.session import Trial
from mibci_helpers.live.source import Chunk, Source
from mibci_helpers.writing import is_reserved


def check_target(path: Path) -> None:
    """Refuse, before anyone has imagined anything, a file that could not be written."""
    if path.suffix != ".fif":
        raise MibciError(f"A recording is saved as FIF. Name it {path.stem}.fif.")
    if is_reserved(path.name):  # 10:30.fif would be written, but hidden inside a file named 10
        raise MibciError(
            f'Windows allows no file named {path.name}. Avoid < > : " | ? * and the names of '
            "devices, such as con and aux."
        )
    if os.path.lexists(path):
        raise MibciError(f"{path} exists, and a recording never overwrites. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(exist_ok=False)  # on Windows, tempfile never gives up on a folder that is barred
    path.unlink()


class Recorder:
    """A session's listener that keeps everything.

    Attributes
    ----------
    counts : Counter
        The whole trials of each class.
    """

    def __init__(self, source: Source, classes: Iterable[str]) -> None:
        for name in [*classes, *source.channels]:
            if max(map(ord, name)) > 255:  # MNE would write it in a form that it reads differently
                raise MibciError(
                    f"A FIF file holds only Western European letters, and would garble {name!r}. "
                    "Choose another name, with --classes or --names."
                )
        self.counts: Counter[str] = Counter()
        self._source, self._n_samples = source, 0
        self._pieces: list[NDArray[np.float64]] = []
        self._marks: list[tuple[int, int, str]] = []  # start, stop and description
        self._began = datetime.now(UTC)

    def hear(self, chunk: Chunk, trial: Trial | None) -> None:
        """Keep the samples, and mark a gap so that nothing is filtered across it."""
        if not self._pieces:
            self._began = datetime.now(UTC)
        elif chunk.after_gap:
            self._marks.append((self._n_samples, self._n_samples, EDGE))
        self._pieces.append(chunk.samples)
        self._n_samples += chunk.samples.shape[1]

    def finish(self, trial: Trial) -> None:
        """Mark a cue. One that was cut short is marked as bad, and is never read as a trial."""
        if trial.broken is None:
            self._marks.append((trial.start, trial.stop, trial.label))
            self.counts[trial.label] += 1
        elif trial.broken > trial.start:
            self._marks.append((trial.start, trial.broken, f"BAD_cut short ({trial.label})"))

    def state(self) -> dict[str, Any]:
        """Show nothing: calibration has no feedback."""
        return {}

    def save(self, path: Path) -> Path | None:
        """Write the recording, and return where; None if there was no signal.

        If the name has been taken meanwhile, it gets a number. If the folder cannot be written
        after all, the recording goes to the system's temporary one.
        """
        if not self._pieces:
            return None
        raw = self._as_raw()
        try:
            return _save_as_new(raw, path)
        except OSError as error:
            saved = _save_as_new(raw, Path(tempfile.mkdtemp(prefix="mibci-")) / path.name)
            warn(f"{path} could not be written ({error}), so it went to a temporary folder.")
            return saved

    def _as_raw(self) -> mne.io.RawArray:
        sfreq = self._source.sfreq
        info = eeg_info(self._source.channels, sfreq)
        info["description"] = self._source.title
        raw = mne.io.RawArray(np.hstack(self._pieces), info, verbose="error")
        raw.set_meas_date(self._began)
        for start, stop, description in self._marks:
            raw.annotations.append(start / sfreq, (stop - start) / sfreq, description)
        return raw


def _save_as_new(raw: mne.io.RawArray, path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    free = next(candidate for candidate in numbered if not os.path.lexists(candidate))
    raw.save(free, overwrite=False, verbose="error")
    return free
