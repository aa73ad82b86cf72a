import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris, make_circles
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.utils.estimator_checks import parametrize_with_checks

from mibci_helpers import ELMClassifier
from mibci_helpers.models.elm import C_GRID, encode_targets, fit_readout, solve_readout


@parametrize_with_checks([ELMClassifier(30, random_state=0)])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("shape", [(25, 8), (8, 25), (10, 10)])
def test_both_forms_and_leave_one_out_match_brute_force(shape, n_classes):
    H = np.random.default_rng(0).uniform(size=shape)
    T, grid = encode_targets(np.arange(len(H)) % n_classes, n_classes), C_GRID[::25]

    def ridge(c, rows):
        return Ridge(1 / c, fit_intercept=False).fit(H[rows], T[rows]).coef_.T

    rows = np.arange(len(H))
    errors = [np.mean([(H[i] @ ridge(c, rows != i) - T[i]) ** 2 for i in rows]) for c in grid]
    readout = fit_readout(H, T, grid)
    np.testing.assert_allclose(readout.errors, errors)
    assert readout.c == grid[np.argmin(errors)]
    np.testing.assert_allclose(readout.beta, ridge(readout.c, rows), atol=1e-10)
    np.testing.assert_allclose(solve_readout(H, T, 3.0), ridge(3.0, rows), atol=1e-10)


@pytest.mark.parametrize("n_samples", [12, 60])
def test_repeated_samples_and_nodes_match_ridge_cv(n_samples):
    H = np.tile(np.random.default_rng(0).uniform(size=(n_samples // 2, 10)), (2, 2))
    T = encode_targets(np.arange(n_samples) % 4, 4)
    ridge = RidgeCV(1 / C_GRID, fit_intercept=False, store_cv_results=True).fit(H, T)
    np.testing.assert_allclose(fit_readout(H, T).errors, ridge.cv_results_.mean(axis=(0, 1)))


def test_the_short_cut_for_many_classes_matches_ridge_cv():
    rng = np.random.default_rng(0)
    H = 1 / (1 + np.exp(-rng.normal(size=(300, 5)) @ rng.normal(size=(5, 120))))
    T = encode_targets(H[:, :14].argmax(axis=1), 14)
    ridge = RidgeCV(1 / C_GRID, fit_intercept=False, store_cv_results=True).fit(H, T)
    np.testing.assert_allclose(
        fit_readout(H, T).errors, ridge.cv_results_.mean(axis=(0, 1)), rtol=1e-5
    )


def test_probabilities_follow_equations_5_and_6_with_string_labels():
    X, y = load_iris(return_X_y=True)
    names = np.array(["c", "a", "b"])[y]
    model = ELMClassifier(random_state=0).fit(X, names)
    p = 1 / (1 + np.exp(-model.decision_function(X)))
    np.testing.assert_allclose(model.predict_proba(X), p / p.sum(axis=1, keepdims=True))
    assert model.score(X, names) > 0.95


def test_the_search_widens_the_layer_when_the_boundary_needs_it():
    X, y = make_circles(200, noise=0.05, factor=0.5, random_state=0)
    assert ELMClassifier([1, 2, 80], random_state=0).fit(X, y).n_hidden_ == 80


def test_units_and_constant_columns_do_not_matter():
    X, y = load_iris(return_X_y=True)
    X = np.c_[X, np.ones(len(X))]
    first, second = (
        ELMClassifier(random_state=0).fit(Z, y).predict_proba(Z) for Z in (X, 1e-6 * X)
    )
    np.testing.assert_allclose(first, second, atol=1e-6)


def test_without_rescaling_the_hidden_layer_sees_the_features_as_they_are():
    X, y = load_iris(return_X_y=True)
    model = ELMClassifier(20, rescale=False, random_state=0).fit(X, y)
    assert np.allclose(model.hidden(X), 1 / (1 + np.exp(-X @ model.weights_ - model.biases_)))


def test_a_model_saved_without_the_rescale_parameter_rescales():
    X, y = load_iris(return_X_y=True)
    model = ELMClassifier(20, random_state=0).fit(X, y)
    del model.__dict__["rescale"]
    assert np.array_equal(clone(model).fit(X, y).beta_, model.beta_)
