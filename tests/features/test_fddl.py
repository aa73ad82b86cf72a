import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LassoLars
from sklearn.utils.estimator_checks import parametrize_with_checks

from mibci_helpers.errors import MibciError
from mibci_helpers.features.fddl import FDDL, SampleScaler
from mibci_helpers.features.fddl_coding import sparse_codes


def planted(n_features=20, n_samples=300, seed=0):
    """Three classes of four atoms; each sample mixes two atoms of its class."""
    rng = np.random.default_rng(seed)
    atoms = rng.normal(size=(3, 4, n_features))
    atoms /= np.linalg.norm(atoms, axis=2, keepdims=True)
    y = rng.integers(3, size=n_samples)
    codes = rng.normal(size=(n_samples, 4)) * (rng.random((n_samples, 4)).argsort(axis=1) < 2)
    X = np.einsum("nk,nkp->np", codes, atoms[y]) + 0.01 * rng.normal(size=(n_samples, n_features))
    return X, y, atoms


@parametrize_with_checks([FDDL(2, max_iter=3, transform_max_iter=100), SampleScaler()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_recovers_a_planted_dictionary():
    X, y, atoms = planted(n_samples=600)
    fddl = FDDL(4, lambda1=0.2, lambda2=0.001, max_iter=300, tol=0).fit(X, y)
    for label, truth in enumerate(atoms):
        cosines = np.abs(truth @ fddl.dictionary_[fddl.atom_labels_ == label].T)
        assert cosines.max(axis=1).min() > 0.98
    own = y[:, None] == fddl.atom_labels_
    assert np.abs(fddl.codes_[own]).sum() > 0.95 * np.abs(fddl.codes_).sum()


@pytest.mark.parametrize(("n_features", "lambda1"), [(20, 0.01), (20, 0.3), (6, 0.1), (6, 0.01)])
def test_new_samples_are_coded_as_by_scikit_learn(n_features, lambda1):
    X, y, _ = planted(n_features)
    fddl = FDDL(4, lambda1=lambda1).fit(X[30:], y[30:])
    lasso = LassoLars(alpha=lambda1 / (2 * n_features), fit_intercept=False)
    expected = lasso.fit(fddl.dictionary_.T, X[:30].T).coef_
    assert_allclose(fddl.encode(X[:30]), expected, atol=1e-3)
    assert_allclose(fddl.transform(X[:30]), expected @ fddl.dictionary_, atol=1e-4)


def test_coding_does_not_depend_on_the_unit():
    X, _, atoms = planted(6, 20)
    D = atoms.reshape(12, 6)
    assert_allclose(sparse_codes(1e-6 * X, D, 1e-7), 1e-6 * sparse_codes(X, D, 0.1), atol=1e-12)


def test_order_and_type_of_the_labels_do_not_matter():
    X, y, _ = planted()
    order = np.argsort(y)
    names = np.array(["feet", "hands", "tongue"])
    mixed, ordered = FDDL(4).fit(X, names[y]), FDDL(4).fit(X[order], y[order])
    assert_array_equal(mixed.atom_labels_, np.repeat(names, 4))
    assert_allclose(mixed.dictionary_, ordered.dictionary_, atol=1e-8)
    assert_allclose(mixed.codes_[order], ordered.codes_, atol=1e-8)
    assert_allclose(mixed.mean_codes_[1], mixed.codes_[y == 1].mean(axis=0))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("zero_rows", [[0], [40, 41, 42], slice(None)])
def test_small_classes_and_zero_rows(zero_rows):
    X = np.random.default_rng(0).normal(size=(44, 8))
    X[zero_rows] = 0
    fddl = FDDL(5, random_state=0).fit(X, np.repeat(["many", "few", "one"], [40, 3, 1]))
    assert_allclose(np.linalg.norm(fddl.dictionary_, axis=1), np.ones(15))
    assert np.all(np.diff(fddl.objective_history_) <= 1e-9)
    rebuilt = fddl.transform(X)
    assert not rebuilt[zero_rows].any()
    assert_allclose(rebuilt, X, atol=0.05)


def test_fit_transform_does_not_use_the_labelled_codes():
    X, y, _ = planted(6)
    fddl = FDDL(4, transform_max_iter=100)
    rebuilt = fddl.fit_transform(X, y)
    assert_array_equal(rebuilt, fddl.transform(X))
    assert np.abs(rebuilt - fddl.codes_ @ fddl.dictionary_).max() > 0.01


@pytest.mark.parametrize(
    "setting", [{"n_atoms": 0}, {"n_atoms": 2.5}, {"lambda1": -1}, {"lambda2": [1]}, {"eta": 0.5}]
)
def test_bad_parameters_are_named(setting):
    with pytest.raises(MibciError, match=f"{next(iter(setting))} must be"):
        FDDL(**setting).fit(*planted()[:2])


@pytest.mark.parametrize("scaling", ["range", "standard", "unit"])
def test_scaled_samples_have_mean_squared_length_one(scaling):
    X = np.column_stack([1e3 * planted()[0], np.full(300, 7.0)])
    scaler = SampleScaler(scaling).fit(X)
    assert np.square(scaler.transform(X)).sum(axis=1).mean() == pytest.approx(1)
    assert_allclose(scaler.transform(X[:2]), scaler.transform(X)[:2])
