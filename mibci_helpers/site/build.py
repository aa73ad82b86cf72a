"""From the book's sources to a website. Nothing is written outside ``out`` and ``cache``."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
import yaml
from filelock import FileLock
from nbformat import NotebookNode

from mibci_helpers import data, fingerprints, paths
from mibci_helpers.errors import MibciError
from mibci_helpers.notebooks.execute import SELDOM_COLLECT, stopping_kernels
from mibci_helpers.notebooks.plain import plain_notebook
from mibci_helpers.notebooks.source import read_chapter, set_parameters
from mibci_helpers.site import cache as execution
from mibci_helpers.site import pages
from mibci_helpers.site.assets import borrowed_files
from mibci_helpers.site.chapters import github_name, web_page
from mibci_helpers.site.decks import Deck, deck_paths, read_decks
from mibci_helpers.site.slides import slide_files
from mibci_helpers.sweeps.jobs import as_they_finish


def build(
    out: Path,
    cache: Path,
    parameters: Mapping[str, Any],
    jobs: int = 1,
    repository: str | None = None,
    commands: str = "",
) -> int:
    """Build the site in ``out``. Returns 0, or 1 after a failure, which leaves ``out`` as it was.

    ``parameters`` replace every chapter's defaults; ``commands`` is the command-line reference.
    """
    config = yaml.safe_load((paths.SOURCE / "_config.yml").read_text(encoding="utf-8"))
    if repository := repository or config["repository"]["url"]:
        config["repository"]["url"] = repository = f"https://github.com/{github_name(repository)}"
        config["html"]["use_repository_button"] = True
    parameters = dict(parameters)
    if parameters.get("dataset", "auto") != "auto":
        parameters["dataset"] = _eeg_on_disk(parameters["dataset"])
    if out.exists() and not out.is_dir():
        raise MibciError(f"{out} is a file. Give --out a folder.")

    contents = (paths.SOURCE / "_toc.yml").read_text(encoding="utf-8")
    contents = re.sub(r"(file|root): book/", r"\1: ", contents)
    names = {_address(name): name for name in paths.pages()}
    listed = [names[file] for file in re.findall(r"file: (\S+)", contents) if file in names]
    notebooks = {name: read_chapter(name) for name in dict.fromkeys([*listed, *paths.pages()])}
    for name in paths.chapters():
        set_parameters(notebooks[name], parameters)
    listed = [name for name in listed if name in paths.chapters()]
    decks = read_decks()

    cache.mkdir(parents=True, exist_ok=True)
    with FileLock(cache / ".lock"):
        seconds = _execute_all(notebooks, cache / "executed", jobs, _warm_up(parameters))
        if len(seconds) < len(notebooks):
            return 1
        files = {"_toc.yml": contents.encode(), "_config.yml": yaml.safe_dump(config).encode()}
        parts = pages.generators(listed, seconds, parameters, commands, decks, files)
        files |= _sources(notebooks, parts, decks, repository) | slide_files(decks, notebooks)
        html = _render(files, cache)
        if html is None:
            print("Sphinx gave the warnings above, and they fail the build.", file=sys.stderr)
            return 1
        shutil.copytree(html, out, dirs_exist_ok=True)
    print(f"The book is at {out / 'index.html'}")
    return 0


def _address(name: str) -> str:
    """Return a page's path below the book's folder, without a suffix."""
    return paths.chapter_path(name).relative_to(paths.BOOK).with_suffix("").as_posix()


def _eeg_on_disk(dataset: str) -> str:
    info = data.dataset_info(dataset)
    if info.name not in data.DATASETS:
        raise MibciError(
            f"The whole book runs only on {', '.join(data.DATASETS)}. For {info.title}, use "
            "`mibci run CHAPTER --dataset ...`."
        )
    if not data.subjects_on_disk(info.name):
        data.fetch(info.name, [data.default_subject(info.name)])
    return info.name


def _warm_up(parameters: Mapping[str, Any]) -> str:
    """Return what every lesson would begin with. The simulator keeps its last subject."""
    code = "from mibci_helpers import chapter, data"
    if data.resolve_dataset(parameters.get("dataset", "auto"))[0] == "simulated":
        code += "; data.load_runs('simulated')"
    return code


def _execute_all(
    notebooks: Mapping[str, NotebookNode], folder: Path, jobs: int, warm_up: str
) -> dict[str, float]:
    """Fill in every chapter's outputs; return the run time of those that succeeded."""
    shared, seconds = execution.shared_key(), {}
    pool = ThreadPoolExecutor(jobs)
    longest_first = sorted(notebooks, key=lambda name: "load_keras" not in str(notebooks[name]))
    futures = {
        pool.submit(execution.executed, name, notebooks[name], folder, shared, warm_up): name
        for name in longest_first
    }
    with stopping_kernels(pool, futures):
        for future in as_they_finish(futures):
            name, (took, cached, error) = futures[future], future.result()
            if error:
                print(f"{name} failed: {error}", file=sys.stderr, flush=True)
            else:
                seconds[name] = took
                print(f"{name}: {'unchanged' if cached else f'ran in {took:.0f} s'}", flush=True)
    return seconds


def _sources(
    notebooks: Mapping[str, NotebookNode],
    parts: Mapping[str, Any],
    decks: Sequence[Deck],
    repository: str | None,
) -> dict[str, bytes]:
    """Return every file that Sphinx reads, by its path below the source folder."""
    files = {"_extra/.nojekyll": b""} | borrowed_files()
    for path in [*paths.visible(paths.BOOK, "_static/*"), paths.BOOK / "references.bib"]:
        files[path.relative_to(paths.BOOK).as_posix()] = path.read_bytes()
    for path in set(paths.visible(paths.BOOK, "**/*.md")) - set(deck_paths()):
        text = pages.fill(path.read_text(encoding="utf-8"), parts)
        files[path.relative_to(paths.BOOK).as_posix()] = text.encode()
    lectures = {chapter: deck.address for deck in decks for chapter in deck.chapters}
    for name, notebook in notebooks.items():
        page, pictures = web_page(name, notebook, repository, lectures.get(name, ""))
        files[f"{_address(name)}.ipynb"] = nbformat.writes(page).encode()
        files |= pictures
        for folder, student in {"notebooks": False, "notebooks/student": True}.items():
            if student and name not in paths.chapters():
                continue
            copy = plain_notebook(read_chapter(name), student, repository)
            files[f"_extra/{folder}/{name}.ipynb"] = nbformat.writes(copy).encode()
    return files


def _render(files: Mapping[str, bytes], cache: Path) -> Path | None:
    """If anything has changed, run Jupyter Book from nothing, so that no warning is forgotten."""
    source, html, stamp = (
        cache / "source",
        cache / "site" / "_build" / "html",
        cache / "site" / "key",
    )
    shutil.rmtree(source, ignore_errors=True)
    for name, content in files.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_bytes(content)
    key = fingerprints.fingerprint(
        [*(source / name for name in files), *fingerprints.package_code()]
    )
    if stamp.exists() and stamp.read_text("utf-8") == key and (html / "index.html").exists():
        return html
    shutil.rmtree(cache / "site", ignore_errors=True)
    command = [
        sys.executable,
        "-P",
        "-c",
        f"{SELDOM_COLLECT}; from jupyter_book.cli.main import main; main()",
        "build",
    ]
    command += [str(source), "--path-output", str(cache / "site"), "-W", "--keep-going", "-q"]
    plain = {**os.environ, "NO_COLOR": "1", "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        command, env=plain, capture_output=True, encoding="utf-8", errors="replace"
    )
    if done.returncode:
        print(done.stderr.partition("Traceback (most recent")[0] or done.stderr, file=sys.stderr)
        return None
    stamp.write_text(key, "utf-8")
    return html
