"""FastICA, robust SOBI and JADE, on mixtures whose sources are known."""

from functools import partial

import numpy as np
import pytest
from scipy import signal

from mibci_helpers.errors import MibciError
from mibci_helpers.features.separation import fastica, jade, robust_sobi

pytestmark = pytest.mark.filterwarnings("error")
SEPARATORS = [partial(fastica, random_state=0), partial(robust_sobi, n_lags=20), jade]
TIMES = np.arange(2000) / 200
SOURCES = np.stack(
    [
        np.sin(2 * np.pi * 10.3 * TIMES),
        signal.square(2 * np.pi * 3.1 * TIMES),
        signal.sawtooth(2 * np.pi * 6.7 * TIMES),
        np.sin(2 * np.pi * 61 * TIMES),
    ]
)
MIXING = np.random.default_rng(0).standard_normal((4, 4))


def recovery(true, found):
    """Return each true source's largest absolute correlation with a found one."""
    return np.abs(np.corrcoef(true, found)[: len(true), len(true) :]).max(axis=1)


@pytest.mark.parametrize("separate", SEPARATORS)
@pytest.mark.parametrize("unit", [1, 1e-6])
def test_known_sources_are_recovered(separate, unit):
    trial = unit * (MIXING @ SOURCES + 5)
    sources, mixing, converged = separate(trial)
    assert recovery(SOURCES, trial).min() < 0.8
    assert recovery(SOURCES, sources).min() > 0.99
    assert converged
    np.testing.assert_allclose(sources.std(axis=1), 1)
    centred = trial - trial.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(mixing @ sources, centred, atol=1e-9 * unit)


def test_sobi_separates_gaussian_sources_by_their_spectra():
    noise = np.random.default_rng(1).standard_normal((4, 5000))
    poles = [0.95, 0.6, -0.3, -0.8]
    true = np.stack([signal.lfilter([1], [1, -a], x) for a, x in zip(poles, noise, strict=True)])
    assert recovery(true, robust_sobi(MIXING @ true, n_lags=10).sources).min() > 0.98


def test_white_sensor_noise_does_not_bias_sobis_directions():
    times = np.arange(40_000) / 200
    true = np.sin(2 * np.pi * np.outer([5, 11], times))
    mixing = np.array([[1.0, 0.6], [0.4, 1.0]])
    noise = np.random.default_rng(2).standard_normal(true.shape) * [[0.7], [0.1]]
    sources = robust_sobi(mixing @ true + noise, n_lags=20).sources
    crosstalk = np.sort(np.abs(sources @ true.T), axis=1)
    assert (crosstalk[:, 0] / crosstalk[:, 1]).max() < 0.03


@pytest.mark.parametrize("separate", SEPARATORS)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_rank_deficient_cluster_ends_in_silent_sources(separate, dtype):
    trial = np.random.default_rng(3).standard_normal((5, 4)) @ SOURCES
    trial = np.vstack([trial - trial.mean(axis=0), np.full(len(TIMES), 0.1)]).astype(dtype)
    sources = separate(trial).sources
    assert recovery(SOURCES, sources[:4]).min() > 0.99
    assert not sources[4:].any()


@pytest.mark.parametrize("separate", SEPARATORS)
def test_flat_and_single_channels_need_no_separation(separate):
    assert not separate(np.full((3, 100), 0.1)).sources.any()
    assert recovery(SOURCES[:1], separate(SOURCES[:1]).sources)[0] == pytest.approx(1)


@pytest.mark.parametrize("separate", [*SEPARATORS, partial(fastica, algorithm="parallel")])
def test_reaching_the_limit_is_recorded_without_a_warning(separate):
    noise = np.random.default_rng(4).standard_normal((6, 300))
    assert not separate(noise, max_iter=1).converged


@pytest.mark.parametrize("separate", SEPARATORS)
def test_bad_trials_are_named(separate):
    with pytest.raises(MibciError, match="more samples than channels"):
        separate(SOURCES.T)
    with pytest.raises(MibciError, match="NaN"):
        separate(np.full((2, 50), np.nan))
