import numpy as np
import pytest
from layouts import write_2a_gdf, write_2a_mat
from layouts.formats import write_mat
from layouts.graz import REJECTED, RUN_LENGTH
from scipy.io import loadmat

from mibci_helpers import DataError, DataWarning, MibciError, load_epochs
from mibci_helpers.data import cut_epochs, data_files, load_runs, subjects_on_disk
from mibci_helpers.evaluation.splits import chronological_split, official_split

pytestmark = pytest.mark.filterwarnings("ignore:.*checksum of the published file")
CLASSES = np.array(["", "left_hand", "right_hand", "feet", "tongue"])
AROUND_CUE = (-0.5, 0.5)


def write_pair(root, writer, subject="A01", **options):
    return np.concatenate([writer(root, subject + s, n_runs=1, **options) for s in "TE"])


def test_a_whole_subject_has_the_official_split_and_the_papers(
    layouts, monkeypatch, assert_markers
):
    monkeypatch.setenv("MIBCI_DATA", str(layouts))
    with pytest.warns(DataWarning, match="A01[TE].mat does not have the checksum"):
        epochs = load_epochs("bci-iv-2a", 1, window=AROUND_CUE)
    trials = epochs.metadata
    assert_markers(epochs, np.arange(576) % 48)
    assert epochs.info["sfreq"] == 250
    assert [epochs.ch_names[at] for at in (7, 9, 11)] == ["C3", "Cz", "C4"]
    assert len(epochs.get_montage().ch_names) == 22
    assert epochs.info["chs"][7]["loc"][0] < 0 < epochs.info["chs"][11]["loc"][0]
    assert set(trials.groupby(["session", "run", "label"]).size()) == {12}
    assert official_split(trials)[1].tolist() == list(range(288, 576))
    assert trials["group"].tolist() == [1] * 288 + [2] * 288
    assert len(chronological_split(trials["label"], 400)[1]) == 176


@pytest.mark.parametrize("subject", [1, 4])
def test_gdf_and_mat_agree_with_or_without_calibration_blocks(root, subject, assert_markers):
    stem, loaded = f"A0{subject}", []
    for writer in (write_2a_gdf, write_2a_mat):  # With both on disk, the .mat files are read.
        labels = np.concatenate([writer(root, stem + s, n_runs=2) for s in "TE"])
        runs = load_runs("bci-iv-2a", subject)
        epochs = cut_epochs(runs, window=AROUND_CUE)
        assert_markers(epochs, np.arange(192) % 48)
        assert epochs.metadata["label"].tolist() == CLASSES[labels].tolist()
        assert np.flatnonzero(epochs.metadata["rejected"][:96]).tolist() == list(REJECTED)
        loaded.append((runs, epochs.metadata))
    assert [file.name for file in data_files("bci-iv-2a", subject)] == [
        f"{stem}T.mat",
        f"{stem}E.mat",
    ]
    assert loaded[0][1].equals(loaded[1][1])
    for gdf, mat in zip(loaded[0][0], loaded[1][0], strict=True):
        assert gdf.n_times == RUN_LENGTH  # So no sample of a gap is in it.
        np.testing.assert_allclose(gdf.get_data(), mat.get_data(), rtol=0, atol=2e-9)


def test_the_real_event_table_and_label_files(real_file, tmp_path, monkeypatch, assert_markers):
    codes, positions = (
        np.loadtxt(real_file(f"A01T-event-{part}.csv"), int, delimiter=",")
        for part in ("codes", "positions")
    )
    folder = real_file("true_labels")
    true = {s: loadmat(folder / f"A01{s}.mat")["classlabel"].ravel() for s in "TE"}
    write_2a_gdf(tmp_path, "A01T", true["T"], events=list(zip(positions - 1, codes, strict=True)))
    write_2a_gdf(tmp_path, "A01E", true["E"])
    (tmp_path / "true_labels" / "A01E.mat").write_bytes((folder / "A01E.mat").read_bytes())
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))

    runs = load_runs("bci-iv-2a", 1)
    epochs = cut_epochs(runs, window=AROUND_CUE)
    assert_markers(epochs, np.arange(576) % 48)
    assert epochs.metadata["label"].tolist() == CLASSES[np.r_[true["T"], true["E"]]].tolist()
    marked = np.isin(positions[codes == 768], positions[codes == 1023])
    assert marked.sum() == 15
    assert epochs.metadata["rejected"][:288].tolist() == marked.tolist()
    # The cues of the real BNCI runs are at these samples.
    assert (250 * runs[0].annotations.onset[:3]).round().tolist() == [750, 2753, 4671]


def test_matlab_7_3(root, assert_markers):
    labels = write_pair(root, write_2a_mat, version="7.3")
    epochs = load_epochs("bci-iv-2a", window=AROUND_CUE)
    assert_markers(epochs, np.arange(96) % 48)
    assert epochs.metadata["label"].tolist() == CLASSES[labels].tolist()


def test_zipped_gdf_and_labels_in_any_subfolder(root, tmp_path, zip_up):
    labels = write_pair(tmp_path, write_2a_gdf)
    (root / "my downloads").mkdir()
    archives = [
        zip_up(root / "my downloads" / "BCICIV_2a_gdf.zip", *tmp_path.glob("*.gdf")),
        zip_up(root / "true_labels.zip", *tmp_path.rglob("*.mat")),
    ]
    epochs = load_epochs("bci-iv-2a", "A01", channels=["c4", "EEG-C3"])
    assert epochs.ch_names == ["C4", "C3"]
    assert epochs.metadata["label"].tolist() == CLASSES[labels].tolist()
    assert data_files("bci-iv-2a", 1) == archives


def test_no_window_reaches_across_the_gap_between_runs(root):
    for session in ("A01T", "A01E"):
        write_2a_gdf(root, session, n_runs=2)
    with pytest.raises(MibciError, match=r"past the end .* A01T.gdf run 1\. .* -3 to 5.912 s"):
        load_epochs("bci-iv-2a", window=(0, 6))


def test_a_label_file_is_not_taken_for_the_signal(root):
    for name in ("A01T", "A01E"):
        write_mat(root / f"{name}.mat", {"classlabel": np.ones((288, 1), np.uint8)})
    assert subjects_on_disk("bci-iv-2a") == []
    with pytest.raises(DataError, match=r"A01T.mat holds only labels.*MIBCI_OFFLINE"):
        load_epochs("bci-iv-2a", 1)


def test_missing_or_wrong_evaluation_labels(root):
    write_pair(root, write_2a_gdf)
    label_file = root / "true_labels" / "A01E.mat"
    write_mat(label_file, {"classlabel": np.ones((40, 1))})
    with pytest.raises(DataError, match=r"A01E.mat has 40 labels, but A01E.gdf has 48 trials"):
        load_epochs("bci-iv-2a", 1)
    label_file.unlink()
    with pytest.raises(DataError, match=r"A01E.gdf lacks its true labels.*true_labels.zip"):
        load_epochs("bci-iv-2a", 1)


@pytest.mark.parametrize(
    "writer, name", [(write_2a_mat, "A01T.mat"), (write_2a_gdf, "A01T.gdf")], ids=["mat", "gdf"]
)
def test_a_damaged_file(root, writer, name):
    write_pair(root, writer)
    content = (root / name).read_bytes()
    for damaged, cause in [
        (content[:-100], "is damaged"),
        (content[: len(content) // 2], "is damaged"),
        (content[:300], "is damaged"),
        (b"<!DOCTYPE html><p>Log in", "is a web page"),
        (b"", "is empty"),
    ]:
        (root / name).write_bytes(damaged)
        with pytest.raises(DataError, match=rf"^{name} {cause}.*Delete it"):
            load_epochs("bci-iv-2a", 1)
