import numpy as np
import pytest
from layouts import write_iiia_gdf, write_iiia_mat
from layouts.graz import REJECTED, SATURATED

from mibci_helpers import DataError, DataWarning, load_epochs
from mibci_helpers.data import cut_epochs, load_runs

pytestmark = pytest.mark.filterwarnings("ignore:.*lacks 20 samples")
CLASSES = np.array(["", "left_hand", "right_hand", "feet", "tongue"])


def test_a_whole_subject_and_its_cap(layouts, monkeypatch, assert_markers):
    monkeypatch.setenv("MIBCI_DATA", str(layouts))
    epochs = load_epochs("bci-iii-iiia", "k3b", window=(-0.2, 0.2))
    assert_markers(epochs, np.arange(360) % 40)
    assert epochs.metadata["group"].tolist() == np.repeat(np.arange(1, 10), 40).tolist()
    assert [epochs.ch_names.index(name) + 1 for name in ("C3", "Cz", "C4")] == [28, 31, 34]
    xyz = np.array([channel["loc"][:3] for channel in epochs.info["chs"]])
    assert (xyz[:, 0].argmin(), xyz[:, 1].argmax(), xyz[:, 2].argmax()) == (25, 0, 30)
    np.testing.assert_allclose(xyz[27] * [-1, 1, 1], xyz[33], atol=1e-7)


@pytest.mark.parametrize(
    "writer, options",
    [(write_iiia_gdf, {}), (write_iiia_mat, {}), (write_iiia_mat, {"version": "7.3"})],
    ids=["gdf", "mat", "mat 7.3"],
)
def test_breaks_part_the_runs_and_saturation_is_bridged(root, writer, options, assert_markers):
    labels = writer(root, "l1b", n_runs=2, **options)
    with pytest.warns(DataWarning, match=r"l1b.(gdf|mat) lacks 20 samples \(0.08 s\)"):
        runs = load_runs("bci-iii-iiia", "l1b")
    assert [run.n_times for run in runs] == [72_250, 72_250]
    epochs = cut_epochs(runs, window=(0, 1))
    assert_markers(epochs, np.arange(80) % 40)
    assert epochs.metadata["label"].tolist() == CLASSES[labels].tolist()
    assert epochs.metadata["split"].tolist() == ["train", "test"] * 40
    assert np.flatnonzero(epochs.metadata["rejected"]).tolist() == list(REJECTED)
    channel, lost = SATURATED
    bridge = epochs.get_data()[2, channel, lost.start - 1 : lost.stop + 1]
    np.testing.assert_allclose(bridge, np.linspace(bridge[0], bridge[-1], 22), atol=1e-12)
    assert np.isfinite(cut_epochs(runs, band=(8, 30), channels=["6"]).get_data()).all()


def test_runs_with_no_break_between_them(root, assert_markers):
    write_iiia_mat(root, n_runs=2, gap=0)
    epochs = load_epochs("bci-iii-iiia", window=(-3, 4))
    assert_markers(epochs, np.arange(80) % 40)
    assert epochs.metadata["run"].tolist() == [1] * 40 + [2] * 40


def test_a_unit_that_mne_does_not_know(root, assert_markers):
    write_iiia_gdf(root, n_runs=2, unit="\N{MICRO SIGN}V")
    with pytest.warns(DataWarning, match="k3b.gdf is not in volts"):
        epochs = load_epochs("bci-iii-iiia", window=(0, 1))
    assert_markers(epochs, np.arange(80) % 40)


def test_missing_or_wrong_labels(root):
    labels = write_iiia_gdf(root, n_runs=1)
    file = root / "true_label_k3.txt"
    for content, cause in [
        (labels[:-1], "has 39 labels, but k3b.gdf has 40 trials"),
        (labels - 1, "has labels other than 1 to 4"),
        (5 - labels, "contradicts 20 training labels"),
        (["Not", "Found"], "is damaged or is not a list of labels"),
    ]:
        file.write_text("\n".join(map(str, content)))
        with pytest.raises(DataError, match=f"true_label_k3.txt {cause}"):
            load_epochs("bci-iii-iiia")
    file.unlink()
    with pytest.raises(DataError, match="lacks the true labels, true_label_k3.txt"):
        load_epochs("bci-iii-iiia", "k3b")
