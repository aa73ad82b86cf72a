"""What the classifiers of band covariances share."""

from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin

from mibci_helpers.errors import MibciError
from mibci_helpers.features.base import TrialEstimator
from mibci_helpers.features.filter_bank import Bands, FilterBank


@dataclass(repr=False, eq=False)
class _OnBands(ClassifierMixin, TrialEstimator):
    """A classifier that starts from each trial's covariance in each band."""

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
