import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from sklearn.datasets import load_digits, load_wine
from sklearn.model_selection import GridSearchCV, StratifiedKFold, train_test_split
from sklearn.utils.estimator_checks import parametrize_with_checks

from mibci_helpers.errors import MibciError
from mibci_helpers.features.csp import CSP
from mibci_helpers.models.elm import ELMClassifier
from mibci_helpers.models.fddl import C_GRID, FDDLELM, FDDLClassifier
from mibci_helpers.models.fddl_search import search_atoms, search_penalties

WINE = load_wine(return_X_y=True)
SMALL = {"max_iter": 3, "transform_max_iter": 50}


@parametrize_with_checks([FDDLClassifier(1, **SMALL), FDDLELM(2, n_hidden=20, **SMALL)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "model", [FDDLClassifier(), FDDLClassifier(rule="local"), FDDLELM(n_hidden=300, random_state=0)]
)
def test_reads_digits_with_named_classes(model):
    X, y = load_digits(return_X_y=True)
    names = np.array(list("jihgfedcba"))[y]
    X, X_new, y, y_new = train_test_split(X, names, train_size=400, test_size=200, random_state=0)
    assert model.fit(X, y).score(X_new, y_new) > 0.9


def test_global_rule_equals_its_definition():
    model = FDDLClassifier(3, mean_weight=0.7).fit(*WINE)
    fddl, A = model.fddl_, model.scaler_.transform(WINE[0][::10])
    Z = fddl.encode(A)
    for i, errors in enumerate(model.class_errors(WINE[0][::10]).T):
        own, mean = fddl.atom_labels_ == i, fddl.codes_[WINE[1] == i].mean(axis=0)
        residual = np.sum((A - Z[:, own] @ fddl.dictionary_[own]) ** 2, axis=1)
        assert_allclose(errors, residual + 0.7 * np.sum((Z - mean) ** 2, axis=1))


def test_local_rule_equals_a_direct_minimisation():
    model = FDDLClassifier(2, rule="local", lambda1=0.05).fit(*WINE)
    fddl, a = model.fddl_, model.scaler_.transform(WINE[0][:1])[0]

    def cost(z, i):
        own = fddl.atom_labels_ == i
        pull = np.sum((z - fddl.mean_codes_[i, own]) ** 2)
        return np.sum((a - z @ fddl.dictionary_[own]) ** 2) + 0.05 * np.abs(z).sum() + 0.5 * pull

    expected = [minimize(cost, [1, 1], (i,), "Nelder-Mead", tol=1e-10).fun for i in range(3)]
    assert_allclose(model.class_errors(WINE[0][:1])[0], expected, atol=1e-6)


def test_only_the_mean_code_tells_a_sample_from_its_negative():
    X = np.random.default_rng(0).normal([1, 0, 0], 0.1, size=(40, 3))
    model = FDDLClassifier(1, lambda2=0.1, scaling=None)
    model.fit(np.vstack([X, -X]), np.repeat([0, 1], 40))
    assert model.predict(X).sum() == 0 and model.predict(-X).sum() == 40
    model.set_params(mean_weight=0)
    assert_allclose(model.class_errors(X), model.class_errors(-X))


@pytest.mark.parametrize("train_codes", ["supervised", "lasso"])
def test_fddl_elm_is_an_elm_on_reconstructions(train_codes):
    X, y = WINE
    model = FDDLELM(3, n_hidden=[10, 30], train_codes=train_codes, random_state=4).fit(X, y)
    rebuilt = model.fddl_.transform(model.scaler_.transform(X))
    B = rebuilt if train_codes == "lasso" else model.fddl_.codes_ @ model.fddl_.dictionary_
    elm = ELMClassifier([10, 30], c=C_GRID, search="loo", random_state=4).fit(B, y)
    assert_allclose(model.decision_function(X), elm.decision_function(rebuilt))


def test_search_agrees_with_scikit_learn():
    penalties = [0.005, 0.1]
    scores = search_penalties(*WINE, penalties, n_folds=3, n_atoms=4, random_state=0)
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    for name, kind in {"FDDL": FDDLClassifier, "FDDL-ELM": FDDLELM}.items():
        model = kind(4, transform_max_iter=100, random_state=0)
        search = GridSearchCV(model, {"lambda1": penalties, "lambda2": penalties}, cv=folds)
        assert_allclose(scores[name], search.fit(*WINE).cv_results_["mean_test_score"], atol=0.006)
    assert scores["FDDL"].nunique() > 1


def test_search_refits_a_supervised_step_in_each_fold():
    noise, y = np.random.default_rng(0).standard_normal((40, 30, 60)), np.arange(40) % 2
    leaked = search_penalties(CSP().fit_transform(noise, y), y, [0.01], random_state=0)
    honest = search_penalties(noise, y, [0.01], transformer=CSP(), random_state=0)
    assert honest.max(axis=None) < 0.7 < 0.9 < leaked.min(axis=None)


@pytest.mark.filterwarnings("error")
def test_search_copes_with_a_class_smaller_than_the_folds():
    X, y = WINE[0][:62], np.where(WINE[1][:62], "rare", "common")
    scores = search_penalties(X, y, [0.01, 0.1], random_state=0)
    assert_array_equal(scores.index.to_list(), [(0.01, 0.01), (0.01, 0.1), (0.1, 0.01), (0.1, 0.1)])
    assert scores["FDDL-ELM"].min() > 0.9
    with pytest.raises(MibciError, match="one sample"):
        search_penalties(X[:60], y[:60])
    with pytest.raises(MibciError, match="must list candidates"):
        search_penalties(X, y, 0.01)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (FDDLClassifier(rule="nearest"), "global, local"),
        (FDDLClassifier(mean_weight=-1), "mean_weight must be"),
        (FDDLELM(train_codes="labels"), "supervised, lasso"),
        (FDDLELM(scaling="z"), "range, standard, unit"),
    ],
)
def test_bad_parameters_are_named(model, message):
    with pytest.raises(MibciError, match=message):
        model.fit(*WINE)


def test_the_search_for_atoms_equals_a_grid_search():
    X, y = load_digits(n_class=3, return_X_y=True)
    X, y = X[:90], y[:90]
    scores = search_atoms(X, y, 0.05, 0.01, [8, 1, 3, 500], n_folds=3, random_state=0)
    assert scores.index.tolist() == [1, 3, 8]  # no class has 500 samples
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    settings = {"lambda1": 0.05, "lambda2": 0.01, "transform_max_iter": 100, "random_state": 0}
    for name, model in {"FDDL": FDDLClassifier, "FDDL-ELM": FDDLELM}.items():
        grid = GridSearchCV(model(**settings), {"n_atoms": [1, 3, 8]}, cv=folds).fit(X, y)
        assert_allclose(scores[name], grid.cv_results_["mean_test_score"], atol=0.012)
    with pytest.raises(MibciError, match="Each candidate must be a whole number"):
        search_atoms(X, y, 0.05, 0.01, [2.5])


def test_unit_length_reaches_the_elm_only_without_rescaling():
    for rescale in (False, True):
        model = FDDLELM(5, scaling="unit", rescale=rescale, random_state=0).fit(*WINE)
        seen = (model.reconstruct(WINE[0]) - model.elm_.centre_) / model.elm_.scale_
        assert np.allclose(np.linalg.norm(seen, axis=1), 1, atol=0.05) != rescale
