"""A stream against real time, and its memory over an hour.

Run with ``python benchmarks/stream.py``. The signal is 64 channels of noise at 160 Hz, pushed a
step at a time, which is the slowest way that still gives an answer with every push.
"""

import gc
import tracemalloc

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from timing import best_time, report

from mibci_helpers import CSP, AdaptiveClassifier, Decoder
from mibci_helpers.live.stream import Stream

SFREQ, STEP = 160, 0.1
rng = np.random.default_rng(0)
X, y = 1e-5 * rng.standard_normal((40, 64, 2 * SFREQ)), np.resize(["a", "b"], 40)
minute = np.split(1e-5 * rng.standard_normal((64, 60 * SFREQ)), round(60 / STEP), axis=1)


def decoder_of(model: object) -> Decoder:
    settings = ([f"E{k}" for k in range(64)], SFREQ, (8, 30), (0.5, 2.5))
    return Decoder(model.fit(X, y), ["a", "b"], *settings, causal=True)


def push_a_minute(stream: Stream) -> None:
    for chunk in minute:
        stream.push(chunk)


if __name__ == "__main__":
    stream = decoder_of(make_pipeline(CSP(3), LinearDiscriminantAnalysis())).stream(STEP)
    report("CSP + LDA against real time", best_time(lambda: push_a_minute(stream)), 60, 50)
    adaptive = decoder_of(AdaptiveClassifier()).stream(STEP)
    seconds = best_time(lambda: push_a_minute(adaptive), repeats=2)
    print(f"AdaptiveClassifier against real time: {60 / seconds:.1f}x")

    tracemalloc.start()
    for minutes in range(1, 61):
        push_a_minute(stream)
        if minutes in (1, 10, 60):
            gc.collect()
            held, peak = tracemalloc.get_traced_memory()
            print(f"After {minutes} min: {held / 1e3:.0f} kB held, {peak / 1e3:.0f} kB at most")
