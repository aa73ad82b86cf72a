"""The Finger data set, as far as its article describes it."""

import numpy as np

from layouts.eeg import imagery
from layouts.formats import write_mat


def finger_arrays(counts=(58, 58)):
    """Return both arrays in microvolts, each of shape (n_trials, 21, 4000)."""
    arrays = {}
    for kind, (name, count) in enumerate(
        zip(("DynamicSelect", "StaticSelect"), counts, strict=True)
    ):
        cues = 4000 * np.arange(count)
        data = imagery(4000 * count, 1000, cues, [kind] * count, [9], 21, seed=kind)
        arrays[name] = data.reshape(21, count, 4000).transpose(1, 0, 2)
    return arrays


def write_finger(folder, subject="S1", counts=(58, 58), axes=(2, 1, 0), version="5"):
    """Write a file such as ``S1.mat``; by default as samples x channels x trials."""
    arrays = {name: array.transpose(axes) for name, array in finger_arrays(counts).items()}
    return write_mat(folder / f"{subject}.mat", arrays, version)
