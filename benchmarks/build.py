"""CPU time of a cold build with no data, against that of the first release, in this environment.

It needs git and the repository's history. Installing is not timed.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from mibci_helpers import paths

RELEASE, TARGET = "cb6ca85", 0.75


def build_time(tree: Path, scratch: Path) -> float:
    """Return the CPU seconds that a tree's ``mibci build`` takes, with all its processes."""
    (scratch / "data").mkdir(parents=True)
    variables = {"PYTHONPATH": str(tree), "MIBCI_DATA": str(scratch / "data"), "MIBCI_OFFLINE": "1"}
    variables["MIBCI_RESULTS"] = str(scratch / "results")

    def python(*arguments: str) -> None:
        command = [sys.executable, *arguments]
        subprocess.run(command, cwd=scratch, env=os.environ | variables, check=True)

    python("-m", "compileall", "-q", str(tree / "mibci_helpers"))
    before = os.times()
    python("-m", "mibci_helpers", "build")
    after = os.times()
    user = after.children_user - before.children_user
    seconds = user + after.children_system - before.children_system
    pages = len(list((scratch / "_build" / "html").rglob("*.html")))
    clock = after.elapsed - before.elapsed
    print(f"{pages} pages in {seconds:.0f} s of CPU time, and {clock:.0f} s by the clock\n")
    return seconds


with tempfile.TemporaryDirectory() as folder:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=paths.SOURCE)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(Path(folder, "release"))
    then = build_time(Path(folder, "release"), Path(folder, "then"))
    now = build_time(paths.SOURCE, Path(folder, "now"))
verdict = "met" if now / then <= TARGET else "MISSED"
print(f"A cold build: {now / then:.2f} of the release's CPU time; target {TARGET} {verdict}")
