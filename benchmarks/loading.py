"""Time and peak memory of loading: how they grow with the data, and a full-size IVa file.

Run it as ``python benchmarks/loading.py``. It writes up to 1.5 GB to a temporary folder, and
needs PhysioNet subject 7 on disk (``mibci fetch physionet --subjects 7``).
"""

import multiprocessing
import os
import re
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import edfio
import numpy as np
from timing import best_time, peak_allocated

from mibci_helpers.data import data_files, load_epochs

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from layouts import write_full_size_iva  # noqa: E402
from layouts.berlin import CHANNELS  # noqa: E402


def write_shuffled(source: Path, target: Path, seed: int) -> None:
    """Copy a run with each channel's phases made random, since true copies would be refused."""
    edf, rng = edfio.read_edf(source), np.random.default_rng(seed)
    for signal in edf.signals:
        spectrum = np.fft.rfft(signal.data)
        phases = np.exp(2j * np.pi * rng.random(len(spectrum)))
        signal.update_data(np.fft.irfft(phases * spectrum))
    edf.write(target)


def growth(folder: Path) -> None:
    """Load a folder with as many runs as a subject has, then one with ten times as many."""
    files = data_files("physionet", 7) or sys.exit("Run: mibci fetch physionet --subjects 7")
    cases: dict[str, Callable[[], Any]] = {
        "PhysioNet subject 7, by name": lambda: load_epochs("physionet", 7, band=(8, 30))
    }
    for copies in (1, 10):
        runs = folder / f"{copies}x"
        runs.mkdir()
        for number, file in enumerate(files * copies):
            write_shuffled(file, runs / f"run{number}.edf", seed=number)
        cases[f"Its runs in a folder, {copies}x"] = lambda runs=runs: load_epochs(
            runs, classes=["T1", "T2"], band=(8, 30)
        )
    costs = []
    for name, load in cases.items():
        n_trials, seconds, peak = len(load()), best_time(load, 3), peak_allocated(load)
        print(f"{name}: {n_trials} trials, {seconds:.2f} s, {peak / 1e6:.0f} MB allocated at peak")
        costs.append((seconds, peak))
    time, memory = (large / small for small, large in zip(*costs[1:], strict=True))
    print(f"10x the data takes {time:.1f}x the time and {memory:.1f}x the memory")


def load_iva(folder: Path, options: dict[str, Any]) -> tuple[float, int]:
    """Return the CPU seconds of a load, and the peak resident bytes of the whole process."""
    os.environ["MIBCI_DATA"] = str(folder)
    seconds = best_time(lambda: load_epochs("bci-iii-iva", "aa", window=(0, 3.5), **options), 1)
    if sys.platform == "linux":  # There, getrusage would also count the parent's peak.
        status = Path("/proc/self/status").read_text()
        return seconds, 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
    if sys.platform == "win32":
        import psutil

        return seconds, psutil.Process().memory_info().peak_wset
    import resource

    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in a process of its own, so that the peak memory is that call's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def full_size_iva(folder: Path) -> None:
    """Load a simulated file of 2,984,598 x 118 16-bit samples, as MATLAB may have saved it."""
    few = {"channels": CHANNELS[40:58], "band": (0.5, 90)}
    for version, kind in {"5": "plain", "7": "compressed", "7.3": "MATLAB 7.3"}.items():
        in_new_process(write_full_size_iva, folder, version)
        seconds, peak = in_new_process(load_iva, folder, few)
        verdict = "met" if peak < 2e9 else "MISSED"
        print(
            f"IVa at 1000 Hz, {kind}, 18 channels: {seconds:.1f} s, {peak / 1e9:.2f} GB resident "
            f"at peak; target 2 GB {verdict}"
        )
        if version == "5":
            seconds, peak = in_new_process(load_iva, folder, {"sfreq": 160})
            print(f"  all 118, resampled to 160 Hz: {seconds:.1f} s, {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch))
        full_size_iva(Path(scratch))
