from pathlib import Path

import pytest

from mibci_helpers import DataError, MibciError, data, load_epochs
from mibci_helpers.cli import main
from mibci_helpers.data.storage.files import FileIndex
from mibci_helpers.data.storage.limits import size_limit


def touch_physionet(folder, subject, runs=range(4, 15, 2)):
    folder.mkdir(parents=True, exist_ok=True)
    for run in runs:
        (folder / f"S{subject:03d}R{run:02d}.edf").touch()


def test_auto_takes_the_best_data_on_disk_and_says_how_to_get_better(root, layouts):
    name, message = data.resolve_dataset("auto", ["bci-iv-2a"])
    assert name == "simulated"
    assert "mibci fetch physionet" in message and "mibci fetch bci-iv-2a" in message
    touch_physionet(root, 3)
    assert data.resolve_dataset("auto", ["bci-iv-2a"])[0] == "physionet"
    (root / "linked").symlink_to(layouts)
    name, message = data.resolve_dataset("auto", ["bci-iv-2a"])
    assert (name, message) == ("bci-iv-2a", "Using BCI Competition IV 2a, the paper's own data.")
    assert data.resolve_dataset("simulated", ["bci-iv-2a"])[0] == "simulated"


def test_subjects_on_disk_and_the_default(root):
    assert data.default_subject("physionet") == "7"
    touch_physionet(root / "a" / "b", 3)
    touch_physionet(root, 2, runs=[4, 6])
    touch_physionet(root / ".trash", 1)
    (root / "a" / "loop").symlink_to(root)
    assert (data.subjects_on_disk("physionet"), data.default_subject("physionet")) == (["3"], "3")
    assert (len(data.data_files("physionet", 3)), data.data_files("physionet", 2)) == (6, [])
    touch_physionet(root, 7)
    assert data.default_subject("physionet") == "7"


def test_a_plain_file_comes_before_a_zipped_one_whatever_its_case(root, zip_up):
    (root / "x.mat").touch()
    zip_up(root / "a.zip", root / "x.mat")
    (root / "X.MAT").touch()
    assert list(map(str, FileIndex().all("x.mat"))) == ["X.MAT", "inside/x.mat in a.zip"]


@pytest.mark.parametrize(
    "text, dataset, subjects",
    [
        ("1,5-7, 5", "physionet", "1 5 6 7"),
        ("S007,08", "PhysioNet", "7 8"),
        ("A02", "bci-iv-2a", "2"),
        ("AY,aa-av", "bci-iii-iva", "ay aa al av"),
        ("all", "bci-iii-iiia", "k3b k6b l1b"),
        ("2", "finger", "S2"),
        ("all", "hayes-roth", "all"),
    ],
)
def test_parse_subjects(text, dataset, subjects):
    assert data.parse_subjects(text, dataset) == subjects.split()


@pytest.mark.parametrize("text", ["0", "110", "7-3", "", "one", "1-"])
def test_bad_subjects_list_the_valid_ones(text):
    with pytest.raises(MibciError, match="Choose from: 1-109"):
        data.parse_subjects(text, "physionet")


def test_bad_data_sets():
    with pytest.raises(MibciError, match="Unknown data set 'physio'.*physionet.*liver"):
        load_epochs("physio")
    for path in ("runs/a.edf", Path("physionet")):
        with pytest.raises(DataError, match="There is no file or folder"):
            load_epochs(path)
    with pytest.raises(MibciError, match="iris is a table.*load_table"):
        load_epochs("iris")
    with pytest.raises(MibciError, match="Unknown class 'tongue'. Choose from: left_hand"):
        load_epochs("physionet", classes=["tongue"])
    with pytest.raises(MibciError, match="only for your own recordings"):
        load_epochs("bci-iv-2a", classes={"left_hand": "770", "right_hand": "769"})


def test_the_data_folder_defaults_to_mnes(monkeypatch, tmp_path):
    monkeypatch.delenv("MIBCI_DATA")
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    assert data.data_root() == tmp_path


@pytest.mark.parametrize("text", ["8GB", "0", "nan"])
def test_a_bad_size_limit(monkeypatch, text):
    monkeypatch.setenv("MIBCI_MAX_GB", text)
    with pytest.raises(MibciError, match="Set it to a positive number"):
        size_limit()


def test_the_data_command_lists_what_is_where(root, capsys):
    for subject in (1, 5, 6, 7):
        touch_physionet(root / "eeg" / str(subject), subject)
    assert main(["data"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert str(root) in lines[0]
    assert "physionet subject 1, 5-7 (4 of 109), in eeg" in lines
    assert "bci-iv-2a not on disk: mibci fetch bci-iv-2a" in lines
    assert "iris built in" in lines

    assert main(["data", "physionet"]) == 0
    text = capsys.readouterr().out
    for part in ("Open Data Commons", "Schalk", "S005R04.edf", "Not on disk: subject 2-4, 8-109"):
        assert part in text
