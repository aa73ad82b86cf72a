"""A signal that is quick to make, can be decoded, and shows where each cue was."""

import numpy as np
from scipy import fft

#: In microvolts. Trial ``i`` of a run has this value at its cue, on channel ``i % n_channels``.
MARKER = 90.0


def imagery(n_times, sfreq, cues, classes, areas, n_channels, seed=0, duration=4.0):
    """Return microvolts, shape (n_channels, n_times), as float32.

    Class ``k`` (from 0) weakens a mu and beta rhythm that is strongest on channel ``areas[k]``.
    """
    rng = np.random.default_rng(seed)
    rhythms = _rhythms(rng, len(areas), n_times, sfreq)
    for cue, area in zip(cues, classes, strict=True):
        if area < len(areas):
            rhythms[area, cue : cue + round(duration * sfreq)] *= rng.uniform(0.3, 0.8)
    reach = np.exp(-np.abs(np.arange(n_channels)[:, None] - np.array(areas)) / 2)
    data = rng.random((n_channels, n_times), dtype=np.float32)
    data -= 0.5
    data *= 20
    for row, weights in zip(data, reach.astype(np.float32), strict=True):
        row += weights @ rhythms
    data[np.arange(len(cues)) % n_channels, cues] = MARKER
    return data


def _rhythms(rng, n_rows, n_times, sfreq):
    n_fft = fft.next_fast_len(n_times, real=True)
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    shape = np.exp(-(((freqs - 11) / 2) ** 2)) + 0.4 * np.exp(-(((freqs - 22) / 4) ** 2))
    x = fft.irfft(shape * np.exp(2j * np.pi * rng.random((n_rows, len(freqs)))), n_fft)
    return (8 * x / x.std())[:, :n_times].astype(np.float32)


def shuffled_labels(n_runs, per_run, n_classes, seed=0):
    """Return labels from 1, balanced within each run."""
    rng = np.random.default_rng(seed)
    return np.concatenate(
        [rng.permutation(np.arange(per_run) % n_classes + 1) for _ in range(n_runs)]
    )
