"""`mibci record`, `train` and `live` with the stand-ins for an amplifier."""

import signal
import sys
import time
from collections import Counter
from dataclasses import replace
from itertools import count, groupby
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from scipy import stats

from mibci_helpers import Decoder, load_epochs, simulate
from mibci_helpers.evaluation.scoring import Score
from mibci_helpers.live.cues import balanced_cues
from mibci_helpers.live.page import Page
from mibci_helpers.live.quality import channel_quality
from mibci_helpers.live.session import Session
from mibci_helpers.live.source import Chunk
from mibci_helpers.live.stand_ins import SimulatedUser

HURRY = "--start --no-browser --speed 1000"


@pytest.mark.parametrize("n_each", [1, 5, 20])
def test_cues_are_balanced_throughout_and_in_no_fixed_order(n_each):
    cues = balanced_cues("abc", n_each, 4, 100, seed=0)
    labels = [cue.label for cue in cues]
    assert Counter(labels) == dict.fromkeys("abc", n_each)
    for n in range(len(labels)):
        assert np.ptp([labels[:n].count(name) for name in "abc"]) <= 2
    pauses = [after.start - before.stop for before, after in zip(cues, cues[1:], strict=False)]
    assert {cue.stop - cue.start for cue in cues} == {400} and 199 <= min(pauses) < max(pauses)
    orders = {tuple(c.label for c in balanced_cues("abc", n_each, 4, 100)) for _ in range(30)}
    assert len(orders) > 1


def test_quality_names_each_fault():
    rng, times = np.random.default_rng(0), np.arange(500) / 250
    samples = 1e-5 * rng.standard_normal((6, 500)) + 0.02
    samples[1], samples[2, 9] = 0.187, np.nan
    samples[3] += 1e-4 * np.sin(2 * np.pi * 60 * times)
    samples[4, 250:] += 2e-3
    samples[5] += 1.5e-4 * np.exp(-(((times - 1) / 0.1) ** 2))  # a blink
    assert channel_quality(samples, 250) == ["good", "flat", "missing", "hum", "noisy", "good"]


@pytest.mark.parametrize("labels", [[0, 1] * 20, [0] * 30 + [1] * 10, [0, 1, 2, 3] * 5])
def test_beating_guessing_is_a_binomial_test_against_the_commonest_class(labels):
    y = np.array(labels)
    for n_right in range(len(y) + 1):
        score = Score.of(y, np.where(np.arange(len(y)) < n_right, y, -1))
        test = stats.binomtest(n_right, len(y), np.mean(y == 0), alternative="greater")
        assert score.beats_guessing == (test.pvalue <= 0.05)


def test_the_simulated_user_weakens_the_rhythm_opposite_the_hand():
    def power(label):
        user = SimulatedUser(["left_hand"], channels=["C3", "C4"], seconds=20, speed=1e6, seed=0)
        user.imagine(label)
        samples = np.hstack([user.read()[0].samples for _ in range(600)])
        return mne.filter.filter_data(samples, 160, 8, 30, verbose="error").var(axis=1)

    same_side, opposite = power("left_hand") / power(None)
    assert opposite < 0.7 < same_side


@pytest.mark.slow
def test_record_train_and_live_with_a_simulated_user(mibci):
    said = mibci(f"record day1.fif --simulate --trials 10 --seed 0 {HURRY}")
    assert "not recorded from anyone" in said and said.endswith("Next: mibci train day1.fif\n")
    labels = load_epochs("day1.fif").metadata["label"]
    assert list(labels) == [c.label for c in balanced_cues(sorted(set(labels)), 10, 4, 160, 0)]

    said = mibci("train day1.fif --model adaptive")
    assert "(simulated subject 1)" in said and "95% interval" in said and "Chance is 50%" in said
    assert "is better than guessing" in said and Decoder.load("day1.skops").causal
    assert "(simulated subject 1)" in mibci("audit day1.fif --model csp-lda --shuffles 0")

    said = mibci(f"live day1.skops --simulate --trials 8 --seed 1 --save day2.fif {HURRY}")
    assert "of 16 trials right" in said and said.endswith("is better than guessing.\n")
    first, second = (mne.io.read_raw(f"day{n}.fif", verbose="error") for n in (1, 2))
    assert len(load_epochs("day2.fif")) == 16
    assert abs(np.corrcoef(first[0, :600][0], second[0, :600][0])[0, 1]) < 0.5  # other noise


def test_simulated_sessions_share_no_noise_unless_they_share_a_seed():
    def first_seconds(seed):
        user = SimulatedUser(["feet"], channels=["Pz"], seconds=20, speed=1e6, seed=seed)
        return np.diff(np.hstack([user.read()[0].samples[0] for _ in range(600)]))

    likeness = np.corrcoef([first_seconds(seed) for seed in (None, None, 3, 3)])
    assert abs(likeness[0, 1]) < 0.5 and likeness[2, 3] == pytest.approx(1)


def test_a_whole_rest_follows_a_stall():
    user, trials = SimulatedUser(["feet"], channels=["Cz"], seconds=20, speed=1e6), []
    read, sizes = user.read, iter([1] * 250 + [200])  # 5 s at once, in the first trial

    def stalling():
        return [Chunk(np.hstack([read()[0].samples for _ in range(next(sizes, 1))]), 0.0)]

    user.read = stalling
    listener = SimpleNamespace(hear=lambda *_: None, finish=trials.append, state=dict)
    with Page() as page:
        page.started.set()
        Session(user, balanced_cues(["feet"], 3, 4, 160), [listener], page).run()
    assert trials[1].start >= (450 * 4 + 2 * 160) and trials[2].start - trials[1].stop >= 2 * 160


def test_a_fragment_beside_a_recording_does_not_spoil_its_score(mibci, files, tmp_path):
    (tmp_path / "me").mkdir()
    for name, seconds in [("first", None), ("second", 30)]:
        raw = mne.io.read_raw(files[0].with_stem(name), verbose="error").crop(0, seconds)
        raw.save(f"me/{name}.fif", verbose="error")
    assert "is better than guessing" in mibci("train me")
    assert "Record at least 4" in mibci("train me/second.fif", code=2)


def test_epochs_too_short_to_score_are_not_replayed(mibci, saved, files):
    load_epochs(files[1]).save("short-epo.fif", verbose="error")
    assert "no answer would count" in mibci(f"live {HURRY} --replay short-epo.fif", saved, code=2)


@pytest.mark.parametrize("start", [0, -1])
def test_every_saved_epoch_is_replayed_and_scored(mibci, saved, files, start):
    load_epochs(files[1], window=(start, 4), band=None).save("all-epo.fif", verbose="error")
    assert " of 24 trials right" in mibci(f"live {HURRY} --step 0.5 --replay all-epo.fif", saved)


def test_replaying_epochs_that_begin_after_their_cue_says_that_the_cues_are_late(mibci, files):
    load_epochs(files[1], window=(0.5, 4)).save("late-epo.fif", verbose="error")
    assert "cues are 0.5 s late" in mibci(f"record a.fif {HURRY} --replay late-epo.fif")


@pytest.mark.slow
def test_a_replays_hits_are_those_of_the_stream_by_hand(mibci, saved, decoder, files):
    raw = mne.io.read_raw(files[1], verbose="error")
    rows, n_right = decoder.stream(0.5).push(raw.get_data()), 0
    for cue in raw.annotations:
        inside = rows["seconds"].between(cue["onset"] + 2.499, cue["onset"] + 4.001)
        n_right += rows.loc[inside, f"p_{cue['description']}"].mean() > 0.5
    said = mibci(f"live {HURRY} --step 0.5 --replay", files[1], saved)
    assert f"\n{n_right} of 24 trials right" in said and n_right > 18


def test_recording_a_replay_gives_back_its_trials(mibci, real_file):
    classes, original = {"left_hand": 769, "right_hand": 770}, real_file("sample.gdf")
    mibci(f"record copy.fif --classes left_hand=769,right_hand=770 {HURRY} --replay", original)
    ours, theirs = load_epochs("copy.fif"), load_epochs(original, classes=classes)
    assert list(ours.metadata["label"]) == list(theirs.metadata["label"])
    np.testing.assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-10)


def test_train_says_when_there_is_nothing_to_find(mibci):
    (run,) = simulate(1, n_trials=20, n_runs=1, n_sessions=1, classes=["feet", "rest"], erd=0).runs
    run.save("empty.fif", verbose="error")
    said = mibci("train empty.fif --model csp-lda --out me.skops")
    assert "no better than guessing" in said and "would be noise" in said
    assert "pass --overwrite" in mibci("train empty.fif --out me.skops", code=2)
    assert "empty.fif exists" in mibci("train empty.fif --out empty.fif --overwrite", code=2)


def test_train_takes_real_eeg_with_event_codes(mibci, real_file):
    assert "769" in mibci("train", real_file("sample.gdf"), code=2)
    said = mibci("train --classes left=769,right=770", real_file("sample.gdf"))
    assert "is better than guessing" in said
    assert Decoder.load("sample.skops").classes == {"left": ["769"], "right": ["770"]}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("record taken.fif --simulate", "never overwrites"),
        ("record day1.edf --simulate", "day1.fif"),
        ("record a.fif --simulate --classes maths,song", "left_hand, right_hand, feet"),
        ("record a.fif --classes bad,good", "reserves"),
        ("record a.fif --classes a=1,b=2", "only for --replay"),
        ("record a.fif --simulate --unit uV", "only for an LSL stream"),
        ("record a.fif --speed 2", "only for --simulate"),
        ("record a.fif --simulate --port 99999", "Port 99999"),
        ("record a.fif --replay simulated --trials 2", "a replay has its own"),
        ("record a.fif --simulate --channels C3,Iz", "simulated user has no channel Iz"),
        ("live taken.fif --simulate", "`mibci train` first"),
        ("live nothing.skops --simulate", "no file"),
        ("live old.skops --simulate", "zero-phase"),
        ("live me.skops --simulate --seconds 2", "--seconds 2.6 or more"),
        ("live me.skops --simulate --save taken.fif", "never overwrites"),
        ("live me.skops --replay simulated --classes feet,tongue", "decoder's own classes"),
    ],
)
def test_a_mistake_is_refused_before_any_cue(command, message, mibci, decoder, tmp_path):
    (tmp_path / "taken.fif").write_text("earlier work")
    decoder.save("me.skops")
    replace(decoder, causal=False).save("old.skops")
    assert message in mibci(f"{command} --start --no-browser", code=2)
    assert (tmp_path / "taken.fif").read_text() == "earlier work"
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    "name", ["SIGINT", "SIGTERM", "SIGBREAK" if sys.platform == "win32" else "SIGHUP"]
)
def test_a_signal_ends_a_recording_between_two_chunks(name, mibci, monkeypatch):
    read, n_read = SimulatedUser.read, count(1)

    def interrupted(user):
        if next(n_read) == 800:  # 20 s in, which is during the third trial
            signal.raise_signal(getattr(signal, name))
        return read(user)

    monkeypatch.setattr(SimulatedUser, "read", interrupted)
    said = mibci(f"record a.fif --simulate --trials 2 --channels C3,C4 --seed 0 {HURRY}", code=130)
    assert "with 2 trials" in said and mne.io.read_raw("a.fif", verbose="error").n_times == 3200


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to a single program")
def test_an_interrupted_recording_is_kept(launch, tmp_path):
    process, _ = launch("record", "a.fif", "--simulate", "--start", "--speed", 20, "--trials", 40)
    time.sleep(3)
    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=60)[0]
    epochs = load_epochs(tmp_path / "a.fif", window=(0, 4))
    assert process.returncode == 130 and f"with {len(epochs)} trials" in said
    assert max(len(list(same)) for _, same in groupby(epochs.metadata["label"])) <= 4
