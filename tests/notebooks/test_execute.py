"""A kernel is a clean process, whether it is forked or started anew, and none is left behind."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from mibci_helpers.data import load_runs
from mibci_helpers.notebooks import forking
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.source import KERNEL

needs_fork = pytest.mark.skipif(not forking.CAN_FORK, reason="kernels are forked on Linux alone")


def run(code, **options):
    notebook = new_notebook(cells=[new_code_cell(code)], metadata={"kernelspec": KERNEL})
    done, error = execute(notebook, **options)
    return error or "".join(output.get("text", "") for output in done.cells[-1].outputs).strip()


@pytest.fixture(params=[pytest.param(True, marks=needs_fork), False], ids=["forked", "fresh"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(forking, "CAN_FORK", request.param)


@pytest.mark.slow
def test_nothing_passes_from_one_notebook_to_the_next(either_way, tmp_path, monkeypatch):
    draw = "import os, numpy; print(numpy.random.rand())"
    first = run(f"{draw}; numpy.pi = 3", environment={"MIBCI_ONCE": "1"})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MIBCI_DATA", "données")
    facts = "round(numpy.pi, 2), os.getenv('MIBCI_ONCE'), os.getenv('MIBCI_DATA'), os.getcwd()"
    second, *seen, folder = run(f"{draw}; print({facts}, sep='\\n')").splitlines()
    assert float(first) != float(second)
    assert seen == ["3.14", "None", "données"] and Path(folder).samefile(tmp_path)


def test_a_kernel_cleans_up_as_it_ends(either_way, tmp_path):
    mark = tmp_path / "ended"
    assert run(f"import atexit, os; _ = atexit.register(os.mkdir, {str(mark)!r})") == ""
    assert mark.is_dir()


@pytest.mark.slow
@needs_fork
def test_a_server_outlives_a_crash_and_is_not_missed_if_it_dies():
    parent = "import os; print(os.getppid())"
    server = int(run(parent))
    assert server != os.getpid()
    assert "The kernel stopped" in run("import os; os._exit(1)")
    assert int(run(parent)) == server
    psutil.Process(server).kill()
    assert int(run(parent)) == os.getpid()


@needs_fork
@pytest.mark.slow
def test_a_variable_that_libraries_read_at_import_takes_effect():
    backend = "import matplotlib; print(matplotlib.get_backend())"
    assert "inline" in run(backend)
    assert run(backend, environment={"MPLBACKEND": "svg"}) == "svg"


@needs_fork
@pytest.mark.slow
def test_kernels_share_what_a_warm_up_has_simulated_and_cannot_spoil_it():
    warm = {forking.WARM_UP: "from mibci_helpers import data; data.load_runs('simulated')"}
    code = (
        "from mibci_helpers import data; from mibci_helpers.data.simulator import simulation; "
        "run = data.load_runs('simulated')[0]; "
        "print(run.get_data().sum(), simulation._last_subject.cache_info().hits); run._data[:] = 0"
    )
    expected = f"{load_runs('simulated')[0].get_data().sum()} 1"
    assert [run(code, environment=warm) for _ in range(2)] == [expected, expected]


@needs_fork
@pytest.mark.slow
def test_a_killed_command_leaves_no_process_behind(tmp_path):
    mark = tmp_path / "pid"
    code = f"import os, time; os.symlink(str(os.getpid()), {str(mark)!r}); time.sleep(600)"
    program = f"import runpy; runpy.run_path({__file__!r})['run']({code!r})"
    with subprocess.Popen([sys.executable, "-c", program]) as command:
        while not mark.is_symlink():
            assert command.poll() is None
            time.sleep(0.1)
        kernel = psutil.Process(int(os.readlink(mark)))
        server = kernel.parent()
        command.kill()
    deadline = time.monotonic() + 60
    while any(map(is_alive, [kernel, server])) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not is_alive(kernel) and not is_alive(server)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
