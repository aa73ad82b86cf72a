import tracemalloc

import numpy as np
import pytest
from layouts import write_full_size_iva, write_iva
from layouts.berlin import CHANNELS, FULL_SIZE, N_TRAIN
from layouts.formats import write_mat
from scipy.io import loadmat

from mibci_helpers import DataError, MibciError, load_epochs
from mibci_helpers.data import cut_epochs, load_runs

CLASSES = np.array(["", "right_hand", "feet"])
FEW = np.array([1, 2, 2, 1, 1, 2, 1, 2, 2, 1])


def test_all_280_trials_with_the_official_split(layouts, monkeypatch, assert_markers):
    monkeypatch.setenv("MIBCI_DATA", str(layouts))
    epochs = load_epochs("bci-iii-iva", "aa", window=(-0.5, 0.5))
    assert_markers(epochs, np.arange(280))
    assert epochs.ch_names == CHANNELS
    assert epochs.metadata["split"].tolist() == ["train"] * 168 + ["test"] * 112
    where = {channel["ch_name"]: channel["loc"][:3] for channel in epochs.info["chs"]}
    assert np.isfinite(list(where.values())).all()
    for name, corners in {"CFC3": "FC3 FC1 C3 C1", "CCP4": "C4 C2 CP4 CP2"}.items():
        middle = np.mean([where[corner] for corner in corners.split()], axis=0)
        assert np.linalg.norm(where[name] - middle) < 0.01


@pytest.mark.parametrize("subject", N_TRAIN)
def test_the_real_label_files(subject, real_file, tmp_path, monkeypatch):
    real = real_file(f"true_labels_{subject}.mat")
    truth = loadmat(real, squeeze_me=True)
    write_iva(tmp_path, subject, labels=truth["true_y"])
    (tmp_path / real.name).write_bytes(real.read_bytes())
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))
    trials = load_epochs("bci-iii-iva", subject, channels=["C3"]).metadata
    assert trials["label"].tolist() == CLASSES[truth["true_y"]].tolist()
    assert trials["label"].value_counts().tolist() == [140, 140]
    # The files' test_idx has 266 twice in place of 269, which is why the reader does not use it.
    assert set(np.flatnonzero(trials["split"] == "test") + 1) == {*truth["test_idx"], 269}


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_1000_hz_is_preferred_even_when_zipped(root, version, zip_up, assert_markers):
    write_iva(root, sfreq=100, labels=FEW)
    with pytest.raises(MibciError, match="data_set_IVa_aa.mat at 100 Hz .*Nyquist"):
        load_epochs("bci-iii-iva", band=(0.5, 90))
    write_iva(root, sfreq=1000, labels=FEW, version=version)
    zip_up(root / "data_set_IVa_aa_mat.zip", root / "1000Hz" / "data_set_IVa_aa.mat")
    epochs = load_epochs("bci-iii-iva", window=(-0.1, 0.1))
    assert epochs.info["sfreq"] == 1000
    assert_markers(epochs, np.arange(10))


def test_runs_are_ordinary_raw_objects(root):
    write_iva(root, labels=FEW)
    (run,) = load_runs("bci-iii-iva", channels=["C4", "c3"])
    counts = loadmat(root / "100Hz" / "data_set_IVa_aa.mat")["cnt"][:, [55, 51]].T
    np.testing.assert_allclose(run.get_data(), counts * 1e-7)
    lazily = load_epochs("bci-iii-iva", band=(8, 30)).get_data(["C4", "C3"])
    np.testing.assert_array_equal(cut_epochs([run], band=(8, 30)).get_data(), lazily)
    run.copy().crop(tmin=10).save(root / "part_raw.fif", verbose="error")
    saved = load_epochs(root / "part_raw.fif").get_data()
    np.testing.assert_allclose(saved, cut_epochs([run]).get_data()[1:], rtol=1e-6)
    assert run.filter(8, 30, verbose="error").info["highpass"] == 8


@pytest.mark.slow
def test_18_channels_of_a_full_size_file_take_under_2_gb(root):
    write_full_size_iva(root)
    file = root / "1000Hz" / "data_set_IVa_aa.mat"
    tracemalloc.start()
    try:
        (run,) = load_runs("bci-iii-iva", channels=CHANNELS[40:58])
        epochs = cut_epochs([run], band=(0.5, 90), window=(0, 3.5))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        file.unlink()
    assert (run.n_times, epochs.get_data().shape) == (FULL_SIZE, (280, 18, 3500))
    assert peak < 1.5e9  # Leaves room for Python and the libraries, which are not traced.


def test_missing_or_wrong_labels(root):
    write_iva(root, labels=FEW)
    label_file = root / "true_labels_aa.mat"
    write_mat(label_file, {"true_y": 3 - FEW})
    with pytest.raises(DataError, match="true_labels_aa.mat contradicts 6 training labels"):
        load_epochs("bci-iii-iva", "aa")
    write_mat(label_file, {"y": FEW})
    with pytest.raises(DataError, match=r"true_labels_aa.mat .* y \(1 x 10\), but not true_y"):
        load_epochs("bci-iii-iva", "aa")
    label_file.unlink()
    with pytest.raises(DataError, match="lacks the true labels, true_labels_aa.mat"):
        load_epochs("bci-iii-iva", "aa")


def test_a_web_page_saved_as_the_zip(root):
    (root / "data_set_IVa_aa_mat.zip").write_text("<html><body>Do you agree?</body></html>")
    with pytest.raises(DataError, match="aa_mat.zip is a web page, not a zip archive. Delete it"):
        load_epochs("bci-iii-iva", "aa")


def test_a_compressed_file_is_refused_by_what_it_would_become(root, monkeypatch):
    write_iva(root, labels=FEW)
    file = root / "100Hz" / "data_set_IVa_aa.mat"
    write_mat(file, {"cnt": np.zeros((100_000, 118), np.int16)}, "7")
    monkeypatch.setenv("MIBCI_MAX_GB", "0.001")
    assert file.stat().st_size < 1e6
    with pytest.raises(DataError, match="would take 0.0236 GB, over the limit .*MIBCI_MAX_GB"):
        load_epochs("bci-iii-iva", "aa")
