"""Executing chapters for the website, and not doing it twice for the same code and data."""

import json
import re
import time
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from mibci_helpers import data, fingerprints, paths, writing
from mibci_helpers.chapter import stored_figures
from mibci_helpers.chapter.quizzes import quiz_path
from mibci_helpers.data.registry import subject_files
from mibci_helpers.data.storage.files import FileIndex
from mibci_helpers.evaluation.results import result_files
from mibci_helpers.notebooks.embedding import MODULE
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.source import code_behind, read_experiment, without
from mibci_helpers.sweeps.jobs import versions
from mibci_helpers.sweeps.plans import planned_chapters

#: Lines on standard error that are about this computer, and say nothing of the chapter.
NOTICES = [
    r"Matplotlib is building the font cache",  # on a first run, if that takes five seconds
    r"Matplotlib created a temporary cache directory|mkdir -p failed",  # a read-only home folder
    r"Fontconfig (error|warning)",
    r"WARNING: All log messages before absl|[IWE]\d{4} [\d:.]+ +\d+ \S+\.cc:\d+\]",  # TensorFlow
    r"[\d-]+ [\d:.]+: [IWE] \S+\.cc:\d+\]",  # the same, in its older form
]
NOTICE = re.compile(rf"^(?:{'|'.join(NOTICES)}).*\n?", re.MULTILINE)


def _code(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shared_key() -> str:
    """Fingerprint what every chapter depends on: package code, versions, and the data on disk."""
    index = FileIndex()
    files = {
        path
        for info in map(data.dataset_info, [*data.DATASETS, *data.COVARIANCE_SETS, *data.TABLES])
        for subject in info.subjects
        for path in subject_files(info, subject, index)
    }
    stamps = sorted(f"{path}:{path.stat().st_size}:{path.stat().st_mtime_ns}" for path in files)
    unused = set(fingerprints.package_code("classroom", "cli", "site"))  # no chapter imports these
    code = [path for path in fingerprints.package_code() if path not in unused]
    published = [path for path in paths.visible(paths.BOOK, "published/*") if path.is_file()]
    return fingerprints.fingerprint([*code, *published], json.dumps(versions()), *stamps)


def page_key(name: str, notebook: NotebookNode, shared: str) -> str:
    """Fingerprint all that a page's outputs depend on, which its prose is no part of."""
    code = code_behind(without(notebook, "run"))
    if name + paths.REPLICATION in paths.replications():  # a lesson may hand off to that page
        code += code_behind(read_experiment(name))
    modules = [paths.book_file(file) for _, file in MODULE.findall("\n".join(code))]
    chapter = name.removesuffix(paths.REPLICATION)
    shipped, own = result_files(chapter if chapter in planned_chapters() else "*")
    shown = [quiz_path(name), *paths.visible(stored_figures.folder(name), "*")]
    shown = [path for path in shown if path.is_file()]
    return fingerprints.fingerprint([*modules, *shipped, *own, *shown], shared, *code)


def fill_in(
    name: str, notebook: NotebookNode, folder: Path, key: str
) -> tuple[float, bool, str | None]:
    """Fill in a page's outputs, from the cache in ``folder`` if that has them under this key.

    A replication page's cells tagged ``run`` are left as they are, so that it trains nothing.

    Returns
    -------
    seconds : float
        How long the execution took, whenever it was.
    cached : bool
    error : str or None
        A failing cell, or a :func:`complaint`. Such a run is never cached.
    """
    notebook = without(notebook, "run")
    path = folder / f"{name}.ipynb"
    try:
        run = nbformat.read(path, as_version=4)
        cached = run.metadata["mibci"]["key"] == key
    except (OSError, ValueError, KeyError):
        cached = False
    if not cached:
        start = time.monotonic()
        run, error = execute(notebook, environment={"MIBCI_STATIC": "frames"})
        error = error or complaint(run)
        run.metadata["mibci"] = {"key": None if error else key, "seconds": time.monotonic() - start}
        writing.write_atomically(path, nbformat.writes(run))
        if error:
            return 0.0, False, f"{error}{_place(name, run)}\n  Notebook: {path}"
    for cell, done in zip(_code(notebook), _code(run), strict=True):
        cell.outputs = [output for output in done.outputs if _is_for_readers(output)]
        cell.execution_count = done.execution_count
    return run.metadata["mibci"]["seconds"], cached, None


def _is_for_readers(output: NotebookNode) -> bool:
    """A notice is not, nor a widget, such as the progress bar that a slow computer shows."""
    is_widget = "application/vnd.jupyter.widget-view+json" in output.get("data", {})
    return output.get("name") != "stderr" and not is_widget


def _place(name: str, run: NotebookNode) -> str:
    """Return a line that says where the first cell that failed or warned starts in its source."""
    source = paths.chapter_path(name)
    for cell in _code(run):
        has_failed = any(output.output_type == "error" for output in cell.outputs)
        before, found, _ = source.read_text(encoding="utf-8").partition(cell.source)
        if found and (has_failed or _warning(cell)):
            return f"\n  In the cell at {source}:{len(before.splitlines()) + 1}"
    return ""


def _warning(cell: NotebookNode) -> str:
    written = "".join(output.text for output in cell.outputs if output.get("name") == "stderr")
    return NOTICE.sub("", written).strip()


def complaint(run: NotebookNode) -> str | None:
    """Return the first thing that a notebook wrote to standard error, other than a known notice."""
    for cell in _code(run):
        if warning := _warning(cell):
            return f"A cell wrote a warning: {warning[:400]}"
    return None
