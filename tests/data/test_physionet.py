import shutil

import mne
import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mibci_helpers import CSP, DataError, load_epochs
from mibci_helpers.evaluation.splits import clean_folds


def test_four_classes_in_time_order_and_three_groups(real_data):
    epochs = load_epochs("physionet", 7)
    trials = epochs.metadata
    assert epochs.get_data().shape == (90, 64, 320)
    assert len(epochs.get_montage().ch_names) == 64
    assert trials["run"].tolist() == np.repeat([4, 6, 8, 10, 12, 14], 15).tolist()
    assert trials["group"].tolist() == np.repeat([1, 2, 3], 30).tolist()
    assert set(trials.loc[trials["run"] % 4 == 0, "label"]) == {"left_hand", "right_hand"}
    assert set(trials.loc[trials["run"] % 4 == 2, "label"]) == {"hands", "feet"}


def test_trials_equal_those_that_mne_cuts(real_file):
    raw = mne.io.read_raw_edf(real_file("S007R06.edf"), preload=True, verbose="error")
    raw.filter(8, 30, method="iir", iir_params={"order": 5, "ftype": "butter"}, verbose="error")
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2}, verbose="error")
    theirs = mne.Epochs(raw, events, tmin=0.5, tmax=2.5, baseline=None, verbose="error")
    ours = load_epochs("physionet", 7, classes=["hands", "feet"], band=(8, 30))[:15]
    np.testing.assert_array_equal(ours.events[:, 2], events[:, 2])
    np.testing.assert_allclose(ours.get_data(), theirs.get_data()[..., :-1], rtol=0, atol=1e-9)


def test_rest_comes_only_from_the_runs_of_the_other_class(real_data):
    trials = load_epochs("physionet", 7, classes=["feet", "rest"], channels=["Cz"]).metadata
    assert set(trials["run"]) == {6, 10, 14}
    assert (trials["label"] == "rest").sum() == 45


def test_subject_7_is_decoded_across_runs(real_data):
    epochs = load_epochs("physionet", classes=["hands", "feet"], band=(8, 30))
    model = make_pipeline(CSP(n_pairs=3), LinearDiscriminantAnalysis())
    y, folds = epochs.events[:, 2], clean_folds(epochs.metadata)
    assert cross_val_score(model, epochs.get_data(), y, cv=folds).mean() > 0.85


def test_one_changed_byte_is_noticed(real_file, tmp_path, monkeypatch):
    for run in (4, 8, 12):
        shutil.copyfile(real_file(f"S007R{run:02d}.edf"), tmp_path / f"S007R{run:02d}.edf")
    content = bytearray((tmp_path / "S007R08.edf").read_bytes())
    content[50_000] ^= 1
    (tmp_path / "S007R08.edf").write_bytes(content)
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))
    with pytest.raises(DataError, match="S007R08.edf is damaged: its checksum.*Delete it"):
        load_epochs("physionet", 7, classes=["left_hand", "right_hand"])
