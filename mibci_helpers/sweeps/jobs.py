"""One subject's run, and the two places it can happen: here, or on a Dask cluster."""

import contextlib
import tempfile
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import nbformat

from mibci_helpers import data, fingerprints
from mibci_helpers.data.recordings.options import split_options
from mibci_helpers.errors import MibciError
from mibci_helpers.notebooks.execute import execute, stopping_kernels

PACKAGES = [
    *["mibci-helpers", "numpy", "scipy", "scikit-learn", "pandas", "mne", "pyriemann"],
    *["keras", "tensorflow", "tensorflow-cpu"],
]


@dataclass(frozen=True)
class Job:
    """A notebook, as JSON, and the parameters to run it with."""

    notebook: str
    parameters: dict[str, Any]
    threads: int = 1


@dataclass(frozen=True)
class Outcome:
    """What a job sends back. It holds contents, not paths, so it can cross machines."""

    subject: str
    notebook: str
    results: bytes = b""
    error: str | None = None
    record: dict[str, Any] = field(default_factory=dict)


def data_hashes(dataset: str, subject: str) -> dict[str, str]:
    """Return the SHA-256 of each file that a subject's data comes from."""
    folder = split_options(dataset)[0]  # a folder of runs may use one name in several subfolders
    return {
        path.relative_to(folder if folder in path.parents else path.parent).as_posix(): (
            fingerprints.sha256(path)
        )
        for path in data.data_files(dataset, subject)
    }


def versions() -> dict[str, str]:
    """Return the versions of Python and of the installed packages that scores depend on."""
    found = {"python": python_version()}
    for name in PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def run_job(job: Job) -> Outcome:
    """Execute one subject's notebook. A failure is returned, not raised."""
    dataset, subject = job.parameters["dataset"], job.parameters["subject"]
    start = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="mibci-", ignore_cleanup_errors=True) as scratch:
        target = Path(scratch, "results.csv")
        notebook, error = execute(
            nbformat.reads(job.notebook, as_version=4),
            job.parameters,
            {"MIBCI_RESULTS_FILE": str(target)},
            job.threads,
        )
        if not error and not target.exists():
            error = "The chapter ran, but saved no results: it must call study.save()."
        if error:
            return Outcome(subject, nbformat.writes(notebook), error=error)
        record = {
            "seconds": round(time.monotonic() - start),
            "threads": job.threads,
            "versions": versions(),
            "data": data_hashes(dataset, subject),
        }
        return Outcome(subject, nbformat.writes(notebook), target.read_bytes(), None, record)


def _failed(job: Job, error: BaseException) -> Outcome:
    return Outcome(
        job.parameters["subject"], job.notebook, error=f"{type(error).__name__}: {error}"
    )


def as_they_finish(futures: Iterable[Future]) -> Iterator[Future]:
    """Do as ``as_completed`` does, but in short waits: on Windows, Ctrl-C cannot end a wait."""
    running = set(futures)
    while running:
        done, running = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
        yield from done


def run_here(jobs: Sequence[Job], n_jobs: int) -> Generator[Outcome, None, None]:
    """Run up to ``n_jobs`` kernels at a time, and yield each outcome as it comes."""
    pool = ThreadPoolExecutor(n_jobs)
    futures = {pool.submit(run_job, job): job for job in jobs}
    with stopping_kernels(pool, futures):
        for future in as_they_finish(futures):
            error = future.exception()
            yield _failed(futures[future], error) if error else future.result()


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[Outcome, None, None]:
    """Run on a Dask cluster, which gives a lost worker's subjects to the others."""
    try:
        import distributed
    except ImportError as error:
        raise MibciError(
            '--scheduler needs Dask. In the book\'s folder, run: pip install ".[book,cluster]"'
        ) from error
    try:
        client = distributed.Client(address, timeout=20, direct_to_workers=False)
    except (OSError, ValueError) as error:
        raise MibciError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and pass the address that it prints."
        ) from error
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures):
            try:
                outcome = future.result()
            except Exception as error:  # whatever went wrong on the worker
                outcome = _failed(futures[future], error)
            yield outcome
