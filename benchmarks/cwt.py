"""The Morse transform against ``pywt.cwt``, on the same signals, scales and precision.

Run with ``python benchmarks/cwt.py``. PyWavelets has no Morse wavelet, so it is given the complex
Morlet of the same bandwidth, and the faster of its two methods counts. Ours keeps its wavelets
from call to call, as it does over a trial's windows, so the time is not that of a first call.
"""

from functools import partial

import numpy as np
import pywt
from timing import best_time, report

from mibci_helpers.features.cwt import log_frequencies, morse_cwt

if __name__ == "__main__":
    freqs = log_frequencies(4, 40)
    for sfreq in (160, 1000):
        window = np.random.default_rng(0).standard_normal((18, sfreq), dtype=np.float32)
        ours = best_time(partial(morse_cwt, window, sfreq, freqs), repeats=20)
        rival = partial(pywt.cwt, window, sfreq / freqs, "cmor3.0-1.0")
        theirs = min(best_time(partial(rival, method=m), repeats=20) for m in ("conv", "fft"))
        report(f"CWT of 18 sources, 1 s at {sfreq} Hz, {len(freqs)} scales", ours, theirs, 15)
