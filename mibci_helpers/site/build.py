"""Jupyter Book's build, with our options. Nothing is written outside ``out`` and ``cache``."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from jupyter_book.sphinx import build_sphinx
from sphinx.util import console

from mibci_helpers import paths
from mibci_helpers.errors import MibciError
from mibci_helpers.site import extension


def build(
    out: Path,
    cache: Path,
    parameters: Mapping[str, Any],
    jobs: int = 1,
    repository: str | None = None,
    commands: str = "",
    pdf: bool = False,
) -> int:
    """Build the site in ``out``. Returns 0, or 1 after a failure, which leaves ``out`` as it was.

    ``parameters`` replace every chapter's defaults. ``commands`` is not used. ``pdf`` adds
    ``book.pdf``.
    """
    if out.exists() and not out.is_dir():
        raise MibciError(f"{out} is a file. Give --out a folder.")
    settings: dict[str, Any] = {
        "external_toc_path": (paths.SOURCE / "_toc.yml").as_posix(),
        "latex_individualpages": False,
        "mibci_parameters": dict(parameters),
        "mibci_jobs": jobs,
        "mibci_pdf": pdf,
        "mibci_cache": str(cache.resolve()),
    }
    if parameters.get("dataset", "auto") != "auto":  # a bad option is refused, and fails no build
        extension("edition").eeg_on_disk(parameters["dataset"])
    if pdf:
        extension("browser").find_browser()
    if repository:
        extension("chapters").github_name(repository)
        settings["html_theme_options"] = {"repository_url": repository}
    if not console.color_terminal():
        console.nocolor()

    is_new = not out.exists()
    cache.mkdir(parents=True, exist_ok=True)
    with FileLock(cache / ".lock"):
        outcome = build_sphinx(
            paths.SOURCE,
            out,
            doctreedir=cache / "site",
            path_config=paths.SOURCE / "_config.yml",
            noconfig=True,
            confoverrides=settings,
            quiet=True,
            warningiserror=True,
            keep_going=True,
        )
    if outcome == 0:
        print(f"The book is at {out / 'index.html'}")
        return 0
    if is_new:
        with suppress(OSError):
            out.rmdir()
    if isinstance(outcome, KeyboardInterrupt):
        raise outcome
    if outcome == 1:
        print("Sphinx gave the warnings above, and they fail the build.", file=sys.stderr)
    return 1
