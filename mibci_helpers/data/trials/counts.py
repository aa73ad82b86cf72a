"""A long run that stays in memory as integers."""

from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray


class RawCounts(mne.io.BaseRaw):
    """A run kept as an amplifier's integers, a quarter of the size, and scaled as it is read."""

    def __init__(self, counts: NDArray[Any], info: mne.Info, volts_per_count: float) -> None:
        super().__init__(
            info,
            last_samps=[counts.shape[1] - 1],
            raw_extras=[{"counts": counts, "scale": volts_per_count}],
            verbose="error",
        )

    def _read_segment_file(
        self, data: Any, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        extras = self._raw_extras[fi]
        counts = extras["counts"][idx, start:stop]
        if mult is None:
            np.multiply(counts, extras["scale"] * np.reshape(cals, (-1, 1)), out=data)
        else:
            data[:] = mult @ (counts * extras["scale"])
