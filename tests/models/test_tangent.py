import numpy as np
import pytest
from pyriemann.geometry.tangentspace import upper
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score

from mibci_helpers import MibciError, TangentBankClassifier, covariances
from mibci_helpers.features.tangent import TangentBank
from mibci_helpers.models.tangent import ridge_weights, sharpen


def subject(seed, n_trials):
    """Channel k is weak in class k, and every person's electrodes have their own gains."""
    rng = np.random.default_rng(seed)
    y = np.arange(n_trials) % 2
    X = rng.standard_normal((n_trials, 12, 320))
    X[np.arange(n_trials), y] *= 0.8
    return X * rng.lognormal(0, 0.5, (12, 1)), np.array(["left", "right"])[y]


def test_features_equal_pyriemanns():
    C = covariances(subject(0, 10)[0])
    theirs = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"}).fit_transform(C)
    ours = TangentBank(1e-12).fit_transform(C[:, None])
    np.testing.assert_allclose(upper(ours[:, 0]), theirs, atol=1e-7)


def test_weights_equal_ridge_on_the_flattened_matrices_and_sharpen_to_their_square():
    X, y = subject(0, 20)
    S = TangentBank().fit_transform(covariances(X)[:, None])
    F = S.reshape(20, -1)
    ridge = Ridge(0.3 * np.sum(F**2) / 20, fit_intercept=False).fit(F, (y == "right") - 0.5)
    W = ridge_weights(S, y)
    np.testing.assert_allclose(W[1].ravel(), ridge.coef_, atol=1e-10)
    cubed = np.linalg.matrix_power(W[1, 0], 3) / np.linalg.norm(W[1, 0], 2) ** 2
    np.testing.assert_allclose(sharpen(W, 3)[1, 0], cubed, atol=1e-10)


def test_other_subjects_help_when_own_trials_are_few():
    X, y = subject(0, 206)
    others = [subject(seed, 60) for seed in range(1, 6)]
    alone, pooled = (
        TangentBankClassifier(160, others=borrowed).fit(X[:6], y[:6]).score(X[6:], y[6:])
        for borrowed in (None, others)
    )
    assert 1 - pooled < (1 - alone) / 2


def test_a_trial_is_classified_on_its_own_in_any_unit():
    X, y = subject(0, 30)
    model = TangentBankClassifier(160).fit(X[:20], y[:20])
    together = model.decision_function(X[20:])
    np.testing.assert_allclose(model.decision_function(X[20:21]), together[:1])
    np.testing.assert_allclose(
        model.fit(1e-6 * X[:20], y[:20]).decision_function(1e-6 * X[20:]), together
    )


def test_average_referenced_trials_in_cross_validation():
    X, y = subject(0, 90)
    X -= X.mean(axis=1, keepdims=True)
    assert cross_val_score(TangentBankClassifier(160), X, y, cv=3).mean() > 0.6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sfreq": None}, "sfreq"),
        ({"focus": [99]}, "focus"),
        ({"others": [(subject(1, 4)[0][:, :5], subject(1, 4)[1])]}, "5 channels"),
        ({"others": [(subject(1, 4)[0], ["a", "b"] * 2)]}, "same names"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(MibciError, match=message):
        TangentBankClassifier(**{"sfreq": 160, **options}).fit(*subject(0, 8))
