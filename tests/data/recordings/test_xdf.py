import numpy as np
import pytest
from layouts.devices import write_xdf, xdf_stream

from mibci_helpers import DataError

CUES = 1002 + 4.0 * np.arange(12)
MARKERS = xdf_stream("cues", "Markers", CUES, ["1", "2"] * 6)


@pytest.fixture
def eeg(make_raw):
    def stream(name="amp", kind="EEG", scale=1e6, unit="microvolts", lost=(), sfreq=100, pace=1):
        raw = make_raw()
        kept = np.setdiff1d(np.arange(raw.n_times), lost)
        stamps, values = 1000 + pace * raw.times[kept], scale * raw.get_data().T[kept]
        return xdf_stream(name, kind, stamps, values, sfreq, raw.ch_names, unit)

    return stream


@pytest.mark.parametrize("scale, unit", [(1e6, "µV"), (1e3, "millivolts"), (1, "0"), (1e6, "")])
def test_the_eeg_is_found_among_other_streams(tmp_path, eeg, load, assert_markers, scale, unit):
    gaze = xdf_stream("eyes", "Gaze", 1000 + np.arange(600) / 60, np.ones((600, 2)), 60)
    silent = xdf_stream("unused", "EEG", [], np.ones((0, 8)), 250)
    path = write_xdf(tmp_path / "a.xdf", gaze, MARKERS, silent, eeg(scale=scale, unit=unit))
    epochs, said = load(path)
    assert_markers(epochs, np.arange(12))
    assert epochs.ch_names == ["C3", "Cz", "C4"] and not said


def test_several_streams_of_eeg(tmp_path, eeg, load, assert_markers):
    path = write_xdf(tmp_path / "a.xdf", eeg("yours", scale=2e6), eeg("mine"), MARKERS)
    with pytest.raises(DataError, match="2 streams of EEG.*stream=.*'yours' .number 1.*'mine'"):
        load(path)
    for choice in ("mine", 2):
        assert_markers(load(path, stream=choice)[0], np.arange(12))
    with pytest.raises(DataError, match="no streams named 'cues'"):
        load(path, stream="cues")


def test_gaps_too_short_for_pyxdf_to_notice(tmp_path, eeg, load, assert_markers):
    lost = np.r_[320:330, 1050:1080, 1750:1900, 3500:3650]
    epochs, said = load(write_xdf(tmp_path / "a.xdf", eeg(lost=lost), MARKERS))
    assert_markers(epochs, [0, 1, 3, *range(5, 12)])
    assert "4 gap(s)" in said and "1 cue(s) outside its signal or in a gap" in said


@pytest.mark.parametrize("sfreq", [100, 0])
def test_cues_stay_in_place_when_the_amplifier_runs_slow(
    tmp_path, eeg, load, assert_markers, sfreq
):
    markers = xdf_stream("cues", "Markers", 1000 + 1.002 * (CUES - 1000), ["1", "2"] * 6)
    epochs, _ = load(write_xdf(tmp_path / "a.xdf", eeg(pace=1.002, sfreq=sfreq), markers))
    assert_markers(epochs, np.arange(12))
    assert epochs.info["sfreq"] == 100


@pytest.mark.parametrize("where", ["numbers", "steady stream", "channel", "table"])
def test_wherever_the_markers_are(tmp_path, eeg, make_raw, load, assert_markers, where):
    codes, held = np.resize([1, 2], (12, 1)), np.zeros((5200, 1))
    held[200:5000].reshape(12, 400)[:, :50] = codes
    stamps, streams = 1000 + np.arange(5200) / 100, [eeg()]
    if where == "numbers":
        streams.append(xdf_stream("cues", "Markers", CUES, codes, dtype="int32"))
    elif where == "steady stream":
        streams.append(xdf_stream("cues", "Trigger", stamps, held, 100))
    elif where == "channel":
        values = np.c_[1e6 * make_raw().get_data().T, held, np.sin(stamps)]
        names, types = ["C3", "Cz", "C4", "P", "Q"], ["EEG", "eeg", "", "Markers", "EOG"]
        streams = [xdf_stream("amp", "EEG", stamps, values, 100, names, "uV", types=types)]
    else:
        rows = [f"{2 + 4 * trial}\t{1 + trial % 2}\n" for trial in range(12)]
        (tmp_path / "a_events.tsv").write_text("".join(["onset\tvalue\n", *rows]))
    write_xdf(tmp_path / "a.xdf", *streams)
    epochs, said = load(tmp_path)
    assert_markers(epochs, np.arange(12))
    assert len(epochs.ch_names) == 3 and not said


def test_a_file_cut_short(tmp_path, eeg, load, capfd):
    path = write_xdf(tmp_path / "a.xdf", MARKERS, eeg())
    path.write_bytes(path.read_bytes()[:60_000])
    epochs, said = load(path)
    assert len(epochs) < 12 and "a.xdf is damaged or cut short" in said
    assert capfd.readouterr().err == ""


def test_apps_that_were_restarted(tmp_path, eeg, load, assert_markers):
    codes = np.resize([1, 1, 2], (12, 1))
    halves = [slice(5), slice(5, 12)]
    markers = [
        xdf_stream("mk", "cues", CUES[half], codes[half], 1, dtype="int32") for half in halves
    ]
    signals = [eeg(lost=range(2350, 5200)), eeg(lost=range(2450))]
    epochs, said = load(write_xdf(tmp_path / "a.xdf", *markers, *signals))
    assert_markers(epochs, np.arange(12))
    assert epochs.events[:, 2].tolist() == codes.ravel().tolist() and "1 gap(s)" in said
