"""The package installed outside the checkout, in a path with a space and an accent.

No test may contact a package index, so each new environment borrows this one's third-party
packages, and nothing else.
"""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from mibci_helpers import fingerprints, paths, read_results

pytestmark = pytest.mark.xdist_group("build")


def call(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")


def listing(folder):
    return {
        p: fingerprints.sha256(p) for p in folder.rglob("*") if p.is_file() and p.suffix != ".pyc"
    }


def sources(folder):
    """The checksums of a folder's files by their paths in it, less hidden ones."""
    found = {path.relative_to(folder): checksum for path, checksum in listing(folder).items()}
    return {path: found[path] for path in found if not any(p.startswith(".") for p in path.parts)}


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_commands_work_when_installed(origin, tmp_path, build_cache):
    home, source = tmp_path / "mes données", tmp_path / "source"
    for name in ("mibci_helpers", "book"):
        shutil.copytree(
            paths.SOURCE / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE", "_config.yml", "_toc.yml", ".gitignore"):
        shutil.copy(paths.SOURCE / name, source)
    if origin == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
        (requirement,) = (source / "dist").glob("*.whl")
    else:
        author = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
        for step in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
            call("git", *step, cwd=source)
        requirement = f"git+{source.as_uri()}"

    venv.create(home / "env")
    layout = sysconfig.get_paths("venv", vars={"base": home / "env", "platbase": home / "env"})
    scripts, packages = Path(layout["scripts"]), Path(layout["purelib"])
    python, mibci = scripts / "python", scripts / "mibci"
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="locale")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    call(python, "-m", "pip", "install", *offline, requirement, cwd=home)
    source.rename(tmp_path / "moved")  # Windows would not delete git's read-only files
    is_installed = "import sys, mibci_helpers as m; assert m.__file__.startswith(sys.prefix)"
    call(python, "-c", is_installed, cwd=home)
    before = listing(packages)

    call(mibci, "notebooks", "cahiers d'élève", "--student", cwd=home)
    assert len(list((home / "cahiers d'élève").glob("*.ipynb"))) == len(paths.chapters())
    assert sources(packages / "mibci_helpers" / "_source" / "book") == sources(paths.BOOK)
    assert sources(packages / "mibci_helpers").items() >= sources(paths.PACKAGE).items()
    if origin == "git":
        return  # it has the wheel's files, so it would only do the same again

    call(mibci, "run", "active-elm", "--budget", "smoke", "--out", "résultats 1", cwd=home)
    assert set(read_results(home / "résultats 1")["dataset"]) == {"simulated"}
    lesson = tmp_path / "moved" / "book" / "primer" / "csp.py"
    lesson.write_bytes(lesson.read_bytes().replace(b"## Exercises", b"## Homework"))
    call(mibci, "notebooks", "labs", cwd=tmp_path / "moved")  # a clone's book comes first
    assert "## Homework" in (tmp_path / "moved" / "labs" / "csp.ipynb").read_text("utf-8")

    options = ["--jobs", "1", "--cache", build_cache]
    call(mibci, "build", *options, "--out", "le livre", cwd=home)
    assert "question-card" in (home / "le livre" / "index.html").read_text("utf-8")
    assert "<img" in (home / "le livre" / "course" / "slides" / "03-csp.html").read_text("utf-8")
    assert listing(packages) == before
