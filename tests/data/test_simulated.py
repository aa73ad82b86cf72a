import numpy as np
import pytest
from scipy.signal import welch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mibci_helpers import CSP, MibciError, load_epochs, simulate
from mibci_helpers.data import cut_epochs, load_runs

HANDS = ["left_hand", "right_hand"]
SMALL = {"n_trials": 1, "n_runs": 1}


@pytest.fixture(scope="module")
def easy():
    return simulate(1, classes=HANDS, n_trials=20, n_runs=1)


def accuracy(simulation):
    epochs = cut_epochs(simulation.runs, band=(8, 30))
    model = make_pipeline(CSP(n_pairs=2), LinearDiscriminantAnalysis())
    return cross_val_score(model, epochs.get_data(), epochs.events[:, 2], cv=2).mean()


def power_ratio(simulation, source, band):
    """Return a source's power under right-hand imagery over that under left-hand imagery."""
    epochs = cut_epochs(simulation.sources, band=band, channels=[source])
    return epochs["right_hand"].get_data().var() / epochs["left_hand"].get_data().var()


def test_the_default_data_set():
    epochs = load_epochs("simulated")
    assert epochs.get_data().shape == (160, 38, 320)
    assert 5e-6 < epochs.get_data().std() < 1e-4
    assert set(epochs.metadata.groupby(["split", "label"]).size()) == {20}
    assert len(epochs.get_montage().ch_names) == 38


def test_the_seed_and_the_subject_decide_everything():
    first, again, *others = (
        simulate(subject, seed=seed, **SMALL).runs[0].get_data(stop=100)
        for subject, seed in [(1, 0), ("1", 0), (1, 1), (2, 0)]
    )
    np.testing.assert_array_equal(first, again)
    assert not any(np.allclose(first, other, atol=1e-7) for other in others)


def test_subjects_run_from_easy_to_chance(easy):
    assert accuracy(easy) > 0.85
    for options in ({"subject": 9}, {"erd": 0}):
        assert accuracy(simulate(classes=HANDS, n_trials=20, n_runs=1, **options)) < 0.68


def test_a_hand_weakens_the_rhythm_over_the_other_hemisphere(easy):
    assert power_ratio(easy, "right-hand area mu", (8, 14)) < 0.5
    assert power_ratio(easy, "left-hand area mu", (8, 14)) > 2
    peaks = dict(zip(easy.source_names, np.abs(easy.patterns).argmax(axis=0), strict=True))
    assert easy.info["chs"][peaks["right-hand area mu"]]["loc"][0] < -0.02
    assert easy.info["ch_names"][peaks["blink"]] in ("Fp1", "Fp2")


def test_only_the_reactive_band_reacts():
    simulation = simulate(classes=HANDS, n_trials=20, n_runs=1, reactive_band=(22, 26))
    assert power_ratio(simulation, "right-hand area beta", (22, 26)) < 0.5
    assert 0.6 < power_ratio(simulation, "right-hand area mu", (8, 14)) < 1.6


def test_without_noise_the_eeg_is_the_true_sources_mixed():
    simulation = simulate(noise=0, **SMALL)
    parts = zip(simulation.runs, simulation.sources, simulation.session_patterns, strict=True)
    for run, sources, patterns in parts:
        np.testing.assert_allclose(run.get_data(), patterns @ sources.get_data(), atol=1e-15)
    assert np.abs(np.diff(simulation.session_patterns, axis=0)).max() > 0.01
    np.testing.assert_allclose(*simulate(drift=0, **SMALL).session_patterns)


def test_the_spectrum_falls_and_has_mu_and_mains_peaks(easy):
    power = welch(easy.runs[0].get_data(), 160, nperseg=160)[1].mean(axis=0)  # One bin a hertz.
    assert power[2] > 5 * power[40]
    assert power[round(easy.mu)] > power[6]
    assert power[50] > 1.5 * power[45]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"subject": 10}, "Unknown simulated subject"),
        ({"classes": ["hands"]}, "Unknown class"),
        ({"n_runs": 0}, "at least one"),
        ({"erd": 2}, "between 0 and 1"),
        ({"sfreq": 50}, "beta rhythm"),
        ({"reactive_band": (70, 90)}, "between 0 and 80 Hz"),
        ({"n_trials": 10**6}, "over the limit"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(MibciError, match=message):
        simulate(**options)


def test_changing_loaded_runs_does_not_change_the_next_load():
    run = load_runs("simulated", 1)[0]
    signal, n_cues = run.get_data(), len(run.annotations)
    run[:, :] = 0.0
    run.annotations.delete(0)
    again = load_runs("simulated", 1)[0]
    assert np.array_equal(again.get_data(), signal)
    assert len(again.annotations) == n_cues
