"""What the classifiers of band covariances share."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from mibci_helpers.errors import MibciError
from mibci_helpers.features.filter_bank import Bands, FilterBank


@dataclass(repr=False, eq=False)
class _OnBands(ClassifierMixin, BaseEstimator):
    """A classifier that starts from each trial's covariance in each band.

    As a dataclass, a subclass lists only the parameters that it adds or gives another default,
    and still gets the explicit ``__init__`` that scikit-learn needs.
    """

    sfreq: float | None = None
    bands: Bands = ((8, 30),)
    _: KW_ONLY
    crop: tuple[float, float] | None = None
    precomputed: bool = False

    def _covariances(self, X: ArrayLike) -> ArrayLike:
        if self.precomputed:
            return X
        if self.sfreq is None:
            raise MibciError("Give sfreq, the sampling rate in Hz, so that trials can be filtered.")
        return FilterBank(self.sfreq, self.bands, crop=self.crop, output="covariances").transform(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags
