"""A data set written as a lab's files holds the same trials, each on one side only."""

import numpy as np
import pytest

from mibci_helpers.chapter import Lesson
from mibci_helpers.chapter.stand_ins import lab_files
from mibci_helpers.data import load_epochs
from mibci_helpers.errors import MibciError

WINDOW = (0.5, 2.5)


def assert_same_trials(lesson):
    files = lab_files(lesson, None, WINDOW)
    whole = lesson.epochs(window=WINDOW)
    parts = [
        load_epochs(path, classes=files.codes, window=WINDOW)
        for path in (files.calibration, files.later)
    ]
    labels = [label for part in parts for label in part.metadata["label"]]
    assert labels == list(whole.metadata["label"])
    assert 0 < len(parts[1]) < len(parts[0])
    joined = np.concatenate([part.get_data() for part in parts])
    np.testing.assert_allclose(joined, whole.get_data(), atol=1e-9)
    assert list(files.scratch.iterdir()) == []
    return files


def test_the_last_run_is_held_back():
    assert_same_trials(Lesson("own-recording", "simulated"))


def test_more_is_held_back_if_the_last_run_lacks_a_class(real_data):
    classes = ["left_hand", "right_hand", "hands", "feet"]
    files = assert_same_trials(Lesson("own-recording", "physionet", 7, classes))
    assert len(list(files.later.iterdir())) == 2


def test_a_single_run_is_parted_between_trials_and_keeps_its_codes(real_file):
    codes = {"left_hand": "769", "right_hand": "770"}
    lesson = Lesson("own-recording", str(real_file("sample.gdf")), classes=codes)
    assert assert_same_trials(lesson).codes == codes


def test_a_readers_own_files_are_used_as_they_are(tmp_path):
    files = lab_files(Lesson("own-recording", "simulated", 2), tmp_path / "new.gdf", WINDOW)
    assert files[:4] == ("simulated", tmp_path / "new.gdf", ["left_hand", "right_hand"], "2")


def test_covariances_are_refused():
    with pytest.raises(MibciError, match="needs the signals"):
        lab_files(Lesson("own-recording", "bci-iv-2a-covariances"), "new.gdf", WINDOW)
