"""What each install asks for, and the Pythons that the Makefile refuses."""

import ast
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
import venv
from unittest.mock import Mock

import pytest
from IPython.core.inputtransformer2 import TransformerManager
from packaging.requirements import Requirement

from mibci_helpers import fingerprints, paths
from mibci_helpers.cli import make_parsers
from mibci_helpers.data.registry import TEACHING_SUBJECT
from mibci_helpers.notebooks.plain import plain_notebook
from mibci_helpers.notebooks.source import read_chapter

PROJECT = tomllib.loads((paths.SOURCE / "pyproject.toml").read_text("utf-8"))["project"]
DISTRIBUTIONS = {"PIL": "pillow", "markdown_it": "markdown-it-py", "pywt": "pywavelets"}
DISTRIBUTIONS |= {"bs4": "beautifulsoup4", "sklearn": "scikit-learn", "yaml": "pyyaml"}
#: What we use of Colab's own packages, from pip-freeze.txt in github.com/googlecolab/backend-info.
COLAB = {
    "charset-normalizer": "3.4.9",
    "cycler": "0.12.1",
    "filelock": "4.2.4",
    "h5py": "3.14.0",
    "ipykernel": "6.17.1",
    "ipython": "7.34.0",
    "ipywidgets": "7.7.1",
    "joblib": "1.6.0",
    "jupyter-client": "7.4.9",
    "jupytext": "1.19.6",
    "keras": "3.13.2",
    "markdown-it-py": "4.2.0",
    "matplotlib": "3.10.0",
    "nbformat": "5.11.1",
    "numpy": "2.1.3",
    "pandas": "2.2.3",
    "pillow": "11.3.0",
    "pooch": "1.9.0",
    "pywavelets": "1.10.0",
    "pyyaml": "6.0.3",
    "requests": "2.32.4",
    "scikit-learn": "1.6.1",
    "scipy": "1.16.3",
    "tensorflow": "2.21.0",
    "threadpoolctl": "3.7.0",
    "tqdm": "4.67.3",
}
#: The parts of the package that no notebook runs.
MACHINERY = ["classroom", "cli", "site", "sweeps"]
MACHINERY += [f"notebooks/{name}.py" for name in ("citations", "contents", "execute", "plain")]


def requirements(*extras):
    listed = [PROJECT["dependencies"], *(PROJECT["optional-dependencies"][e] for e in extras)]
    return [Requirement(text) for group in listed for text in group]


def names(*extras):
    return {requirement.name for requirement in requirements(*extras)}


@pytest.fixture(scope="module")
def imported():
    """The distributions that each module and each page imports."""
    found = {}
    for path in [*fingerprints.package_code(), *paths.BOOK.rglob("*.py")]:
        modules = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
        modules -= {*sys.stdlib_module_names, "mibci_book", "mibci_helpers"}
        found[path] = {DISTRIBUTIONS.get(m, m.lower().replace("_", "-")) for m in modules}
    return found


def test_whatever_we_import_is_declared(imported):
    assert set().union(*imported.values()) - names("book", "cluster", "live", "moabb") == set()


def test_colab_gets_whatever_the_notebooks_import(imported):
    needed = {"skops"}  # which `Decoder` imports by name
    for path, distributions in imported.items():
        machinery = [paths.BOOK / "_ext", *(paths.PACKAGE / part for part in MACHINERY)]
        if not any(path.is_relative_to(part) for part in machinery):
            needed |= distributions
    assert needed - names("colab") - set(COLAB) == {"moabb"}


@pytest.mark.parametrize("extra", ["colab", "book"])  # the released notebooks install `book`
def test_our_bounds_admit_colabs_versions(extra):
    shared = [requirement for requirement in requirements(extra) if requirement.name in COLAB]
    assert shared and [r for r in shared if COLAB[r.name] not in r.specifier] == []


def test_the_first_cell_installs_and_fetches_on_colab_alone(monkeypatch):
    notebook = plain_notebook(read_chapter("eeg"), repository="https://example.org/book")
    first = next(cell for cell in notebook.cells if cell.cell_type == "code")
    code, shell = TransformerManager().transform_cell(first.source), Mock()
    exec(code, {"get_ipython": lambda: shell})
    assert not shell.mock_calls

    monkeypatch.setitem(sys.modules, "google.colab", Mock())
    exec(code, {"get_ipython": lambda: shell})
    install = 'install -q "mibci-helpers[colab] @ git+https://example.org/book"'
    shell.run_line_magic.assert_called_once_with("pip", install)
    program, command, *arguments = shlex.split(shell.system.call_args.args[0])
    asked = make_parsers()[1][command].parse_args(arguments)
    assert (program, command) == ("mibci", "fetch")
    assert (asked.dataset, asked.subjects) == ("physionet", TEACHING_SUBJECT)


@pytest.fixture
def make(tmp_path):
    """Run make beside a copy of the Makefile, with a Python that first runs `disguise`."""
    if os.name != "posix" or not shutil.which("make"):
        pytest.skip("needs make and a POSIX shell")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(paths.SOURCE / name, tmp_path)

    def run(*arguments, disguise=""):
        (tmp_path / "sitecustomize.py").write_text(f"import platform, sys\n{disguise}")
        variables = {"PATH": os.environ["PATH"], "PYTHONPATH": str(tmp_path), "PIP_NO_INDEX": "1"}
        command = ["make", *arguments, f"PYTHON={shlex.quote(sys.executable)}"]
        return subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    "disguise, remedy",
    [
        ("sys.version_info = (3, 10, 13)", "make book PYTHON=python3.12"),
        ("sys.version_info = (3, 15, 0)", "make book PYTHON=python3.12"),
        ("sys.modules['ensurepip'] = None", f"apt install python3.{sys.version_info[1]}-venv"),
        ("sys.platform, platform.machine = 'darwin', lambda: 'x86_64'", "an arm64 Python"),
    ],
    ids=["too old", "too new", "no ensurepip", "Intel Mac"],
)
def test_make_refuses_a_python_that_cannot_work(make, tmp_path, disguise, remedy):
    done = make("book", disguise=disguise)
    assert done.returncode and remedy in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_make_leaves_no_half_made_environment(make, tmp_path):
    done = make("book", disguise="import venv; del venv.EnvBuilder.setup_python")
    assert done.returncode and "setup_python" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_make_asks_before_replacing_an_environment(make, tmp_path):
    venv.create(tmp_path / ".venv", symlinks=True)
    done = make("book")
    assert done.returncode and "no pip. Delete .venv, then run: make book" in done.stderr
    assert (tmp_path / ".venv" / "pyvenv.cfg").exists()


def test_make_book_installs_no_test_tools(make):
    commands = make("--dry-run", "book").stdout
    assert '".[book]"' in commands and ".[test]" not in commands
