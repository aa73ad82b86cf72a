import numpy as np
import pytest
from pyriemann.spatialfilters import CSP as RiemannCSP
from scipy.io import loadmat
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from mibci_helpers import CSP, ELMClassifier, MibciError, covariances


def mixed(n_classes=2, n_channels=8, n_times=200, n_trials=40):
    """Source k is weak in class k."""
    rng = np.random.default_rng(0)
    y = np.arange(n_trials) % n_classes
    sources = rng.standard_normal((n_trials, n_channels, n_times))
    sources[np.arange(n_trials), y] *= 0.3
    mixing = rng.standard_normal((n_channels, n_channels))
    return mixing @ sources, y, mixing


@parametrize_with_checks([CSP()])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_features_equal_pyriemanns():
    X, y, _ = mixed()
    ours = CSP(4).fit_transform(X, y)
    theirs = RiemannCSP(8).fit_transform(covariances(X), y)
    # Each scales and orders its filters in its own way.
    ours, theirs = (F - F.mean(axis=0) for F in (ours, theirs))
    np.testing.assert_allclose(ours[:, np.argsort(ours[0])], theirs[:, np.argsort(theirs[0])])


def test_one_versus_rest_patterns_are_the_planted_sources():
    X, y, mixing = mixed(n_classes=4, n_trials=200)
    csp = CSP(1).fit(X, y)
    assert csp.filters_.shape == (8, 8)
    for k in range(4):
        assert abs(np.corrcoef(csp.patterns_[2 * k + 1], mixing[:, k])[0, 1]) > 0.99


@pytest.mark.parametrize("options", [{}, {"shrinkage": "auto"}, {"normalize": True}])
def test_unit_and_form_of_input_do_not_matter(options):
    X, y, _ = mixed(n_classes=3)
    microvolts = CSP(**options).fit(X, y).transform(X)
    np.testing.assert_allclose(CSP(**options).fit_transform(1e-6 * X, y), microvolts, atol=1e-7)
    from_covariances = CSP(precomputed=True, **options).fit_transform(covariances(X), y)
    np.testing.assert_allclose(from_covariances, microvolts, atol=1e-7)


@pytest.mark.parametrize("extra", [lambda X: 0 * X[:, :1], lambda X: X[:, :1]])
def test_a_flat_or_duplicated_channel_changes_nothing(extra):
    X, y, _ = mixed()
    padded = np.concatenate([X, extra(X)], axis=1)
    np.testing.assert_allclose(CSP().fit_transform(padded, y), CSP().fit_transform(X, y), atol=1e-6)


def test_average_reference_equals_dropping_a_channel():
    X, y, _ = mixed()
    X -= X.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(
        CSP().fit_transform(X, y), CSP().fit_transform(X[:, 1:], y), atol=1e-6
    )


def test_fewer_samples_than_channels():
    X, y, _ = mixed(n_channels=30, n_times=3, n_trials=6)
    assert np.isfinite(CSP().fit(X[:4], y[:4]).transform(X)).all()


@pytest.mark.parametrize("n_trials", [2, 20])
def test_automatic_shrinkage_leaves_a_contrast_in_whitened_data(n_trials):
    rng = np.random.default_rng(0)
    source, y = rng.standard_normal(8), np.arange(n_trials) % 2
    source /= np.linalg.norm(source)
    gains = np.where(np.arange(n_trials) % 4 < 2, 0.1, 1.9)  # these swamp the contrast
    C = gains[:, None, None] * (
        np.eye(8) + 0.4 * (y - 0.5)[:, None, None] * np.outer(source, source)
    )
    filters = CSP(1, precomputed=True, shrinkage="auto").fit(C, y).filters_
    assert abs(filters[1] @ source) / np.linalg.norm(filters[1]) > 0.99


def test_normalised_features_ignore_a_trials_gain():
    X, y, _ = mixed()
    csp = CSP(normalize=True).fit(X, y)
    np.testing.assert_allclose(csp.transform(7 * X), csp.transform(X))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_pairs": 0}, "n_pairs"),
        ({"shrinkage": 2}, "shrinkage"),
        ({"precomputed": True}, "shape"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(MibciError, match=message):
        CSP(**options).fit(*mixed()[:2])


def test_2a_subject_9_from_the_first_session_to_the_second(real_file):
    data = loadmat(real_file("A09-covariances.mat"), simplify_cells=True)["data"]
    C, y = data["data"].transpose(2, 0, 1), data["labels"]
    train, test = (data[key].astype(int) - 1 for key in ("idxTraining", "idxTest"))
    model = make_pipeline(CSP(3, precomputed=True), ELMClassifier(random_state=0))
    assert model.fit(C[train], y[train]).score(C[test], y[test]) >= 0.65
