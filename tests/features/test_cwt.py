"""The wavelet transforms, against ssqueezepy and against signals with a known answer."""

import numpy as np
import pytest

from mibci_helpers.errors import MibciError
from mibci_helpers.features.cwt import log_frequencies, morlet_cwt, morse_cwt, morse_spectrum

SFREQ = 250.0
TIMES = np.arange(1000) / SFREQ


@pytest.mark.parametrize(("gamma", "beta"), [(3, 20), (2, 12)])
@pytest.mark.parametrize("n_times", [256, 2048], ids=["matrix product", "inverse FFT"])
def test_morse_matches_ssqueezepy(gamma, beta, n_times):
    from ssqueezepy import Wavelet, cwt

    signal = np.random.default_rng(0).standard_normal(n_times)
    freqs = log_frequencies(6, 60)
    scales = (beta / gamma) ** (1 / gamma) * SFREQ / (2 * np.pi * freqs)
    wavelet = Wavelet(("gmw", {"gamma": gamma, "beta": beta, "dtype": "float64"}))
    expected, _ = cwt(signal, wavelet, scales=scales, padtype="symmetric")
    ours = morse_cwt(signal, SFREQ, freqs, gamma=gamma, beta=beta)
    np.testing.assert_allclose(ours, expected, atol=1e-10)


@pytest.mark.parametrize(
    "change",
    [{"n": 5000}, {"n": 201}, {"sfreq": 160}, {"freq": 12}, {"gamma": 2}, {"beta": 9}],
    ids=str,
)
def test_the_wavelets_of_one_call_are_not_used_for_other_settings(change):
    def error(n=200, sfreq=SFREQ, freq=10, gamma=3, beta=20, dtype=float):
        signal = np.random.default_rng(0).standard_normal(n).astype(dtype)
        gain = morse_spectrum(np.fft.fftfreq(2 * n, 1 / sfreq) / freq, gamma, beta)
        expected = np.fft.ifft(np.fft.fft(np.r_[signal, signal[::-1]]) * gain)[:n]
        return abs(morse_cwt(signal, sfreq, [freq], gamma=gamma, beta=beta) - expected).max()

    assert error(dtype=np.float32) < 1e-5
    assert error() < 1e-12
    assert error(**change) < 1e-12


@pytest.mark.parametrize(("transform", "tolerance"), [(morse_cwt, 1e-4), (morlet_cwt, 0.02)])
@pytest.mark.parametrize("frequency", [5, 10, 20, 40])
def test_a_sinusoid_gives_its_frequency_and_amplitude(transform, tolerance, frequency):
    freqs = log_frequencies(4, 80)
    magnitude = np.abs(transform(7 * np.cos(2 * np.pi * frequency * TIMES), SFREQ, freqs))[:, 500]
    assert freqs[magnitude.argmax()] == pytest.approx(frequency)
    assert magnitude.max() == pytest.approx(7, rel=tolerance)


def test_morse_gives_a_sinusoids_phase():
    phase = 2 * np.pi * 10 * TIMES + 0.7
    coefficients = morse_cwt(np.cos(phase), SFREQ, [10])[0]
    np.testing.assert_allclose(coefficients[300:700], np.exp(1j * phase[300:700]), atol=1e-6)


def test_an_impulse_stays_at_its_time_and_does_not_wrap_around():
    magnitude = np.abs(morse_cwt(np.eye(1000)[900], SFREQ, [12, 30]))
    assert magnitude.argmax(axis=1).tolist() == [900, 900]
    assert magnitude[:, :100].max() < 1e-4 * magnitude.max()


@pytest.mark.parametrize("transform", [morse_cwt, morlet_cwt])
def test_leading_axes_and_single_precision_are_kept(transform):
    signals = np.random.default_rng(1).standard_normal((2, 3, 201))
    batch = transform(signals.astype(np.float32), SFREQ, [8, 30])
    assert (batch.shape, batch.dtype) == ((2, 3, 2, 201), np.complex64)
    np.testing.assert_allclose(batch[1, 2], transform(signals[1, 2], SFREQ, [8, 30]), atol=0.02)


def test_the_morse_wavelet_is_analytic_with_a_peak_of_two():
    ratio = np.linspace(-2, 3, 501)
    gain = morse_spectrum(ratio)
    assert not gain[ratio <= 0].any()
    assert (ratio[gain.argmax()], gain.max()) == pytest.approx((1, 2))


def test_frequencies_halve_every_ten_voices():
    assert log_frequencies(5, 40)[::10] == pytest.approx([40, 20, 10, 5])
    with pytest.raises(MibciError, match="low <= high"):
        log_frequencies(40, 5)


@pytest.mark.parametrize("transform", [morse_cwt, morlet_cwt])
@pytest.mark.parametrize(
    ("signal", "freqs", "message"),
    [
        (TIMES, [125], "half the sampling rate"),
        (TIMES, [0, 10], "above 0"),
        (TIMES, [], "must list frequencies"),
        ([0.0, np.nan, 1.0], [10], "NaN"),
        (TIMES * 1j, [10], "real numbers"),
        (3.0, [10], "last axis"),
    ],
)
def test_bad_input_is_named(transform, signal, freqs, message):
    with pytest.raises(MibciError, match=message):
        transform(signal, SFREQ, freqs)
