"""`mibci inspect`, and the options with which every command reads a recording."""

import json

import mne
import numpy as np
import pytest
from PIL import Image

from mibci_helpers import Decoder, MibciError, read_results, simulate
from mibci_helpers.chapter import Lesson
from mibci_helpers.cli import main


@pytest.fixture
def folder(real_file):
    return real_file("plain.edf").parent


@pytest.fixture
def mibci(capsys):
    def run(*arguments, code=0):
        assert main(list(map(str, arguments))) == code
        run.out, errors = capsys.readouterr()
        return " ".join(f"{run.out} {errors}".split())

    return run


@pytest.mark.parametrize(
    "name, shape, phrases",
    [
        ("housekeeping.edf", (15, 14), ["COUNTER: a counter", "'1' (8), '2' (7), from MarkerV"]),
        ("paused.edf", (15, 8), ["Format EDF", "160 Hz", "124.0 s", "Gaps 1 s at 9.0 s"]),
        (
            "railed.edf",
            (15, 3),
            ["Flat or railed Cz, C4, CP3, CP4, Pz", "µV, as the header states"],
        ),
        ("bids", (15, 7), ["Tasks: execution, imagery", "Pz: marked bad", "'BAD_blink' (1)"]),
        ("stopped-early_raw.fif", (14, 8), ["1 of 15 trials"]),
        ("spreadsheet.csv", (15, 8), ["going by the column of time", "going by the signal's size"]),
    ],
)
def test_the_report_and_its_call(folder, mibci, name, shape, phrases):
    said = mibci("inspect", folder / name)
    assert [phrase for phrase in phrases if phrase not in said] == []
    exec(mibci.out[mibci.out.index("from mibci_helpers") :], pasted := {})
    assert pasted["epochs"].get_data().shape[:2] == shape


def test_what_cannot_be_loaded_yet(folder, mibci):
    assert "--rate 256" in mibci("inspect", folder / "real/muse.csv", code=2)
    said = mibci("inspect", folder / "real/muse.csv", "--rate", 256)
    assert "256 Hz, as you said" in said and "Events none" in said and "rate=256," in said
    assert "hold the same trials" in mibci("inspect", folder / "copies", code=1)
    assert "Refused muse.csv does not say" in mibci("inspect", folder / "real", code=1)
    assert "mibci data simulated" in mibci("inspect", "simulated", code=2)


@pytest.mark.parametrize("as_epochs", [False, True])
def test_the_picture_and_odd_names(tmp_path, mibci, as_epochs):
    info = mne.create_info(["$\\frac$", 'say "C3"'], 100, "eeg")
    raw = mne.io.RawArray(np.random.default_rng(0).normal(0, 1e-5, (2, 3000)), info, verbose=False)
    raw.set_annotations(mne.Annotations(np.arange(2, 26, 4), 0, ["\x1b[31m'a", "$\\b$"] * 3))
    saved = mne.Epochs(raw, tmax=1.5, baseline=None, verbose=False) if as_epochs else raw
    saved.save(path := tmp_path / "it's.fif", verbose="error")
    assert "\x1b" not in mibci("inspect", path, "--picture", picture := tmp_path / "look.png")
    exec(mibci.out[mibci.out.index("from mibci_helpers") :], pasted := {})
    assert len(pasted["epochs"]) == 6 and np.asarray(Image.open(picture).convert("L")).std() > 10
    assert "pass --overwrite" in mibci("inspect", path, "--picture", picture, code=2)
    assert "must end in .png" in mibci("inspect", path, "--picture", path, "--overwrite", code=2)


@pytest.fixture
def study(tmp_path):
    """A BIDS folder of two tasks, the second of which stops 3.2 s after its last cue."""
    runs = simulate(1, n_trials=10, n_runs=2, n_sessions=1, classes=["left_hand", "feet"]).runs
    runs[1].crop(0, runs[1].annotations.onset[-1] + 3.2)
    (folder := tmp_path / "study").mkdir()
    for run, task in zip(runs, ["move", "imagery"], strict=True):
        run.save(folder / f"sub-01_task-{task}_eeg.fif", verbose="error")
    return folder


def test_advice_fits_the_caller(study, mibci, tmp_path):
    for command in (["train"], ["run", "template", "--out", tmp_path / "out", "--dataset"]):
        said = mibci(*command, study, code=2)
        assert "Choose one with --task NAME." in said and "task=" not in said
    assert "--task NAME" in mibci("record", tmp_path / "a.fif", "--replay", study, code=2)
    with pytest.raises(MibciError, match=r"with \?task=NAME after the recording's path"):
        Lesson("csp", str(study)).epochs()
    assert len(Lesson("csp", f"{study}?task=imagery").epochs()) == 20


@pytest.mark.slow
def test_a_task_and_channels_reach_the_results_and_the_decoder(study, mibci, tmp_path):
    out, chosen = tmp_path / "out", ["--task", "imagery", "--channels", "C3,Cz,C4,CP3,CP4,FC3,FC4"]
    run = ["run", "template", "--budget", "smoke", "--dataset", study, "--out", out]
    mibci(*run, *chosen)
    assert set(read_results(out)["dataset"]) == {"study (task imagery)"}
    record = json.loads((out / "results.json").read_text())
    assert list(record["subjects"]["01"]["data"]) == ["sub-01_task-imagery_eeg.fif"]
    assert "holds another run" in mibci(*run, "--task", "move", code=2)
    assert "7 channels" in mibci("train", study, *chosen, "--out", tmp_path / "me.skops")
    assert len(Decoder.load(tmp_path / "me.skops").predict(study, task="move")) == 20


def test_every_cut_of_a_run_that_stops_early_has_the_same_trials(study):
    lesson = Lesson("csp", f"{study}?task=imagery&channels=C3,C4")
    (run,), epochs = lesson.runs(room=(0, 3.5)), lesson.epochs(room=(0, 3.5), window=(0, 1))
    assert len(run.annotations) == len(epochs) == 19 and epochs.ch_names == ["C3", "C4"]
