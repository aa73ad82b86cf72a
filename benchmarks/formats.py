"""The text and XDF readers beside pandas and pyxdf alone, on 16 channels at 250 Hz.

Run it as ``python benchmarks/formats.py``. It writes 400 MB to a temporary folder.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyxdf
from timing import best_time, peak_allocated

from mibci_helpers.data import load_runs

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from layouts.devices import write_xdf, xdf_stream  # noqa: E402

SFREQ, NAMES = 250, [f"EXG Channel {number}" for number in range(16)]
#: The most that we may take, as a multiple of the library's time.
TARGET = 2


def write_files(folder: Path, seconds: int) -> dict[str, tuple[Path, Callable[[Path], object]]]:
    """Write one recording in each format. Returns the files, each with its library's reader."""
    rng, rows = np.random.default_rng(0), np.arange(seconds * SFREQ)
    microvolts = rng.normal(0, 20, (len(rows), len(NAMES))).round(2)
    stamps = 1.7e9 + rows / SFREQ + rng.exponential(0.001, len(rows))
    cues = rows[SFREQ : -4 * SFREQ : 8 * SFREQ]
    codes = np.zeros(len(rows), dtype=int)
    codes[cues] = np.resize([1, 2], len(cues))
    eeg = pd.DataFrame(microvolts, columns=NAMES)

    sheet = eeg.assign(Time=rows / SFREQ, Marker=codes)
    sheet.to_csv(folder / "sheet.csv", sep=";", decimal=",", index=False)
    dates = pd.to_datetime(stamps, unit="s").round("ms")
    counted = pd.concat([pd.Series(rows % 256, name="Sample Index"), eeg], axis="columns")
    present = counted.assign(Timestamp=stamps.round(4), Marker=codes, Date=dates)
    older = counted.assign(x=0.0, y=0.0, z=1.0, time=dates.astype(str).str[11:])
    for name, table in [("present", present), ("older", older)]:
        text = table.to_csv(index=False, header=name == "present").replace(",", ", ")
        title = f"%OpenBCI Raw EXG Data\n%Sample Rate = {SFREQ} Hz\n"
        (folder / f"{name}.txt").write_text(title + text)
    events = pd.DataFrame({"onset": cues / SFREQ, "value": codes[cues]})
    events.to_csv(folder / "older_events.tsv", sep="\t", index=False)
    write_xdf(
        folder / "lab.xdf",
        xdf_stream("amp", "EEG", stamps, microvolts, SFREQ, NAMES, "uV"),
        xdf_stream("cues", "Markers", stamps[cues], list(map(str, codes[cues]))),
    )
    read_gui = partial(pd.read_csv, skiprows=2, skipinitialspace=True)
    return {
        "CSV": (folder / "sheet.csv", partial(pd.read_csv, sep=";", decimal=",")),
        "OpenBCI": (folder / "present.txt", read_gui),
        "OpenBCI, older": (folder / "older.txt", partial(read_gui, header=None)),
        "XDF": (folder / "lab.xdf", pyxdf.load_xdf),
    }


def main(folder: Path) -> None:
    """Print each reader's cost for six minutes and for an hour."""
    costs: dict[str, list[tuple[float, int]]] = {}
    for seconds in (360, 3600):
        for name, (path, library) in write_files(folder, seconds).items():
            load = partial(load_runs, path, classes=["1", "2"])
            ours, theirs = best_time(load, 3), best_time(partial(library, path), 3)
            costs.setdefault(name, []).append((ours, peak := peak_allocated(load)))
            verdict = "met" if ours <= TARGET * theirs else "MISSED"
            print(
                f"{name}, {seconds // 60} minutes: {ours / theirs:.2f}x the library's time "
                f"({ours:.2f} s against {theirs:.2f} s), {peak / 1e6:.0f} MB; "
                f"target {TARGET}x {verdict}"
            )
    for name, (small, large) in costs.items():
        time, memory = (after / before for before, after in zip(small, large, strict=True))
        print(f"{name}: 10x the data takes {time:.1f}x the time and {memory:.1f}x the memory")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
