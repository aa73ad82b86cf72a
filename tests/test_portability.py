"""What Windows and macOS do differently, brought about on whichever system runs the tests."""

import _thread
import ast
import errno
import io
import multiprocessing
import os
import shlex
import signal
import socket
import struct
import subprocess
import sys
import threading
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import nbformat
import pytest
import tiny

from mibci_helpers import MibciError, errors, fingerprints, paths, read_results, simulate, writing
from mibci_helpers.cli import main
from mibci_helpers.live import page as serving
from mibci_helpers.live.recorder import check_target
from mibci_helpers.notebooks import source
from mibci_helpers.sweeps import jobs
from mibci_helpers.sweeps.folder import RunFolder
from mibci_helpers.sweeps.plans import planned_chapters

HEADER = "chapter,dataset,subject,method,protocol,budget,seed,repeat,fold,metric,value,n_test\n"


@pytest.fixture
def windows(monkeypatch):
    """Take the package's own branches for Windows, and nobody else's."""
    for module in (errors, writing, serving):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))


@pytest.fixture
def held(monkeypatch):
    """Refuse, as Windows does, to replace a file so many times: `held["a.csv"] = 2`."""
    refusals, replace = {}, Path.replace

    def refuse(new, path):
        if refusals.get(path.name, 0) > 0:
            refusals[path.name] -= 1
            raise PermissionError(errno.EACCES, "Access is denied", str(new), None, str(path))
        return replace(new, path)

    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(writing, "_PAUSES", [0] * len(writing._PAUSES))
    return refusals


def save_run(path):
    (run,) = simulate(1, n_trials=4, n_runs=1, n_sessions=1, classes=["left_hand", "feet"]).runs
    run.pick(["C3", "C4"]).save(path, verbose="error")
    return path


def printed_in(encoding, *arguments):
    """Run a command whose output is redirected, and return that."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
        main(list(map(str, arguments)))
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


def test_what_a_code_page_lacks_is_escaped(monkeypatch):
    monkeypatch.setattr("mibci_helpers.cli.data.main", lambda _: print("-1.5 µV × 2, Plzeň ✓"))
    assert printed_in("cp1252", "data").strip() == r"-1.5 µV × 2, Plze\u0148 \u2713"
    assert printed_in("utf-8", "data").strip() == "-1.5 µV × 2, Plzeň ✓"


@pytest.mark.parametrize("encoding", ["cp1252", "cp932"])
def test_the_call_that_inspect_prints_survives_any_code_page(encoding, tmp_path):
    said = printed_in(encoding, "inspect", save_run(tmp_path / "Šťastný 脳_raw.fif"))
    exec(said[said.index("from mibci_helpers") :], pasted := {})
    assert len(pasted["epochs"]) == 8


def test_no_text_file_is_left_to_the_systems_encoding():
    faults = []
    for path in [*fingerprints.package_code(), *paths.BOOK.rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
                position = {"read_text": 0, "write_text": 1}.get(node.func.attr, -1)
                if len(node.args) == position and "encoding" not in [k.arg for k in node.keywords]:
                    faults.append(f"{path.name}:{node.lineno}")
    assert faults == []


@pytest.mark.slow
def test_a_chapter_runs_in_a_legacy_locale(tmp_path):
    legacy = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    legacy |= {"PYTHONIOENCODING": "ascii", "PYTHONWARNDEFAULTENCODING": "1"}  # the kernel's too
    command = ["run", "template", "--budget", "smoke", "--out", str(tmp_path)]
    done = subprocess.run(
        [sys.executable, "-m", "mibci_helpers", *command],
        env=os.environ | legacy,
        capture_output=True,
        encoding="ascii",
    )
    assert done.returncode == 0 and len(read_results(tmp_path)), done.stderr
    (notebook,) = (nbformat.read(path, 4) for path in tmp_path.glob("*.ipynb"))
    texts = [out.get("text", "") for cell in notebook.cells for out in cell.get("outputs", [])]
    warned = [line for line in "\n".join([done.stderr, *texts]).split("\n") if "Encoding" in line]
    assert [line for line in warned if str(paths.PACKAGE) in line] == []


def test_a_file_that_a_virus_scanner_holds_is_replaced_when_it_lets_go(held, tmp_path):
    held["a.csv"] = 3
    writing.write_atomically(tmp_path / "a.csv", "é\n")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"\xc3\xa9\n"]


def test_a_file_that_stays_open_is_named_and_left_whole(held, tmp_path):
    (path := tmp_path / "a.csv").write_bytes(b"old")
    held["a.csv"] = 1000
    with pytest.raises(PermissionError) as caught:
        writing.write_atomically(path, "new")
    assert caught.value.filename == str(path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def outcome(subject):
    row = f"template,simulated,{subject},m,clean,quick,0,0,0,accuracy,0.5,10\n"
    return jobs.Outcome(subject, "{}", (HEADER + row).encode(), record={"data": {}})


@pytest.mark.parametrize("closed_in_time", [True, False])
def test_a_sweep_loses_nothing_to_a_spreadsheet(
    closed_in_time, held, tmp_path, monkeypatch, capsys
):
    ran = []

    def run_here(todo, _):
        for job in todo:
            ran.append(job.parameters["subject"])
            held["results.csv"] = 0 if ran == ["1"] else 1000
            yield outcome(ran[-1])
        if closed_in_time:
            held.clear()

    monkeypatch.setattr(source, "read_chapter", tiny.read_chapter)
    monkeypatch.setattr("mibci_helpers.sweeps.sweep.run_here", run_here)
    command = ["run", "template", "--subjects", "1-3", "--out", str(tmp_path)]
    assert main([*command, "--overwrite"]) == (0 if closed_in_time else 2)
    said = capsys.readouterr().err
    assert "Subject 2 is kept, but results.csv cannot be updated" in said
    if not closed_in_time:
        assert "such as Excel" in said and "without --overwrite" in said
        held.clear()
        assert main(command) == 0
    assert read_results(tmp_path)["subject"].tolist() == ran == ["1", "2", "3"]


def test_ctrl_c_is_heard_while_subjects_run():
    """Like Ctrl-C on Windows, `interrupt_main` takes effect only once a wait has ended."""
    future = Future()
    giving_up = threading.Timer(30, future.set_result, [None])
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            giving_up.start()
            threading.Timer(0.1, _thread.interrupt_main).start()
            list(jobs.as_they_finish([future]))
    finally:
        giving_up.cancel()
        signal.signal(signal.SIGINT, usual)
    assert not future.done()


@pytest.mark.slow
def test_a_job_runs_in_a_spawned_worker_on_a_path_through_a_link(tmp_path, monkeypatch):
    """Workers are spawned on both systems, and macOS's temporary folder lies behind a link."""
    (folder := tmp_path / "private" / "mes données").mkdir(parents=True)
    run = save_run(folder / "a_raw.fif")
    if sys.platform != "win32":  # where a link takes a privilege
        (tmp_path / "var").symlink_to(folder.parent)
        folder = tmp_path / "var" / folder.name
    monkeypatch.setenv("TINY", str(tmp_path))
    notebook = tiny.read_chapter("template")
    notebook.cells[1].source += "assert os.listdir(dataset) == ['a_raw.fif']"
    job = jobs.Job(nbformat.writes(notebook), {"dataset": str(folder), "subject": "1"})
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        done = pool.submit(jobs.run_job, job).result()
    assert done.error is None and done.record["data"] == {"a_raw.fif": fingerprints.sha256(run)}


def test_the_files_that_macos_leaves_on_a_memory_stick_are_not_chapters(tmp_path, monkeypatch):
    for name in ("papers/one.py", "replications/one.py", "experiments/one.toml"):
        (path := tmp_path / name).parent.mkdir()
        path.touch()
        path.with_name(f"._{path.name}").write_bytes(b"\x00\x05\x16\x07\xff")
    monkeypatch.setattr(paths, "BOOK", tmp_path)
    monkeypatch.setattr(paths, "PACKAGE", tmp_path)
    assert (list(paths.pages()), planned_chapters()) == (["one", "one-replication"], ["one"])
    assert [path.name for path in fingerprints.package_code()] == ["one.py", "one.py"]


@pytest.mark.parametrize("name", ["day 10:30.fif", "what?.fif", "AUX.fif", "con.raw.fif"])
def test_a_name_that_windows_reserves_is_refused_before_recording(name, windows, tmp_path):
    with pytest.raises(MibciError, match="Windows allows no file"):
        check_target(tmp_path / name)
    check_target(tmp_path / "control.fif")
    assert list(tmp_path.iterdir()) == []


def test_no_subject_gets_a_file_name_that_windows_reserves(windows, tmp_path):
    folder = RunFolder(tmp_path, "template", {})
    for subject in ("con", "con1", "a:b"):
        folder.add(outcome(subject), "")
    assert sorted(os.listdir(tmp_path / "subjects")) == ["a_b.csv", "con1.csv", "con_.csv"]
    assert read_results(tmp_path)["subject"].tolist() == ["a:b", "con", "con1"]


def test_printed_commands_are_quoted_for_the_shells_of_windows(windows):
    words = ["mibci", r"C:\eeg\día1.fif", r"C:\My EEG\a.fif", "R&D(1).fif", "it's", "a=1,b=2"]
    wanted = r"""mibci C:\eeg\día1.fif "C:\My EEG\a.fif" "R&D(1).fif" "it's" a=1,b=2"""
    assert errors.command_line(*words) == wanted


@pytest.mark.skipif(sys.platform == "win32", reason="has other shells")
def test_printed_commands_are_quoted_for_other_shells():
    words = ["mibci", "my eeg/it's $1.fif"]
    assert shlex.split(errors.command_line(*words)) == words


def test_a_tilde_that_the_shell_left_alone_is_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "labs").mkdir()
    (tmp_path / "labs" / "csp.ipynb").touch()
    assert main(["notebooks", "~/labs"]) == 2  # it has found that notebook
    assert os.listdir(tmp_path) == ["labs"]


def test_on_windows_the_page_does_not_share_its_port(windows):
    with serving.Page() as page:
        assert not page._server.socket.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)
        with pytest.raises(MibciError, match="cannot be used"):
            serving.Page(urlsplit(page.url).port)


def test_a_browser_that_hangs_up_leaves_no_traceback(capsys):
    page = serving.Page()
    with page._server as server:
        server.daemon_threads = False  # so that closing it waits for the handler
        with socket.create_connection(server.server_address) as browser:
            server.handle_request()
            abruptly = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)
            browser.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, abruptly)
    assert capsys.readouterr().err == ""
