import warnings

import numpy as np
import pandas as pd
import pytest

from mibci_helpers import DataWarning, load_epochs


@pytest.fixture
def load():
    """Load a second on either side of the cues 1 and 2. Returns the epochs and the warnings."""

    def load(path, **options):
        usual = {"classes": {"left_hand": 1, "right_hand": 2}, "window": (-1, 1)}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            epochs = load_epochs(path, **usual | options)
        ours = [str(warning.message) for warning in caught if warning.category is DataWarning]
        return epochs, "\n".join(ours)

    return load


@pytest.fixture
def sheet(make_raw):
    """`make_raw`'s recording as a table: seconds, microvolts, and a sparse column of markers."""
    raw = make_raw()
    table = pd.DataFrame(1e6 * raw.get_data().T, columns=raw.ch_names).round(3)
    table.insert(0, "Time", raw.times.round(2))
    table["Marker"] = np.nan
    table.loc[200 + 400 * np.arange(12), "Marker"] = [1, 2] * 6
    return table
