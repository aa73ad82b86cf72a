import mne
import numpy as np
import pandas as pd
import pytest

from mibci_helpers import DataError, DataWarning, MibciError
from mibci_helpers.data import cut_epochs, match_channels
from mibci_helpers.data.trials.groups import assign_groups


def sine(freq, times):
    return 1e-5 * np.sin(2 * np.pi * freq * times)


@pytest.fixture
def run(make_raw):
    return make_raw(codes=("feet", "left_hand", "rest"))


def test_any_annotated_raw_can_be_cut_and_is_left_unchanged(run, assert_markers):
    before = run.get_data()
    assert_markers(
        cut_epochs(run, classes=["feet", "left_hand", "rest"], window=(-1, 1)), range(12)
    )
    epochs = cut_epochs([run, run], band=(8, 30), channels=["c4"])
    np.testing.assert_array_equal(run.get_data(), before)
    assert epochs.event_id == {"left_hand": 1, "feet": 2}  # Rest only when asked for.
    assert epochs.metadata["run"].tolist() == [1] * 8 + [2] * 8
    assert (epochs.info["highpass"], epochs.info["lowpass"], epochs.ch_names) == (8, 30, ["C4"])


@pytest.mark.parametrize(
    "band, kept", [((8, 16), [11]), ((None, 6), [2]), ((22, None), [35]), (None, [2, 11, 35])]
)
@pytest.mark.parametrize("sfreq", [None, 160])
def test_filtering_and_resampling_shift_nothing(run, band, kept, sfreq):
    run[:, :] = sum(sine(freq, run.times) for freq in (2, 11, 35))
    epochs = cut_epochs([run], band=band, sfreq=sfreq)
    assert (epochs.times[0], len(epochs.times)) == (0.5, 2 * (sfreq or 100))
    expected = sum(sine(freq, epochs.times) for freq in kept)
    np.testing.assert_allclose(epochs.get_data()[3, 0], expected, atol=1e-7)


def test_trials_outside_the_recording_can_be_dropped(run):
    with pytest.raises(MibciError, match="before the start .* 1 of 8 trials.*drop_outside"):
        cut_epochs([run], window=(-3, 1))
    with pytest.warns(DataWarning, match="left out"):
        assert len(cut_epochs([run], window=(-3, 1), drop_outside=True)) == 7


@pytest.mark.parametrize(
    "options, message",
    [
        ({"band": (30, 8)}, "0 <= low < high"),
        ({"band": 8}, "0 <= low < high"),
        ({"band": (8, 50)}, "Nyquist"),
        ({"band": (8, 30), "sfreq": 50}, "below 25 Hz"),
        ({"band": (8, 30), "order": 0}, "positive whole number"),
        ({"window": (2, 1)}, "holds no samples"),
        ({"window": (0, np.inf)}, "holds no samples"),
        ({"window": (500, 2500), "drop_outside": True}, "past the end"),
        ({"sfreq": 0}, "positive rate"),
        ({"sfreq": 1e9}, "over the limit"),
        ({"classes": ["hands"]}, "Choose from: left_hand, feet, rest"),
        ({"classes": []}, "No class was named"),
        ({"channels": ["Oz"]}, "no channel Oz. Choose from: C3, Cz, C4"),
        ({"channels": []}, "empty"),
    ],
)
def test_bad_requests(run, options, message):
    with pytest.raises(MibciError, match=message):
        cut_epochs([run], **options)


def test_bad_runs(run):
    with pytest.raises(MibciError, match="no cues"):
        cut_epochs([run.copy().set_annotations(None)])
    with pytest.raises(MibciError, match="cues for both .* at 2 s"):
        cut_epochs([run.copy().set_annotations(mne.Annotations([2, 2], 0, ["feet", "hands"]))])
    run[0, 300] = np.nan
    with pytest.raises(DataError, match="run 1 has missing"):
        cut_epochs([run])


def test_channel_names_match_however_they_are_written():
    available = ["EEG Fc5.", "EEG-C3", "CZ-REF", "T7", "c4", "C4"]
    wanted = ["FC5", "c3..", "eeg cz", "T3", "C4", "Oz"]
    assert match_channels(wanted, available, missing="ignore") == [*available[:4], "C4"]


@pytest.mark.parametrize(
    "labels, sessions, runs, groups",
    [
        ("abababab", "11112222", "11221122", "11112222"),
        ("abababab", "11111111", "11223344", "11223344"),
        ("aabbaabbaa", "1111111111", "1122334455", "1111222222"),
        ("ababab", "111111", "111111", "112233"),
        ("aaabbb", "111222", "111111", "123123"),
    ],
    ids=["sessions", "runs", "runs joined", "stretches of time", "one class after the other"],
)
def test_groups(labels, sessions, runs, groups):
    trials = pd.DataFrame({"label": list(labels), "session": list(sessions), "run": list(runs)})
    assert "".join(map(str, assign_groups(trials))) == groups
