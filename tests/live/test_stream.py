"""A stream gives the offline answers, however its samples come, and survives bad ones."""

import pickle
import warnings
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline

from mibci_helpers import CSP, AdaptiveClassifier, DataWarning, Decoder, MibciError
from mibci_helpers.data import cut_epochs, load_runs

COLUMNS = ["seconds", "predicted", "p_left_hand", "p_right_hand"]


@pytest.fixture(scope="module")
def eeg(files):
    return mne.io.read_raw(files[1], verbose="error").get_data()


def in_chunks(stream, samples, cuts):
    return pd.concat(map(stream.push, np.split(samples, cuts, axis=1)), ignore_index=True)


@pytest.mark.parametrize("step", [0.1, 0.033, 1 / 160, 2.5])
@pytest.mark.parametrize("seed", range(3))
def test_answers_do_not_depend_on_the_chunks(step, seed, decoder, eeg):
    cuts = np.sort(np.random.default_rng(seed).integers(0, 1600, 150))  # some chunks are empty
    whole = decoder.stream(step).push(eeg[:, :1600])
    pd.testing.assert_frame_equal(in_chunks(decoder.stream(step), eeg[:, :1600], cuts), whole)
    multiples = step * np.arange(2000)
    due = multiples[(multiples > 2 - 0.5 / 160) & (multiples < 10 + 0.5 / 160)]
    assert list(whole) == COLUMNS
    np.testing.assert_allclose(whole["seconds"], due, atol=0.5 / 160 + 1e-9)


def test_answers_agree_with_scipys_filter_and_the_bare_model(decoder, eeg):
    sos = signal.butter(5, (8, 30), "bandpass", fs=160, output="sos")
    filtered = signal.sosfilt(sos, eeg - eeg[:, :1])
    rows = decoder.stream(0.5).push(eeg)
    windows = np.array([filtered[:, end - 320 : end] for end in range(320, eeg.shape[1] + 1, 80)])
    np.testing.assert_allclose(rows[COLUMNS[2:]], decoder.model.predict_proba(windows), atol=1e-9)
    assert list(rows["predicted"]) == list(decoder.model.predict(windows))


def test_answers_agree_with_the_offline_path_at_each_cue(decoder, eeg, files):
    offline = decoder.predict(files[1])
    rows = decoder.stream(1 / 160).push(eeg)
    rows.index = np.round(160 * rows["seconds"])
    live = rows.loc[np.round(160 * (offline["seconds"] + decoder.window[1]))]
    np.testing.assert_allclose(live[COLUMNS[2:]], offline[COLUMNS[2:]], atol=1e-9)
    assert np.mean(live["predicted"].to_numpy() == offline["label"].to_numpy()) > 0.8


def test_a_causal_trial_holds_nothing_of_the_future(files):
    (run,) = load_runs(files[0])
    end = round(160 * (run.annotations.onset[0] + 2.5))
    changed = run.copy()
    changed[:, end:] = 0.0
    for causal in (True, False):
        a, b = (cut_epochs([r], band=(8, 30), causal=causal).get_data()[0] for r in (run, changed))
        assert np.array_equal(a, b) == causal


def test_an_amplifiers_offset_changes_nothing(decoder, eeg):
    plain, offset = (decoder.stream().push(eeg[:, :800] + volts) for volts in (0, 0.05))
    pd.testing.assert_frame_equal(offset, plain, atol=1e-6)


def test_no_rows_still_have_the_columns(decoder, eeg):
    assert list(decoder.stream().push(eeg[:, :5])) == COLUMNS


def test_a_model_without_probabilities_streams(files, eeg):
    ridge = Decoder.train(make_pipeline(CSP(2), RidgeClassifier()), files[0], causal=True)
    assert ridge.stream(1).push(eeg[:, :480]).shape == (2, 2)


def test_a_stream_keeps_no_more_after_ten_minutes_than_after_one(decoder, eeg):
    stream, sizes = decoder.stream(1), []
    for _ in range(10):
        stream.push(eeg[:, : 60 * 160])
        sizes.append(len(pickle.dumps(stream)))
    assert max(sizes) - sizes[0] < 16 and stream._recent.base is None


@pytest.mark.parametrize(
    ("chunk", "message"),
    [
        (np.zeros((16, 6)), r"chunk\.T"),
        (np.zeros(6), "one sample"),
        (np.zeros((5, 16)), "decoder.channels"),
        ([["C3"]], "array of numbers"),
    ],
)
def test_a_wrong_shape_is_refused_and_nothing_is_lost(chunk, message, decoder, eeg):
    stream = decoder.stream()
    stream.push(eeg[:, :300])
    with pytest.raises(MibciError, match=message):
        stream.push(chunk)
    whole = decoder.stream().push(eeg[:, :800])
    pd.testing.assert_frame_equal(stream.push(eeg[:, 300:800]), whole)


@pytest.mark.parametrize("cuts", [[], [800], [810, 820], [840], list(range(7, 2000, 7))])
def test_nans_pause_the_answers_with_one_warning(cuts, decoder, eeg):
    spoiled = eeg[:, :2000].copy()
    spoiled[2, 800:840] = np.nan
    with pytest.warns(DataWarning, match="NaN.* at 5 s, on C4") as caught:
        rows = in_chunks(decoder.stream(0.25), spoiled, cuts)
    before, after = (decoder.stream(0.25).push(eeg[:, a:b]) for a, b in [(0, 800), (840, 2000)])
    after["seconds"] += 840 / 160
    pd.testing.assert_frame_equal(rows, pd.concat([before, after], ignore_index=True))
    assert [warning.category for warning in caught].count(DataWarning) == 1


def test_a_gap_moves_the_clock_and_no_window_spans_it(decoder, eeg):
    stream = decoder.stream(0.5)
    stream.push(eeg[:, :800], start=0)
    with pytest.warns(DataWarning, match="1 s of signal are missing at 5 s"):
        rows = stream.push(eeg[:, 960:1600], start=6)
    assert list(rows["seconds"]) == [8, 8.5, 9, 9.5, 10]
    with pytest.raises(MibciError, match="has reached 10 s"):
        stream.push(eeg[:, 1500:1700], start=9.4)


def test_a_signal_in_microvolts_is_pointed_out_once(decoder, eeg):
    with pytest.warns(DataWarning, match="in volts") as caught:
        in_chunks(decoder.stream(), 1e6 * eeg[:, :800], [400, 600])
    assert [warning.category for warning in caught].count(DataWarning) == 1
    with warnings.catch_warnings(action="error"):
        decoder.stream().push(eeg)


def test_a_flat_signal_gets_no_answer_until_it_returns(decoder, eeg):
    stream = decoder.stream()
    with pytest.warns(DataWarning, match="flat"):
        assert stream.push(np.full((6, 800), 1e-4)).empty
    assert len(stream.push(eeg[:, :800])) == 50


def test_one_dead_channel_is_named(decoder, eeg):
    with pytest.warns(DataWarning, match="flat on Cz at 2 s") as caught:
        decoder.stream().push(eeg[:, :800] * [[1], [0], [1], [1], [1], [1]])
    assert [warning.category for warning in caught].count(DataWarning) == 1


def test_a_zero_phase_decoder_cannot_stream(decoder):
    with pytest.raises(MibciError, match="zero-phase.*causal=True"):
        replace(decoder, causal=False).stream()


@pytest.mark.parametrize("step", [0, -1, 0.001, np.nan, np.inf, "0.1"])
def test_a_bad_step_is_explained(step, decoder):
    with pytest.raises(MibciError, match="seconds between answers"):
        decoder.stream(step)


def test_adapting_after_each_trial_gives_the_online_answers(files, eeg):
    decoder = Decoder.train(AdaptiveClassifier(), files[0], causal=True)
    offline, stream, live = decoder.predict(files[1], adapt=True), decoder.stream(1), []
    ends = np.round(160 * (offline["seconds"] + 2.5)).astype(int)
    for chunk in np.split(eeg, ends, axis=1)[:-1]:
        stream.push(chunk)
        live.append(stream.decoder.classify(stream.window[None])["p_left_hand"][0])
        stream.adapt()
    np.testing.assert_allclose(live, offline["p_left_hand"])
    assert decoder.model.n_trials_ == 0
