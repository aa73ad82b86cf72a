"""Marking a hundred finished notebooks, against only reading them with nbformat."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.plain import exported

COUNT, TARGET_SECONDS = 100, 10

notebook, error = execute(exported("csp", student=True), {"dataset": "simulated"})
if error:
    raise SystemExit(error)
with tempfile.TemporaryDirectory() as folder:
    files = [Path(folder, f"{number}.ipynb") for number in range(COUNT)]
    for file in files:
        nbformat.write(notebook, file)

    start = time.perf_counter()
    for file in files:
        nbformat.read(file, as_version=4)
    reading = time.perf_counter() - start

    start = time.perf_counter()
    command = ["-m", "mibci_helpers", "mark", folder, "--out", f"{folder}/marks.csv"]
    subprocess.run([sys.executable, *command], check=True, capture_output=True)
    marking = time.perf_counter() - start
    megabytes = files[0].stat().st_size / 1e6

verdict = "met" if marking < TARGET_SECONDS else "MISSED"
print(
    f"{COUNT} notebooks of {megabytes:.1f} MB: {marking:.1f} s; target {TARGET_SECONDS} s {verdict}"
)
print(f"That is {marking / reading:.1f} times as long as nbformat takes to read them.")
