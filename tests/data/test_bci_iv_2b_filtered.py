"""The filtered trials of BCI Competition IV 2b, from the real files."""

import shutil

import numpy as np
import pytest
from scipy.io import loadmat, savemat
from scipy.signal import welch

from mibci_helpers import DataError, MibciError, load_epochs
from mibci_helpers.chapter import Lesson
from mibci_helpers.cli import main
from mibci_helpers.data import data_files, subjects_on_disk
from mibci_helpers.data.sets import bci_iv_2b_filtered
from mibci_helpers.fingerprints import sha256

NAME = "bci-iv-2b-filtered"


def test_the_trials_are_the_files_own_in_volts(real_file):
    epochs = load_epochs(NAME, "B04", window=(0, 4), channels=["C4", "C3"])
    stored = loadmat(real_file("B0404E.mat"))
    fourth = epochs["session == 4"]
    assert np.allclose(1e6 * fourth.get_data()[7], stored["data"][:, [2, 0], 7].T)
    assert list(fourth.metadata["label"] == "right_hand") == list(stored["label"].ravel() == 2)
    sides = epochs.metadata.groupby("split")["group"].agg(["size", "min", "max"])
    assert sides.loc[["train", "test"]].to_numpy().tolist() == [[360, 1, 3], [240, 4, 5]]

    freqs, power = welch(epochs.get_data(), 250)
    power = power.mean(axis=(0, 1))
    assert power[(freqs >= 6) & (freqs <= 26)].sum() > 0.98 * power.sum()  # as we say of it


def test_every_file_has_its_checksum(real_file):
    assert len(bci_iv_2b_filtered.CHECKSUMS) == 45
    assert all(sha256(real_file(k)) == v for k, v in bci_iv_2b_filtered.CHECKSUMS.items())


def test_fetch_checks_what_comes(real_data, server, tmp_path, monkeypatch, capsys):
    first = data_files(NAME, 1)
    server.files = {f"/{file.name}": file.read_bytes() for file in first}
    server.files["/B0201T.mat"] = first[0].read_bytes()
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))
    assert main(["fetch", NAME, "--subjects", "1"]) == 0
    said = capsys.readouterr().out
    assert "Do not redistribute" in said and "three electrodes" in said
    assert main(["fetch", NAME, "--subjects", "2"]) == 2
    assert "checksum" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.rglob("*.mat")) == [file.name for file in first]


def test_a_label_file_of_the_same_name_is_passed_over_and_a_renamed_file_refused(
    real_file, tmp_path, monkeypatch
):
    files, other = data_files(NAME, 1), real_file("B0205E.mat")
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))
    (tmp_path / "a_labels").mkdir()
    for file in files:
        savemat(tmp_path / "a_labels" / file.name, {"classlabel": np.ones((160, 1), np.uint8)})
    assert subjects_on_disk(NAME) == []
    copies = [shutil.copy(file, tmp_path) for file in files]
    assert list(map(str, data_files(NAME, 1))) == copies
    shutil.copy(other, copies[-1])
    with pytest.raises(DataError, match="checksum of subject 1's session 5"):
        load_epochs(NAME, 1)


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"window": (-1, 0)}, "cut before they were saved.*within 0 to 4 s"),
        ({"band": (0.5, 4)}, "filtered to about 7-25 Hz"),
        ({"band": (30, None)}, "filtered to about 7-25 Hz"),
    ],
)
def test_what_the_files_lack_is_refused(asked, reason, real_data):
    with pytest.raises(MibciError, match=reason):
        load_epochs(NAME, 1, **asked)


@pytest.mark.parametrize(
    ("chapter", "reason"),
    [("eeg", "before each cue"), ("imagery", "controls"), ("drift", "within a day")],
)
def test_a_chapter_that_needs_whole_runs_says_why(chapter, reason, tmp_path, capsys):
    with pytest.raises(MibciError, match=f"{reason}.*shuffled"):
        Lesson(chapter, NAME)
    if chapter != "eeg":
        assert main(["run", chapter, "--dataset", NAME, "--out", str(tmp_path)]) == 2
        assert reason in capsys.readouterr().err


def test_a_page_on_it_says_what_it_lacks():
    source = Lesson("csp", NAME).source
    assert all(words in source for words in ("three electrodes", "7-25 Hz", "shuffled"))
