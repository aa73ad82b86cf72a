"""Windows, stacking and resizing."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from mibci_helpers.errors import MibciError
from mibci_helpers.features.scalograms import scalogram_images, source_images, window_starts

SFREQ = 100
TIMES = np.arange(350) / SFREQ


@pytest.mark.parametrize("sfreq", [100, 128, 160, 250, 1000])
def test_a_trial_of_three_and_a_half_seconds_has_eleven_windows(sfreq):
    starts = window_starts(round(3.5 * sfreq), sfreq)
    assert starts / sfreq == pytest.approx(np.arange(11) / 4, abs=0.51 / sfreq)


def test_each_image_remembers_its_trial():
    amplitudes = np.array([1.0, 2.0, 3.0])
    signals = amplitudes[:, None, None] * np.sin(2 * np.pi * 10 * TIMES)
    images, trial = scalogram_images(signals, SFREQ)
    assert (images.shape, images.dtype) == ((33, 128, 256), np.float32)
    assert images[:, :, 128].max(axis=1) == pytest.approx(amplitudes[trial], rel=0.02)


@pytest.mark.parametrize("wavelet", ["morse", "morlet"])
def test_signals_are_stacked_downwards_with_time_across(wavelet):
    signals = np.sin(2 * np.pi * np.array([[20], [10]]) * TIMES[:100]) * [[1], [2]]
    signals[1, :50] = 0
    images, _ = scalogram_images([signals], SFREQ, freqs=[20, 10], size=(4, 100), wavelet=wavelet)
    assert images[0, :, 20] == pytest.approx([1, 0, 0, 0], abs=0.15)
    assert images[0, :, 75] == pytest.approx([1, 0, 0, 2], abs=0.15)


def test_an_image_depends_on_its_own_second_only():
    signals = np.zeros((1, 1, 350))
    signals[..., 160] = 1
    images, _ = scalogram_images(signals, SFREQ, size=(8, 8))
    assert np.flatnonzero(images.any(axis=(1, 2))).tolist() == [3, 4, 5, 6]


def test_shrinking_averages_and_skips_no_signal():
    for row in range(18):
        signals = np.zeros((1, 18, 100))
        signals[0, row] = np.sin(2 * np.pi * 10 * TIMES[:100])
        assert scalogram_images(signals, SFREQ, size=(4, 4)).images.max() > 0.005


@pytest.mark.parametrize("keep_amplitude", [False, True])
def test_source_images_show_mu_at_the_top_whatever_the_mixing(keep_amplitude):
    rng = np.random.default_rng(0)
    sources = np.sqrt(2) * np.sin(2 * np.pi * np.array([[5], [33], [10]]) * TIMES)
    mixing = 5 * rng.standard_normal((3, 3, 3))
    images, trial = source_images(
        mixing @ sources, SFREQ, size=(102, 4), keep_amplitude=keep_amplitude, random_state=0
    )
    size = np.sqrt(np.mean(mixing[:, :, 2] ** 2, axis=1)) if keep_amplitude else np.ones(3)
    # Row 20 of the first 34 is two octaves below 40 Hz.
    assert images[:, 20, 1] == pytest.approx(np.sqrt(2) * size[trial], rel=0.2)


def test_memory_beyond_the_images_does_not_grow_with_the_trials():
    signals = np.random.default_rng(0).standard_normal((30, 6, 350))
    tracemalloc.start()
    images, _ = scalogram_images(signals, SFREQ)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * images.nbytes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 4}, "does not fit"),
        ({"step": 0}, "at least one sample"),
        ({"size": 128}, "a height and a width"),
        ({"size": (128, 0)}, "a height and a width"),
        ({"wavelet": "haar"}, "morse, morlet"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(MibciError, match=message):
        scalogram_images(np.ones((1, 2, 350)), SFREQ, **options)


def test_importing_loads_no_library_that_only_some_methods_need():
    code = "import sys, mibci_helpers.features.scalograms; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "mibci_helpers.features.separation" in loaded
    assert not loaded & {"pyriemann", "pywt", "scipy.signal", "sklearn"}
