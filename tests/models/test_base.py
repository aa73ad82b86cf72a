"""What every estimator gets from its base."""

import numpy as np
import pytest
from dask.base import tokenize
from sklearn.base import BaseEstimator

import mibci_helpers
from mibci_helpers import FDDLELM, ELMClassifier
from mibci_helpers.features.base import Estimator


def test_every_public_estimator_has_the_base():
    public = [getattr(mibci_helpers, name) for name in mibci_helpers.__all__]
    estimators = [one for one in public if isinstance(one, type) and issubclass(one, BaseEstimator)]
    assert estimators and [one for one in estimators if not issubclass(one, Estimator)] == []


@pytest.mark.parametrize("kind", [ELMClassifier, FDDLELM])
def test_dask_tells_two_fits_of_the_same_parameters_apart(kind):
    X, y = np.random.default_rng(0).normal(size=(2, 20, 4)), [0, 1] * 10
    first, second = (kind(random_state=0).fit(samples, y) for samples in X)
    assert tokenize(first) == tokenize(first) != tokenize(second)
