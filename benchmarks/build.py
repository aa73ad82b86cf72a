"""CPU time of a build with no data: cold against the last release's, and after a change of prose.

It needs git and the repository's history. Installing is not timed.
"""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from mibci_helpers import paths

RELEASE, COLD_TARGET, PROSE_TARGET = "65875e0", 1.4, 0.1


def build_time(tree: Path, title: str) -> float:
    """Return the CPU seconds that a tree's ``mibci build`` takes, with all its processes."""
    (tree / "data").mkdir(exist_ok=True)
    variables = {"PYTHONPATH": str(tree), "MIBCI_DATA": str(tree / "data"), "MIBCI_OFFLINE": "1"}
    variables |= {"MIBCI_BOOK": str(tree), "MIBCI_RESULTS": str(tree / "results")}

    def python(*arguments: str) -> None:
        command = [sys.executable, *arguments]
        subprocess.run(command, cwd=tree, env=os.environ | variables, check=True)

    python("-m", "compileall", "-q", "mibci_helpers")
    before = os.times()
    python("-m", "mibci_helpers", "build")
    after = os.times()
    user = after.children_user - before.children_user
    seconds = user + after.children_system - before.children_system
    clock = after.elapsed - before.elapsed
    print(f"{title}: {seconds:.0f} s of CPU time, and {clock:.0f} s by the clock\n")
    return seconds


def report(what: str, ratio: float, target: float) -> None:
    print(f"{what}: {ratio:.3f}; target {target} at most, {'met' if ratio <= target else 'MISSED'}")


with tempfile.TemporaryDirectory() as folder:
    release, today = Path(folder, "release"), Path(folder, "today")
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=paths.SOURCE)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(release)
    shutil.copytree(paths.SOURCE, today, ignore=shutil.ignore_patterns(".*", "_build"))

    then = build_time(release, "The release, cold")
    cold = build_time(today, "This book, cold")
    with (today / "book" / "primer" / "csp.py").open("a", encoding="utf-8") as lesson:
        lesson.write("\n# %% [markdown]\n# One more sentence.\n")
    again = build_time(today, "After a change of prose")
    assert "One more sentence." in (today / "_build/html/primer/csp.html").read_text("utf-8")
report("A cold build, over the release's", cold / then, COLD_TARGET)
report("A build after a change of prose, over a cold one", again / cold, PROSE_TARGET)
