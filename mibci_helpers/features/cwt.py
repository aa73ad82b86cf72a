"""Continuous wavelet transforms: generalized Morse, and complex Morlet for comparison."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from mibci_helpers.errors import MibciError

# Up to these sizes, summing a wavelet's few cosines directly beats an inverse FFT.
MAX_WAVES, MAX_TIMES = 400, 4096


def log_frequencies(low: float, high: float, voices: int = 10) -> NDArray[np.float64]:
    """Return frequencies that descend from ``high`` towards ``low`` in equal ratios.

    Parameters
    ----------
    low, high : float
        The range, in Hz.
    voices : int
        Frequencies per octave.

    Returns
    -------
    ndarray, shape (n_freqs,)
        ``high * 2 ** (-k / voices)`` for ``k = 0, 1, ...``, none of them below ``low``.
    """
    if not 0 < low <= high or voices < 1:
        raise MibciError(
            f"Cannot space frequencies from {low} to {high} Hz with {voices} an octave. "
            "Give 0 < low <= high and at least one voice."
        )
    steps = np.arange(int(voices * np.log2(high / low) + 1e-9) + 1)
    return high * 2.0 ** (-steps / voices)


def morse_spectrum(ratio: ArrayLike, gamma: float = 3, beta: float = 20) -> NDArray[np.float64]:
    r"""Return the Fourier transform of the generalized Morse wavelet.

    The wavelet is :math:`\Psi(\omega) \propto \omega^\beta e^{-\omega^\gamma}` for positive
    frequencies and zero otherwise. With :math:`r` the frequency divided by that of the peak,

    .. math:: \Psi(r) = 2\, r^\beta \exp\left(\frac{\beta}{\gamma} (1 - r^\gamma)\right).

    Parameters
    ----------
    ratio : array_like
        Frequencies divided by the wavelet's peak frequency.
    gamma : float
        Symmetry. At 3 the spectrum is almost symmetric about its peak.
    beta : float
        Decay. A larger value is sharper in frequency and longer in time.

    Returns
    -------
    ndarray, of the shape of ``ratio``
        The gain, whose peak is 2.
    """
    if not (gamma > 0 and beta > 0):
        raise MibciError(f"A Morse wavelet needs positive gamma and beta, not {gamma} and {beta}.")
    r = np.maximum(np.asarray(ratio, dtype=float), 0)
    with np.errstate(divide="ignore"):
        return 2 * np.exp(beta * np.log(r) + beta / gamma * (1 - r**gamma))


def morse_cwt(
    signal: ArrayLike, sfreq: float, freqs: ArrayLike, *, gamma: float = 3, beta: float = 20
) -> NDArray[np.complexfloating]:
    r"""Transform signals with the generalized Morse wavelet.

    .. math:: W(f, t) = \mathcal{F}^{-1}\left[X(\nu)\, \Psi(\nu / f)\right](t)

    where :math:`X` is the signal's Fourier transform and :math:`\Psi` is
    :func:`morse_spectrum`. A sinusoid of amplitude :math:`A` has magnitude :math:`A` at its own
    frequency. The default wavelet and this scaling are those of MATLAB's ``cwt``.

    Parameters
    ----------
    signal : array_like, shape (..., n_times)
        Real signals. Single precision is kept, and is about twice as fast.
    sfreq : float
        Sampling rate, in Hz.
    freqs : array_like, shape (n_freqs,)
        The wavelets' peak frequencies, in Hz, below ``sfreq / 2``.
    gamma, beta : float
        The wavelet's shape; see :func:`morse_spectrum`.

    Returns
    -------
    ndarray of complex, shape (..., n_freqs, n_times)
        The coefficients, in the signal's unit.

    Notes
    -----
    The signal is mirrored at both ends, which makes it a sum of cosines. Coefficients within
    about two cycles of an end depend on that choice. Each wavelet passes a narrow band, so for a
    short signal one small matrix product a frequency replaces the inverse FFT.

    References
    ----------
    Lilly and Olhede (2012), Generalized Morse wavelets as a superfamily of analytic wavelets,
    IEEE Transactions on Signal Processing 60(11), 6036-6041.

    Examples
    --------
    >>> wave = 3 * np.sin(2 * np.pi * 10 * np.arange(400) / 100)
    >>> np.abs(morse_cwt(wave, 100, [5, 10, 20]))[:, 200].round(2)
    array([0., 3., 0.])
    """
    x, peaks = _checked(signal, sfreq, freqs)
    n_times = x.shape[-1]
    cosines = fft.dct(x.reshape(-1, n_times), norm="forward")
    design = _remembered_bank if n_times <= MAX_TIMES else _bank
    bank, bands = design(n_times, float(sfreq), tuple(peaks), float(gamma), float(beta), x.dtype)
    n_waves = max(band.stop for band in bands)

    out = np.empty((len(cosines), len(peaks), n_times), dtype=np.result_type(x, np.complex64))
    if n_waves <= MAX_WAVES and n_times <= MAX_TIMES:
        # With real and imaginary parts side by side, the products are of real numbers.
        waves, parts = _waves(n_waves, n_times, out.dtype).view(x.dtype), out.view(x.dtype)
        filtered = bank[:, None, :n_waves] * cosines[:, :n_waves]
        for row, band in enumerate(bands):
            np.matmul(filtered[row, :, band], waves[band], out=parts[:, row])
    else:
        spectrum = cosines * np.exp(0.5j * np.pi * np.arange(n_times) / n_times).astype(out.dtype)
        for row, gain in enumerate(bank):
            out[:, row] = fft.ifft(spectrum * gain, 2 * n_times, norm="forward")[:, :n_times]
    return out.reshape(*x.shape[:-1], len(peaks), n_times)


def _bank(
    n_times: int, sfreq: float, peaks: tuple[float, ...], gamma: float, beta: float, dtype: np.dtype
) -> tuple[NDArray[np.floating], list[slice]]:
    """Return each wavelet's gain for each cosine, and the band of cosines that it passes."""
    hertz = np.arange(n_times) * sfreq / (2 * n_times)
    gains = morse_spectrum(hertz / np.array(peaks)[:, None], gamma, beta)
    heard = gains > np.finfo(dtype).eps
    first, last = heard.argmax(axis=1), (heard * np.arange(1, n_times + 1)).max(axis=1)
    return np.where(heard, gains, 0).astype(dtype), list(map(slice, first.tolist(), last.tolist()))


# Short windows come by the thousand, all with the same bank. A long signal's is too large to keep.
_remembered_bank = lru_cache(maxsize=2)(_bank)


@lru_cache(maxsize=2)
def _waves(n_waves: int, n_times: int, dtype: np.dtype) -> NDArray[np.complexfloating]:
    """Return the analytic signals of the cosine transform's first cosines, one to a row."""
    phase = np.pi / n_times * np.outer(np.arange(n_waves), np.arange(n_times) + 0.5)
    return np.exp(1j * phase).astype(dtype)


def morlet_cwt(
    signal: ArrayLike, sfreq: float, freqs: ArrayLike, *, bandwidth: float = 3.0
) -> NDArray[np.complexfloating]:
    r"""Transform signals with PyWavelets' complex Morlet wavelet, scaled like :func:`morse_cwt`.

    .. math:: \psi(t) = (\pi B)^{-1/2}\, e^{-t^2 / B}\, e^{2 \pi i t}

    Parameters
    ----------
    signal : array_like, shape (..., n_times)
        Real signals. They are taken to be zero beyond their ends.
    sfreq : float
        Sampling rate, in Hz.
    freqs : array_like, shape (n_freqs,)
        The wavelets' centre frequencies, in Hz, below ``sfreq / 2``.
    bandwidth : float
        :math:`B`. The default is as sharp in frequency as the default Morse wavelet.

    Returns
    -------
    ndarray of complex, shape (..., n_freqs, n_times)
        The coefficients, in the signal's unit.
    """
    import pywt

    x, centres = _checked(signal, sfreq, freqs)
    if not bandwidth > 0:
        raise MibciError(f"A Morlet wavelet needs a positive bandwidth, not {bandwidth}.")
    scales = sfreq / centres
    coefficients, _ = pywt.cwt(x, scales, f"cmor{float(bandwidth)}-1.0", method="fft")
    # PyWavelets keeps energy, not amplitude, and averages the wavelet over each sample.
    gain = np.sqrt(scales) * np.sinc(1 / scales) / 2
    return np.moveaxis(coefficients, 0, -2) / gain[:, None].astype(x.dtype)


def _checked(
    signal: ArrayLike, sfreq: float, freqs: ArrayLike
) -> tuple[NDArray[np.floating], NDArray[np.float64]]:
    """Return the signal and the frequencies as arrays of floats, or say what is wrong."""
    x = np.asarray(signal)
    if x.dtype.kind not in "fiu" or x.ndim == 0 or x.shape[-1] < 2:
        raise MibciError(
            f"The signal must hold real numbers with time on its last axis, but it has type "
            f"{x.dtype} and shape {x.shape}."
        )
    if not np.isfinite(x).all():
        raise MibciError("The signal holds NaN or infinity. Interpolate or drop those samples.")
    hertz = np.atleast_1d(np.asarray(freqs, dtype=float))
    if hertz.ndim != 1 or hertz.size == 0 or not np.all((hertz > 0) & (hertz < sfreq / 2)):
        raise MibciError(
            f"freqs must list frequencies above 0 and below {sfreq / 2:g} Hz, half the "
            f"sampling rate, but it is {np.array2string(hertz, precision=1, threshold=6)}."
        )
    return x.astype(np.float32 if x.dtype == np.float32 else np.float64, copy=False), hertz
