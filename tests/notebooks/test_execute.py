"""A kernel is a clean process, and none is left behind."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.source import KERNEL


def run(code, **options):
    notebook = new_notebook(cells=[new_code_cell(code)], metadata={"kernelspec": KERNEL})
    done, error = execute(notebook, **options)
    return error or "".join(output.get("text", "") for output in done.cells[-1].outputs).strip()


@pytest.mark.slow
def test_nothing_passes_from_one_notebook_to_the_next(tmp_path, monkeypatch):
    draw = "import os, numpy; print(numpy.random.rand())"
    first = run(f"{draw}; numpy.pi = 3", environment={"MIBCI_ONCE": "1"})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MIBCI_DATA", "données")
    facts = "round(numpy.pi, 2), os.getenv('MIBCI_ONCE'), os.getenv('MIBCI_DATA'), os.getcwd()"
    second, *seen, folder = run(f"{draw}; print({facts}, sep='\\n')").splitlines()
    assert float(first) != float(second)
    assert seen == ["3.14", "None", "données"] and Path(folder).samefile(tmp_path)


def test_a_kernel_cleans_up_as_it_ends(tmp_path):
    mark = tmp_path / "ended"
    assert run(f"import atexit, os; _ = atexit.register(os.mkdir, {str(mark)!r})") == ""
    assert mark.is_dir()


def test_a_crash_is_reported():
    assert "The kernel stopped" in run("import os; os._exit(1)")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="makes a symbolic link")
def test_a_killed_command_leaves_no_process_behind(tmp_path):
    mark = tmp_path / "pid"
    code = f"import os, time; os.symlink(str(os.getpid()), {str(mark)!r}); time.sleep(600)"
    program = f"import runpy; runpy.run_path({__file__!r})['run']({code!r})"
    with subprocess.Popen([sys.executable, "-c", program]) as command:
        while not mark.is_symlink():
            assert command.poll() is None
            time.sleep(0.1)
        kernel = psutil.Process(int(os.readlink(mark)))
        command.kill()
    deadline = time.monotonic() + 60
    while is_alive(kernel) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not is_alive(kernel)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
