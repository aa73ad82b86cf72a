"""Files for a reader who has no recording of their own: a data set, written as a lab might."""

import atexit
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mibci_helpers.chapter.display import say
from mibci_helpers.chapter.lesson import Lesson
from mibci_helpers.data import cut_epochs, dataset_info


class LabFiles(NamedTuple):
    """What to train on and what to test on."""

    #: The path of the earlier runs, or a data set's name.
    calibration: str | Path
    #: The path of the later run, or of its folder.
    later: Path
    #: Each class's event code.
    codes: Any
    #: Whose runs to take, if ``calibration`` holds those of several people.
    subject: str | None
    #: An empty folder, removed when Python ends.
    scratch: Path


def lab_files(lesson: Lesson, new_run: str | Path | None, window: Sequence[float]) -> LabFiles:
    """Return the reader's own files; without a ``new_run``, hold back the end of the lesson's data.

    ``window`` is the stretch after each cue that must not be cut in two.
    """
    lesson.need_signals()
    folder = Path(tempfile.mkdtemp(prefix="mibci-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    scratch = folder / "scratch"
    scratch.mkdir()
    if new_run is not None:
        return LabFiles(lesson.dataset, Path(new_run), lesson.classes, lesson.subject, scratch)

    calibration, later = folder / "calibration", folder / "new"
    codes = _write_runs(lesson, window, calibration, later)
    say(
        "No `new_run` was given, so we wrote this data to temporary files, and held back its end: "
        "the last run with each class in it or, of a single run, the last third."
    )
    return LabFiles(calibration, later, codes, None, scratch)


def _write_runs(
    lesson: Lesson, window: Sequence[float], calibration: Path, later: Path
) -> dict[str, str]:
    """Write the runs with numbered events, and return each class's number."""
    runs = lesson.runs(room=window)
    trials = cut_epochs(runs, classes=lesson.classes, window=window)
    codes = {name: str(code) for name, code in trials.event_id.items()}
    if isinstance(lesson.classes, dict):  # keep the user's own codes
        codes = {name: str(np.ravel(code)[0]) for name, code in lesson.classes.items()}
    if len(runs) == 1:  # part it between two trials, two thirds of the way through
        cues = trials.events[:, 0] / trials.info["sfreq"]
        first_later = 2 * len(cues) // 3
        cut = (cues[first_later - 1] + window[1] + cues[first_later]) / 2
        runs = [runs[0].copy().crop(tmax=cut), runs[0].copy().crop(tmin=cut)]

    unused = set(dataset_info(lesson.dataset).classes) - set(codes)
    labels = [set(run.annotations.description) for run in runs]
    named = set(codes) & set().union(*labels)
    first_held = len(runs) - 1
    while first_held > 1 and not named <= set().union(*labels[first_held:]):
        first_held -= 1  # some data sets give each run only some of the classes
    for number, run in enumerate(runs):
        folder = calibration if number < first_held else later
        folder.mkdir(exist_ok=True)
        events = run.annotations
        events.delete(np.flatnonzero([name in unused for name in events.description]))
        events.rename({name: codes[name] for name in set(codes) & set(events.description)})
        run.save(folder / f"run{number + 1}_raw.fif", verbose="error")
    return codes
