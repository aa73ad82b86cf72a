"""A chapter's experiment, run once for each subject, into a folder that can be resumed."""

import contextlib
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from filelock import FileLock, Timeout
from joblib import cpu_count
from tqdm import tqdm

from mibci_helpers import data, fingerprints
from mibci_helpers.chapter.study import check_settings
from mibci_helpers.errors import DataError, MibciError
from mibci_helpers.notebooks import source
from mibci_helpers.notebooks.embedding import embed
from mibci_helpers.sweeps.folder import REMEDY, RunFolder
from mibci_helpers.sweeps.jobs import Job, data_hashes, run_here, run_on_cluster


@dataclass(frozen=True)
class Workers:
    """Where subjects run: ``jobs`` kernels here, or on the cluster at ``scheduler``."""

    jobs: int = 1
    threads: int = 1
    scheduler: str | None = None

    def kernels(self) -> int:
        """Return how many kernels to run at once: as asked, but no more than the cores hold."""
        return max(1, min(self.jobs, cpu_count() // self.threads))


def sweep(
    chapter: str,
    parameters: Mapping[str, Any],
    subjects: Sequence[str],
    out: Path,
    command: str,
    workers: Workers,
    *,
    overwrite: bool = False,
    refresh: bool = False,
) -> tuple[RunFolder, dict[str, str]]:
    """Run the subjects that ``out`` does not have yet. Returns the folder and each failure's error.

    ``refresh`` is for making the stored results: subjects that were run with other code or data
    are run again, and a chapter that is its own experiment stops before it would show them.
    """
    notebook = source.read_experiment(chapter, source.STORED if refresh else source.EXERCISES)
    source.check_parameters(notebook, parameters)
    defaults = {k: v for k, v in source.parameters(notebook).items() if k != "subject"}
    settings = {**defaults, **parameters}
    check_settings(settings["budget"], settings["seed"])
    code = fingerprints.fingerprint(
        fingerprints.package_code("data", "features", "models", "evaluation"),
        *source.code_behind(notebook),
    )
    dataset = settings["dataset"]

    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / ".lock").acquire(timeout=0)
    except Timeout:
        raise MibciError(f"Another run is writing to {out}. Wait, or use another --out.") from None
    with lock:
        folder = RunFolder(out, chapter, settings)
        folder.open(defaults, overwrite)
        _review(folder, [s for s in subjects if s in folder.finished], dataset, code, refresh)
        todo = [subject for subject in subjects if subject not in folder.finished]
        if todo and not workers.scheduler:
            _download(dataset, todo)
        if todo and command not in folder.manifest["commands"]:
            folder.manifest["commands"].append(command)
        folder.write()

        embed(notebook)  # a worker may have another copy of the book
        text = nbformat.writes(notebook)
        jobs = [Job(text, {**parameters, "subject": s}, workers.threads) for s in todo]
        if workers.scheduler and jobs:
            outcomes = run_on_cluster(jobs, workers.scheduler)
        else:
            outcomes = run_here(jobs, workers.kernels())
        failures = {}
        bar = tqdm(desc=chapter, total=len(todo), unit="subject", smoothing=0, disable=not todo)
        with contextlib.closing(outcomes), bar:
            for outcome in outcomes:
                folder.add(outcome, code)
                if outcome.error:
                    failures[outcome.subject] = outcome.error
                elif folder.is_behind:
                    note = f"Subject {outcome.subject} is kept, but results.csv cannot be updated."
                    bar.write(f"{note} If another program has it open, close that.", sys.stderr)
                bar.update()
        if folder.is_behind:
            folder.write()
    return folder, failures


def _review(folder: RunFolder, done: list[str], dataset: str, code: str, refresh: bool) -> None:
    """Decide which finished subjects still stand, and say so."""
    other_code = [s for s in done if folder.finished[s]["code"] != code]
    other_data = [
        s for s in done if data_hashes(dataset, s) not in ({}, folder.finished[s]["data"])
    ]
    if refresh:
        for subject in dict.fromkeys(other_code + other_data):
            print(f"Subject {subject} was run with other code or data, and is run again.")
            folder.forget(subject)
    elif other_data:
        raise MibciError(
            f"The data of subject {', '.join(other_data)} has changed since {folder.path} was "
            f"made. {REMEDY}"
        )
    elif other_code:
        print(f"Note: the code has changed since subject {', '.join(other_code)} ran. {REMEDY}")
    if kept := [subject for subject in done if subject in folder.finished]:
        print(f"Already finished, and kept: subject {', '.join(kept)}.")


def _download(dataset: str, subjects: list[str]) -> None:
    """Fetch missing files here, where the user can see the terms and the progress."""
    on_disk = set(data.subjects_on_disk(dataset))
    if missing := [subject for subject in subjects if subject not in on_disk]:
        try:
            data.fetch(dataset, missing)
        except DataError as error:
            if missing == subjects and not set(subjects) & set(data.subjects_on_disk(dataset)):
                raise
            print(f"{error}\nGoing on with the other subjects.", file=sys.stderr)


def report_failures(folder: RunFolder, failures: Mapping[str, str]) -> None:
    """Name each failed subject, its error and its notebook."""
    for subject, error in failures.items():
        print(
            f"Subject {subject} failed: {error}\n  Notebook: {folder.notebook(subject)}",
            file=sys.stderr,
        )
