import gc
import os
import shutil
from pathlib import Path

# Tests run side by side, so each keeps to one thread.
for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ.setdefault(f"{variable}_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))  # no traffic leaves
gc.set_threshold(50_000, 5, 5)  # as in the book's kernels

import pytest  # noqa: E402

REAL_DATA = os.environ.get("MIBCI_DATA")


def missing(reason):
    """Skip on a user's machine; fail in CI, where everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path_factory):
    """No network, no data and no reproduced results, unless a test asks."""
    home = tmp_path_factory.mktemp("home")
    (home / "data").mkdir()
    monkeypatch.setenv("MIBCI_DATA", str(home / "data"))
    monkeypatch.setenv("MIBCI_RESULTS", str(home / "results"))
    monkeypatch.setenv("MIBCI_OFFLINE", "1")


@pytest.fixture
def real_data(isolated, monkeypatch):
    """The folder of real recordings and tables."""
    if not REAL_DATA or not Path(REAL_DATA).is_dir():
        missing("needs real data: set MIBCI_DATA to its folder")
    monkeypatch.setenv("MIBCI_DATA", REAL_DATA)
    return Path(REAL_DATA)


@pytest.fixture
def real_file(real_data):
    """Find a real file by name."""
    return lambda name: next(real_data.rglob(name), None) or missing(f"needs {name} in MIBCI_DATA")


@pytest.fixture(scope="session")
def chromium():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    return found or shutil.which("google-chrome") or missing("needs Chromium on the PATH")


@pytest.fixture(scope="session")
def build_cache(tmp_path_factory):
    """One cache for every build of the whole book, so that the same sources are executed once."""
    return tmp_path_factory.mktemp("cache") / "caché partagé" / "_build" / "cache"


@pytest.fixture(scope="session")
def layouts(tmp_path_factory):
    """Simulated signal in the file layout of each paper's data."""
    from layouts import write_small_layouts

    root = tmp_path_factory.mktemp("layouts")
    write_small_layouts(root)
    return root


@pytest.fixture
def run_chapter(tmp_path):
    """Run a chapter's experiments, and return its results. `.notebook` has the outputs."""
    from mibci_helpers.evaluation.results import read_results
    from mibci_helpers.notebooks.execute import execute
    from mibci_helpers.notebooks.source import read_experiment, set_parameters

    def run(chapter, data_root=None, **parameters):
        notebook = read_experiment(chapter)
        set_parameters(notebook, {"budget": "smoke", **parameters})
        environment = {"MIBCI_RESULTS_FILE": str(tmp_path / "results.csv")}
        if data_root:
            environment["MIBCI_DATA"] = str(data_root)
        run.notebook, error = execute(notebook, environment=environment)
        assert error is None, error
        return read_results(tmp_path / "results.csv")

    return run
