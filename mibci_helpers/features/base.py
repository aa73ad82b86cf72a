"""What our estimators are built on."""

from importlib import import_module
from typing import Any

from sklearn.base import BaseEstimator


class Estimator(BaseEstimator):
    """A scikit-learn estimator that lists each parameter once, as a field of a dataclass.

    Decorate a subclass with ``@dataclass(repr=False, eq=False)``. That writes the explicit
    ``__init__`` which scikit-learn needs, with the parents' parameters too. A model that was saved
    before its class gained a parameter falls back on the default.
    """

    def __dask_tokenize__(self) -> Any:
        """Dask knows a dataclass by its fields alone, and would take one fit for another."""
        return import_module("dask.base").normalize_token((type(self), self.__getstate__()))


class TrialEstimator(Estimator):
    """An estimator that takes trials, shape (n_trials, n_channels, n_times), and no tables."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags
