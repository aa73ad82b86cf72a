"""The 2a covariances, against the official labels and another group's covariances."""

import shutil

import numpy as np
import pytest
from scipy.io import loadmat

from mibci_helpers import DataError, MibciError, load_covariances, load_epochs
from mibci_helpers.chapter import Study
from mibci_helpers.cli import main
from mibci_helpers.data import resolve_dataset
from mibci_helpers.evaluation.splits import clean_folds, official_split

NAME = "bci-iv-2a-covariances"
FILE = "CV_normF10_30CA0{}.mat"
CLASSES = np.array(["left_hand", "right_hand", "feet", "tongue"])


@pytest.mark.parametrize("subject", range(1, 10))
def test_the_trials_are_the_official_ones_in_order(subject, real_file):
    matrices, trials, info = load_covariances(NAME, subject)
    official = [loadmat(real_file(f"A0{subject}{s}.mat"))["classlabel"].ravel() for s in "TE"]
    assert trials["label"].tolist() == CLASSES[np.concatenate(official) - 1].tolist()
    assert set(trials.groupby(["session", "run", "label"]).size()) == {12}
    assert official_split(trials)[0].tolist() == list(range(288))
    assert [len(test) for _, test in clean_folds(trials)] == [288, 288]
    assert matrices.shape == (576, 22, 22) and len(info["ch_names"]) == 22
    assert np.linalg.eigvalsh(matrices).min() > 0
    assert 1e-6 < np.sqrt(matrices.mean(axis=0).diagonal().mean()) < 2e-5  # volts


def test_subject_9_agrees_with_covariances_from_another_source(real_file):
    other = loadmat(real_file("A09-covariances.mat"), simplify_cells=True)["data"]["data"]
    other, ours = np.moveaxis(other, -1, 0), load_covariances(NAME, 9).matrices
    upper = np.triu_indices(22)
    assert np.corrcoef(ours.mean(axis=0)[upper], other.mean(axis=0)[upper])[0, 1] > 0.98
    assert np.corrcoef(np.log(ours[:, 11, 11]), np.log(other[:, 11, 11]))[0, 1] > 0.6


def test_some_of_the_classes(real_data):
    everything, some = (load_covariances(NAME, 1, classes=c) for c in (None, ["tongue", "feet"]))
    kept = everything.metadata["label"].isin(["tongue", "feet"]).to_numpy()
    assert len(some.metadata) == 288 and np.array_equal(some.matrices, everything.matrices[kept])
    with pytest.raises(MibciError, match="Unknown class 'hands'"):
        load_covariances(NAME, 1, classes=["hands", "feet"])


def test_fetch_checks_what_comes(real_file, server, tmp_path, monkeypatch, capsys):
    content = real_file(FILE.format(1)).read_bytes()
    server.files = {f"/{FILE.format(subject)}": content for subject in (1, 2)}
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))
    assert main(["fetch", NAME, "--subjects", "1"]) == 0
    assert "Do not redistribute" in capsys.readouterr().out
    assert main(["fetch", NAME, "--subjects", "2"]) == 2
    assert "checksum" in capsys.readouterr().err
    assert [path.name for path in tmp_path.rglob("*.mat")] == [FILE.format(1)]


def test_another_subjects_file_is_refused(real_file, tmp_path, monkeypatch):
    shutil.copy(real_file(FILE.format(1)), tmp_path / FILE.format(2))
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))
    with pytest.raises(DataError, match="checksum of subject 2"):
        load_covariances(NAME, 2)


def test_what_needs_signals_refuses_and_auto_never_takes_them(real_data):
    with pytest.raises(MibciError, match="no signals.*load_covariances"):
        load_epochs(NAME, 1)
    with pytest.raises(MibciError, match="eeg needs the signals"):
        Study("eeg", NAME)
    with pytest.raises(MibciError, match="does not come as covariances"):
        load_covariances("physionet")
    assert resolve_dataset("auto", prefer=["bci-iv-2a"])[0] == "physionet"
