"""The filter bank against the Butterworth gain formula and against MNE."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from mibci_helpers.errors import MibciError
from mibci_helpers.features import filter_bank
from mibci_helpers.features.filter_bank import FilterBank, sliding_bands

SFREQ = 160
BANDS = [(8, 12), (18, 22)]
TRIALS = np.random.default_rng(0).normal(size=(5, 3, 4 * SFREQ))


def test_the_bands_of_miao_et_al():
    assert sliding_bands(8, 30, 4, 2) == [(low, low + 4) for low in range(8, 27, 2)]
    assert sliding_bands(4, 40, 6) == [(low, low + 6) for low in range(4, 35, 6)]
    assert len(sliding_bands(4, 40, 4, 2)) == 17
    assert len(sliding_bands(0.1, 0.4, 0.1)) == 3
    with pytest.raises(MibciError, match="No bands"):
        sliding_bands(8, 10, 4)


@pytest.mark.parametrize("frequency", [7, 8, 10, 12, 13, 20])
def test_a_sinusoid_keeps_its_phase_and_is_scaled_by_the_squared_gain(frequency):
    wave = np.sin(2 * np.pi * frequency * np.arange(10 * SFREQ) / SFREQ)
    out = FilterBank(SFREQ, [(8, 12)], crop=(4, 6)).transform(wave[None, None])
    low, high, w = np.tan(np.pi * np.array([8, 12, frequency]) / SFREQ)
    gain = 1 / (1 + ((w**2 - low * high) / (w * (high - low))) ** 8)
    assert_allclose(out[0, 0, 0], gain * wave[4 * SFREQ : 6 * SFREQ], atol=1e-5)


def test_matches_mne_away_from_the_edges():
    out = FilterBank(SFREQ, BANDS, crop=(1.5, 2.5)).transform(TRIALS)
    for index, band in enumerate(BANDS):
        expected = mne.filter.filter_data(TRIALS, SFREQ, *band, method="iir", verbose="error")
        assert_allclose(out[:, index], expected[..., 240:400], atol=2e-3)


def test_summaries_are_those_of_the_signals_in_blocks_of_any_size(monkeypatch):
    signals = FilterBank(SFREQ, BANDS).transform(TRIALS)
    monkeypatch.setattr(filter_bank, "_BLOCK", 2 * TRIALS[0].size)
    variances = make_pipeline(FilterBank(SFREQ, BANDS, output="variances")).fit_transform(TRIALS)
    assert_allclose(variances, signals.var(axis=-1))
    C = FilterBank(SFREQ, BANDS, output="covariances").transform(TRIALS)
    assert_allclose(C, np.einsum("nbct,nbdt->nbcd", signals, signals) / signals.shape[-1])


@pytest.mark.parametrize(
    ("parameters", "X", "message"),
    [
        ({"bands": [(70, 90)]}, TRIALS, "high < 80"),
        ({"bands": (8, 12)}, TRIALS, r"list of \(low, high\)"),
        ({"crop": (-0.5, 2)}, TRIALS, "from the first sample"),
        ({"order": 0}, TRIALS, "order must be"),
        ({"output": "power"}, TRIALS, "Choose from: signals"),
        ({}, TRIALS[0], "n_trials, n_channels, n_times"),
    ],
)
def test_bad_input_is_explained(parameters, X, message):
    with pytest.raises(MibciError, match=message):
        FilterBank(SFREQ, BANDS).set_params(**parameters).fit_transform(X)
