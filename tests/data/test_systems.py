"""Files and paths as Windows and macOS make them, as far as any system can show."""

import gc
import shutil
import unicodedata
import warnings
import zipfile
from pathlib import Path

import mne
import numpy as np
import pytest
from layouts import write_iva

from mibci_helpers import DataError, DataWarning, load_epochs
from mibci_helpers.data import data_files, dataset_info, load_runs
from mibci_helpers.data.storage.files import FileIndex

APPLE_DOUBLE = b"\0\5\x16\7\0\2\0\0Mac OS X        " + bytes(60)
CODES = {"left_hand": 1, "right_hand": 2}
TWO_CUES = "onset\ttrial_type\n2\t1\n6\t2\n"


def save(raw, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    (raw.save if path.suffix == ".fif" else raw.export)(path, verbose="error")
    return path


def test_what_macos_leaves_in_a_folder_is_neither_read_nor_listed(tmp_path, make_raw):
    study = tmp_path / "study"
    recording = save(make_raw(), study / "sub-01" / "eeg" / "sub-01_task-mi_eeg.fif")
    (study / "dataset_description.json").write_bytes(b"{}")
    (events := study / "task-mi_events.tsv").write_text(TWO_CUES, encoding="utf-8")
    (study / "__MACOSX" / "old.mff").mkdir(parents=True)
    for name in [".DS_Store", "._task-mi_events.tsv", "__MACOSX/old.mff/._info.xml"]:
        (study / name).write_bytes(APPLE_DOUBLE)
    recording.with_name(f"._{recording.name}").write_bytes(APPLE_DOUBLE)
    assert len(load_epochs(study, "01", classes=CODES)) == 2
    assert data_files(study, "01") == [recording, events]


@pytest.mark.parametrize("folder", ["100Hz/", "100Hz\\", "..\\..\\", "C:"])
def test_an_archive_from_either_system(root, tmp_path, folder):
    write_iva(tmp_path, labels=np.array([1, 2] * 5))
    with zipfile.ZipFile(root / "iva.zip", "w") as archive:
        for file in list(tmp_path.rglob("*.mat")):
            archive.writestr(f"__MACOSX/._{file.name}", APPLE_DOUBLE)
            archive.writestr(folder + file.name, file.read_bytes())
            file.unlink()
    (root / "._iva.zip").write_bytes(APPLE_DOUBLE)
    assert len(load_epochs("bci-iii-iva", "aa")) == 10


def test_an_archive_with_a_garbled_name_does_not_hide_other_files(root):
    with zipfile.ZipFile(archive := root / "notes.zip", "w") as opened:
        opened.writestr("é.txt", "")
    archive.write_bytes(archive.read_bytes().replace("é".encode(), b"\xe9\xe9"))
    (root / "pima.dat").touch()
    assert FileIndex().first("PIMA.dat").path == root / "pima.dat"


def test_an_archive_in_windows_own_compression_is_not_called_damaged(root):
    with zipfile.ZipFile(root / "large.zip", "w") as archive:
        archive.writestr("a.mat", "content")
        archive.getinfo("a.mat").compress_type = 9  # Deflate64, which Explorer uses for large files
    found = FileIndex().first("a.mat")
    with pytest.raises(DataError, match="Unzip it yourself"), found.reading("a MATLAB file"):
        pass


@pytest.fixture
def other_spelling(tmp_path):
    """Let a file answer to its name in capitals, as it does on a case-blind disk."""

    def respell(file):
        other = file.with_stem(file.stem.upper())
        if not other.exists():
            other.symlink_to(file)
        return other

    return respell


def test_plain_events_are_found_however_the_recording_is_spelt(tmp_path, make_raw, other_spelling):
    recording = save(make_raw(), tmp_path / "run_raw.fif")
    (tmp_path / "events.tsv").write_text(TWO_CUES, encoding="utf-8")
    assert len(load_epochs(other_spelling(recording), classes=CODES)) == 2


def test_brainvision_in_another_case_is_not_called_renamed(tmp_path, make_raw, other_spelling):
    header = save(make_raw(), tmp_path / "run.vhdr")
    for suffix in (".eeg", ".vmrk"):
        other_spelling(header.with_suffix(suffix))
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        assert len(load_epochs(other_spelling(header), classes=CODES)) == 12


@pytest.mark.parametrize(
    "name",
    [unicodedata.normalize("NFD", "zoë_events.tsv"), "Zoë_Events.tsv", "zoë_events.tsv.txt"],
    ids=["decomposed", "capitals", "saved by Notepad"],
)
def test_events_under_nearly_the_right_name_are_read_or_pointed_out(tmp_path, make_raw, name):
    recording = save(make_raw(), tmp_path / "zoë.fif")
    (tmp_path / name).write_text(TWO_CUES, encoding="utf-8")
    if (tmp_path / "zoë_events.tsv").exists():  # This disk takes the two names for one.
        assert len(load_epochs(recording, classes=CODES)) == 2
    else:
        with pytest.warns(DataWarning, match="is not read.*rename it zoë_events.tsv"):
            load_epochs(recording, classes=CODES)


def test_an_event_is_one_however_its_accents_are_coded(tmp_path, make_raw):
    recording = save(make_raw(), tmp_path / "run.fif")
    table = f"onset\ttrial_type\n2\tFüße\n6\t{unicodedata.normalize('NFD', 'Füße')}\n10\tHände\n"
    (tmp_path / "run_events.tsv").write_text(table, encoding="utf-8")
    epochs = load_epochs(recording, classes={"feet": "Füße", "hands": "Hände"})
    assert epochs.metadata["label"].tolist() == ["feet", "feet", "hands"]


def test_a_file_that_another_program_holds(tmp_path, monkeypatch):
    def refuse(*args, **kwargs):
        raise PermissionError(13, "Permission denied")

    (table := tmp_path / "run.csv").write_bytes(b"C3,C4\n1,2\n")
    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(DataError, match="run.csv may not be read. Close any program"):
        load_epochs(table)


def test_a_windows_path_is_a_path():
    with pytest.raises(DataError, match=r"no file or folder Q:\\eeg\\run.edf. Check the path"):
        dataset_info(r"Q:\eeg\run.edf")
    with pytest.raises(DataError, match="write / for each backslash"):
        dataset_info("Q:\temp\run.edf")


@pytest.mark.parametrize("name", ["a.edf", "a.vhdr", "a.set", "a_raw.fif", "a-epo.fif"])
def test_a_recording_is_closed_once_read(tmp_path, make_raw, name):
    """Windows lets nobody move or delete a file that is open."""
    process = pytest.importorskip("psutil").Process()
    recording = make_raw()
    if name.endswith("-epo.fif"):
        recording = mne.Epochs(recording, tmin=0, tmax=3, baseline=None, verbose="error")
    path = save(recording, tmp_path / "held" / name)
    gc.disable()
    try:
        runs, files = load_runs(path, classes=CODES), data_files(path)
        assert not [file for file in process.open_files() if Path(file.path) in files]
    finally:
        gc.enable()
    shutil.rmtree(path.parent)
    assert runs[0].get_data().any()
