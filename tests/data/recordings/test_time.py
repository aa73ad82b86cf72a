"""Pauses in EDF+D, and gaps among time stamps."""

import numpy as np
import pytest
from layouts.devices import write_edf

from mibci_helpers.data.recordings.clock import stamped_clock

NOTES = [(2 + 4 * trial, b"%d" % (1 + trial % 2)) for trial in range(12)]


def paused(raw, path, lost, notes=NOTES, first=0.0):
    """Write a recording without these whole seconds."""
    kept = np.setdiff1d(np.arange(52), lost)
    data = 1e6 * raw.get_data().reshape(3, 52, 100)[:, kept].reshape(3, -1)
    notes = [(onset + first, *rest) for onset, *rest in notes]
    return write_edf(path, data, raw.ch_names, 100, notes, kept + first)


@pytest.mark.parametrize("suffix, first", [(".edf", 0), (".edf", 0.25), (".bdf", 0)])
def test_each_pause_moves_later_cues(tmp_path, make_raw, load, assert_markers, suffix, first):
    """The first pause is between trials, the second within one, and the rest swallow cues."""
    lost = [3, 4, 9, *range(16, 25), *range(31, 33)]
    epochs, said = load(paused(make_raw(), tmp_path / f"a{suffix}", lost, first=first))
    assert_markers(epochs, [0, 1, 3, *range(6, 12)])
    for part in ("4 gap(s), the first at 3.0 s", "2 cue(s) outside", "across a break in"):
        assert part in said


def test_no_filter_runs_across_a_pause(tmp_path, make_raw, load):
    steady = paused(make_raw(), tmp_path / "a.edf", [3, 4])
    raw = make_raw()
    raw[:, 500:] = raw.get_data(start=500) + 1e-3  # An electrode was pressed down meanwhile.
    trials = [
        load(path, band=(1, 30))[0] for path in (steady, paused(raw, tmp_path / "b.edf", [3, 4]))
    ]
    np.testing.assert_allclose(trials[0].get_data(), trials[1].get_data(), atol=1e-7)


def test_a_table_of_events_goes_by_the_clock(tmp_path, make_raw, load, assert_markers):
    path = paused(make_raw(), tmp_path / "a.edf", [3, 4], notes=[(3.5, b"BAD_cough", 2)])
    rows = [f"{onset}\t0\t{code.decode()}\n" for onset, code in NOTES]
    table = ["onset\tduration\ttrial_type\n", *rows, "45.5\tn/a\tbad blink\n"]
    (tmp_path / "a_events.tsv").write_text("".join(table))
    epochs, _ = load(path)
    assert_markers(epochs, np.arange(12))
    assert np.flatnonzero(epochs.metadata["rejected"]).tolist() == [1, 11]


@pytest.mark.parametrize("burst", [1, 12, 120])
@pytest.mark.parametrize("seed", range(5))
def test_gaps_are_found_among_bursts_and_stalls(burst, seed):
    """A burst is stamped when it arrives: a little late as a rule, and now and then very late."""
    rng, n_bursts = np.random.default_rng(seed), 36_000 // burst
    before = np.sort(rng.choice(np.arange(2400, 34_000, 2400), 3, replace=False))
    lost = np.zeros(36_000)
    lost[before] = rng.uniform(0.4, 30, 3)
    taken = 1.7e9 + np.arange(36_000) / 250.02 + lost.cumsum()
    late = rng.exponential(0.004 if burst > 1 else 0.0002, n_bursts)
    late[(before + 1200) // burst] = 0.8
    arrived = np.maximum.accumulate(taken[burst - 1 :: burst] + late).repeat(burst)
    clock, _ = stamped_clock(arrived, 0, "a")
    assert clock.breaks == tuple(before) and clock.sfreq == 250
    np.testing.assert_allclose([end - begin for begin, end in clock.gaps()], lost[before], atol=0.1)


@pytest.mark.parametrize("sfreq", [128, 160, 512, 333])
@pytest.mark.parametrize("decimals", [0, 2, 3])
def test_the_rate_survives_rounded_stamps(sfreq, decimals):
    clock, _ = stamped_clock((np.arange(200 * sfreq) / sfreq).round(decimals), 0, "a")
    assert clock.sfreq == pytest.approx(sfreq, rel=1e-4) and not clock.breaks


def test_a_moment_that_comes_twice_has_no_sample():
    clock, _ = stamped_clock(np.r_[0:3000, 2000:5000] / 100, 100, "a")
    assert clock.breaks == (3000,)
    assert clock.samples_at([10, 25, 40, 60]).tolist() == [1000, -1, 5000, -1]


def test_a_pause_that_the_header_does_not_admit(tmp_path, make_raw, load, assert_markers):
    path = paused(make_raw(), tmp_path / "a.edf", [3, 4])
    path.write_bytes(path.read_bytes().replace(b"EDF+D", b"EDF+C"))
    assert_markers(load(path)[0], np.arange(12))
