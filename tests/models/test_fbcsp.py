"""FBCSP and SFBCSP on trials whose classes differ in one known, narrow band."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mibci_helpers.errors import MibciError
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.models.fbcsp import FBCSP, SFBCSP, parzen_information

SFREQ = 100
BOTH = pytest.mark.parametrize("method", [FBCSP, SFBCSP])


def planted(band, n_classes=2, n_trials=160, seed=0):
    """Class k doubles source k within ``band``; louder, unrelated rhythms fill other bands."""
    rng = np.random.default_rng(seed)
    y = np.arange(n_trials) % n_classes
    freqs = np.fft.rfftfreq(2 * SFREQ, 1 / SFREQ)
    spectra = np.fft.rfft(rng.normal(size=(n_trials, 6, 2 * SFREQ)))
    spectra[np.arange(n_trials), y] *= np.where((freqs >= band[0]) & (freqs <= band[1]), 2.5, 1)
    far = abs(freqs - np.mean(band)) > 5
    spectra[..., far] *= 2 * rng.lognormal(sigma=0.4, size=(n_trials, 6, 1))
    return rng.normal(size=(6, 6)) @ np.fft.irfft(spectra), y


@BOTH
@pytest.mark.parametrize("band", [(12.5, 15.5), (24.5, 27.5)])
def test_finds_a_narrow_band_that_wide_band_csp_misses(method, band):
    X, y = planted(band)
    model = method(SFREQ).fit(X[:100], y[:100])
    low, high = model.bands[model.scores_.max(axis=1).argmax()]
    assert low < np.mean(band) < high
    assert (low, high) in model.selected_bands_
    assert model.support_.mean() < 0.7

    wide = FilterBank(SFREQ, [(8, 30)]).transform(X)[:, 0]
    csp = make_pipeline(CSP(), LinearDiscriminantAnalysis()).fit(wide[:100], y[:100])
    assert model.score(X[100:], y[100:]) > 0.9
    assert csp.score(wide[100:], y[100:]) < 0.8


@BOTH
def test_four_classes(method):
    X, y = planted((12.5, 15.5), n_classes=4, n_trials=200)
    names = np.array(["tongue", "feet", "left_hand", "right_hand"])[y]
    model = method(SFREQ).fit(X[:140], names[:140])
    assert model.support_.shape == (len(model.bands), 4 * 2 * model.n_pairs)
    assert model.score(X[140:], names[140:]) > 0.8


@BOTH
def test_precomputed_covariances_in_any_unit_give_the_same_model(method):
    X, y = planted((12.5, 15.5), n_trials=40)
    direct = method(SFREQ, crop=(0.2, 1.8)).fit(X, y)
    C = FilterBank(SFREQ, direct.bands, crop=(0.2, 1.8), output="covariances").transform(1e-6 * X)
    model = method(precomputed=True).fit(C, y)
    assert_array_equal(model.support_, direct.support_)
    assert_allclose(model.decision_function(C), direct.decision_function(X), atol=1e-2)


@BOTH
def test_random_labels_score_at_chance(method):
    X, y = planted((12.5, 15.5), n_trials=120)
    C = FilterBank(SFREQ, method().bands, output="covariances").transform(X)
    labels = np.random.default_rng(1).permutation(y)
    assert 0.35 < cross_val_score(method(precomputed=True), C, labels, cv=3).mean() < 0.65


def test_fbcsp_keeps_the_best_feature_and_its_partner():
    model = FBCSP(SFREQ, n_features=1).fit(*planted((12.5, 15.5), n_trials=60))
    assert model.selected_bands_ == [(12, 16)]
    assert model.support_[2].tolist() == [True, True, False, False]


@BOTH
def test_one_channel_few_trials_and_another_classifier(method):
    X, y = planted((12.5, 15.5), n_trials=8)
    model = method(SFREQ, classifier=LinearDiscriminantAnalysis()).fit(X[:, :1], y)
    assert_allclose(model.predict_proba(X[:, :1]).sum(axis=1), 1)
    assert not hasattr(method(SFREQ), "predict_proba")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (FBCSP(), "Give sfreq"),
        (FBCSP(64), "high < 32"),
        (FBCSP(precomputed=True), "output='covariances'"),
        (FBCSP(SFREQ, n_features=0), "n_features must be"),
        (SFBCSP(SFREQ, cv=1), "cv must be"),
    ],
)
def test_bad_input_is_explained(model, message):
    with pytest.raises(MibciError, match=message):
        model.fit(*planted((12.5, 15.5), n_trials=10))


def test_the_information_is_that_of_scipys_parzen_windows():
    y = np.arange(30) % 3 == 0
    feature = np.random.default_rng(0).normal(1.5 * y, 1 + y)
    joint = [
        np.mean(y == k) * stats.gaussian_kde(feature[y == k], "silverman")(feature) for k in (0, 1)
    ]
    expected = stats.entropy([20, 10]) - stats.entropy(joint).mean()
    assert parzen_information(feature, y) == pytest.approx(expected)
    assert parzen_information(y, y) == pytest.approx(stats.entropy([20, 10]))
    assert parzen_information(np.ones(30), y) == 0


@pytest.mark.parametrize("n_trials", [6, 10, 14, 30])
@pytest.mark.parametrize("seed", range(4))
def test_rounding_changes_neither_the_selection_nor_the_answers(n_trials, seed):
    X, y = planted((12.5, 15.5), n_trials=n_trials + 20, seed=seed)
    nudged = X * (1 + 1e-15 * np.random.default_rng(seed).standard_normal(X.shape))
    first, again = (FBCSP(SFREQ).fit(trials[:n_trials], y[:n_trials]) for trials in (X, nudged))
    assert_allclose(again.scores_, first.scores_, atol=1e-8)
    assert_array_equal(again.support_, first.support_)
    assert_array_equal(again.predict(nudged[n_trials:]), first.predict(X[n_trials:]))
