"""How long a reader waits for each chapter, from the kernel's start to the last solution.

Run it with PhysioNet's subject 7 on disk and nothing else busy.
"""

import time

from mibci_helpers import paths
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.source import read_chapter

CORES, TARGET_SECONDS = 2, 30

for name in paths.chapters():
    start = time.perf_counter()
    _, error = execute(read_chapter(name), {"dataset": "physionet"}, threads=CORES)
    seconds = time.perf_counter() - start
    if error:
        raise SystemExit(f"{name} failed: {error}")
    verdict = "met" if seconds < TARGET_SECONDS else "MISSED"
    print(f"{name}: {seconds:.0f} s; target {TARGET_SECONDS} s {verdict}")
