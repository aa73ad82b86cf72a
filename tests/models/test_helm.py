import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_wine, make_circles
from sklearn.linear_model import Lasso
from sklearn.utils.estimator_checks import parametrize_with_checks

from mibci_helpers.errors import MibciError
from mibci_helpers.models.helm import HELMClassifier, sparse_autoencoder


@parametrize_with_checks([HELMClassifier((10, 10), n_hidden=20)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_autoencoder_weights_converge_to_the_lasso():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 4))
    H = np.tanh(X @ rng.normal(size=(4, 12)))
    expected = Lasso(alpha=5 / (2 * 60), fit_intercept=False, tol=1e-12, max_iter=10**5).fit(H, X)
    beta = sparse_autoencoder(H, X, 5, 3000)
    assert_allclose(beta, expected.coef_.T, atol=1e-5)
    assert np.mean(beta == 0) > 0.2


def test_autoencoders_do_not_see_the_labels():
    X, y = load_wine(return_X_y=True)
    first = HELMClassifier((20, 15, 7), random_state=0).fit(X, y)
    second = HELMClassifier((20, 15, 7), random_state=0).fit(X, y[::-1])
    assert [layer.beta.shape for layer in first.layers_] == [(20, 13), (15, 20), (7, 15)]
    assert_array_equal(first.encode(X), second.encode(X))


def test_learns_a_curved_boundary():
    X, y = make_circles(400, noise=0.05, factor=0.5, random_state=0)
    names = np.array(["outer", "inner"])[y]
    model = HELMClassifier(random_state=0).fit(X[:200], names[:200])
    assert model.score(X[200:], names[200:]) > 0.95


@pytest.mark.parametrize("setting", [{"layer_sizes": ()}, {"penalty": -1}, {"n_steps": 0}])
def test_bad_parameters_are_named(setting):
    with pytest.raises(MibciError, match=f"{next(iter(setting))} must be"):
        HELMClassifier(**setting).fit(*load_wine(return_X_y=True))
