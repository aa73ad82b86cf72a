import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import tiny

from mibci_helpers import read_results
from mibci_helpers.cli import main
from mibci_helpers.notebooks import source
from mibci_helpers.sweeps.sweep import Workers


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.setenv("TINY", str(tmp_path))
    monkeypatch.setattr(source, "read_chapter", tiny.read_chapter)
    return ["run", "template", "--dataset", "simulated", "--out", str(tmp_path / "out")]


def times_run(folder, subject):
    return len((folder / f"ran-{subject}").read_text().split())


def subjects(folder):
    return read_results(folder / "out")["subject"].tolist()


@pytest.mark.slow
def test_one_failure_does_not_stop_the_rest(command, tmp_path, capsys):
    (tmp_path / "fail-2").touch()
    assert main([*command, "--subjects", "1-3", "--jobs", "2"]) == 1
    complaint = capsys.readouterr().err
    assert "Subject 2 failed: AssertionError: planted failure" in complaint
    assert str(tmp_path / "out" / "template-2.ipynb") in complaint
    assert subjects(tmp_path) == ["1", "3"]

    (tmp_path / "fail-2").unlink()
    assert main([*command, "--subjects", "1-3"]) == 0
    assert subjects(tmp_path) == ["1", "2", "3"]
    assert [times_run(tmp_path, subject) for subject in (1, 2, 3)] == [1, 2, 1]


@pytest.mark.parametrize("how", ["interrupted", "killed"])
@pytest.mark.slow
def test_a_stopped_sweep_resumes(how, command, tmp_path):
    (tmp_path / "hold-2").touch()
    words = [sys.executable, tiny.__file__, *command, "--subjects", "1-3"]
    apart = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    with subprocess.Popen(words, creationflags=apart) as process:
        try:
            tiny.wait_for(lambda: (tmp_path / "ran-2").exists() and subjects(tmp_path) == ["1"])
            assert main(command) == 2  # the folder is in use
            if how == "interrupted":
                process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))
                assert process.wait(60) == 130
        finally:
            process.kill()
            process.wait()
            (tmp_path / "hold-2").unlink()
    assert main([*command, "--subjects", "1-3"]) == 0
    assert subjects(tmp_path) == ["1", "2", "3"]
    assert times_run(tmp_path, 1) == 1


@pytest.mark.slow
def test_other_parameters_are_never_mixed_in(command, tmp_path, capsys):
    assert main(command) == 0
    before = (tmp_path / "out" / "results.csv").read_bytes()
    assert main([*command, "-p", "seed", "1"]) == 2
    assert "seed was 0 and is now 1" in capsys.readouterr().err
    assert (tmp_path / "out" / "results.csv").read_bytes() == before
    assert main([*command, "-p", "seed", "1", "--overwrite"]) == 0
    assert read_results(tmp_path / "out")["seed"].tolist() == [1]


def test_a_stranger_file_is_not_overwritten(command, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("mine")
    assert main(command) == 2
    assert (tmp_path / "out" / "results.csv").read_text() == "mine"


@pytest.mark.slow
def test_the_record_says_how_results_were_made(command, tmp_path, real_data):
    assert main([*command, "--dataset", "physionet", "--subjects", "7"]) == 0
    record = json.loads((tmp_path / "out" / "results.json").read_text())
    assert (record["format_version"], record["parameters"]["seed"]) == (1, 0)
    assert record["commands"][0].startswith("mibci run template")
    assert "numpy" in record["subjects"]["7"]["versions"]
    assert len(record["subjects"]["7"]["data"]["S007R04.edf"]) == 64


def test_the_cores_are_not_oversubscribed():
    assert 1 <= Workers(jobs=10_000).kernels() <= os.cpu_count()


@pytest.mark.slow
def test_scores_do_not_depend_on_jobs(tmp_path):
    for jobs in "12":
        arguments = ["--dataset", "simulated", "--subjects", "4,5", "--jobs", jobs]
        assert main(["run", "template", "--out", str(tmp_path / jobs), *arguments]) == 0
    assert read_results(tmp_path / "1").equals(read_results(tmp_path / "2"))


@pytest.mark.slow
def test_a_cluster_survives_the_loss_of_a_worker(command, tmp_path):
    from distributed import LocalCluster

    (tmp_path / "hold-2").touch()
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, ThreadPoolExecutor(1) as pool:
        run = pool.submit(
            main, [*command, "--subjects", "1-4", "--scheduler", cluster.scheduler_address]
        )
        try:
            tiny.wait_for(lambda: (tmp_path / "ran-2").exists() and times_run(tmp_path, 2))
            kernel = psutil.Process(int((tmp_path / "ran-2").read_text()))
            ours = [nanny.pid for nanny in cluster.workers.values()]
            (worker,) = [parent for parent in kernel.parents() if parent.pid in ours]
            worker.kill()
        finally:
            (tmp_path / "hold-2").unlink()
        assert run.result(180) == 0
    assert subjects(tmp_path) == ["1", "2", "3", "4"]
    assert times_run(tmp_path, 2) == 2
