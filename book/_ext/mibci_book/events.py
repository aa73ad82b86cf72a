"""What the book does at each step of a Sphinx build, in the order of the steps."""

import json
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sphinx.application import ENV_PICKLE_FILENAME, Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from mibci_book.assets import borrowed_files
from mibci_book.builder import BookBuilder
from mibci_book.chapters import downloads, github_name, web_page
from mibci_book.edition import edition_of, read_edition
from mibci_book.pictures import FIGURES
from mibci_book.printing import PDF, printed_book
from mibci_book.slides import slide_files
from mibci_helpers import fingerprints, paths
from mibci_helpers.errors import MibciError
from mibci_helpers.notebooks.contents import listed_files


class BookError(SphinxError):
    """Sphinx prints an error of its own kind as a message, with no traceback."""

    category = "The book was not built"


@contextmanager
def plain_errors() -> Iterator[None]:
    """Hand Sphinx the errors that are meant for people."""
    try:
        yield
    except MibciError as error:
        raise BookError(str(error)) from error


@plain_errors()
def configure(app: Sphinx, config: Config) -> None:
    """Choose the pages, and tell Sphinx when it must read all of them again."""
    theme = config.html_theme_options
    if repository := theme.get("repository_url"):
        repository = f"https://github.com/{github_name(repository)}"
        theme |= {"repository_url": repository, "use_repository_button": True}
    app.mibci_edition = edition = read_edition(config.mibci_parameters, repository)
    if dropped := [name for name in paths.pages() if name not in edition.notebooks]:
        print(f"Not in _toc.yml, and so left out: {', '.join(dropped)}")

    config.include_patterns = [path.relative_to(paths.SOURCE).as_posix() for path in listed_files()]
    code = [*fingerprints.package_code(), *paths.visible(Path(__file__).parent, "*.py")]
    buttons = [repository or "", *map(edition.lecture, edition.notebooks)]
    config.mibci_key = fingerprints.fingerprint([*code, paths.BOOK / "references.bib"], *buttons)


@plain_errors()
def execute_pages(app: Sphinx, env: BuildEnvironment, *_: Any) -> list[str]:
    """Run the pages that need it, and return those whose outputs or generated parts are new."""
    edition = edition_of(app)
    folder = Path(app.config.mibci_cache or app.doctreedir.parent / "cache")
    edition.execute(folder / "executed", app.config.mibci_jobs)
    # Sphinx saves `env`, so these two attributes tell what it has read in earlier builds.
    seen, env.mibci_keys = getattr(env, "mibci_keys", {}), edition.keys
    env.mibci_parts = getattr(env, "mibci_parts", {})
    with_new_outputs = [name for name, key in edition.keys.items() if seen.get(name) != key]
    with_new_parts = [page for page, key in env.mibci_parts.items() if key != edition.summary()]
    return [*(env.path2doc(paths.chapter_path(name)) for name in with_new_outputs), *with_new_parts]


@plain_errors()
def add_outputs(app: Sphinx, docname: str, source: list[str]) -> None:
    """Put the executed notebook in the place of a page's source. Jupytext reads either."""
    edition = edition_of(app)
    for name, path in paths.pages().items():
        if app.env.path2doc(path) == docname:
            notebook = edition.notebooks[name]
            page, pictures = web_page(name, notebook, edition.repository, edition.lecture(name))
            keep_pictures(app, pictures)
            source[0] = json.dumps(page)


def keep_pictures(app: Sphinx, files: Mapping[str, bytes]) -> None:
    """Keep a page's pictures beside what Sphinx keeps of it, for builds that do not read it."""
    _write(files, app.doctreedir)


def adjust_page(app: Sphinx, name: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Link to the PDF, and drop Thebe, which Jupyter Book sets up twice and we never use."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]
    if app.config.mibci_pdf:
        button = {"type": "link", "url": context["pathto"](PDF, 1), "text": "PDF", "label": "pdf"}
        button |= {"tooltip": "The lessons as one PDF", "icon": "fas fa-download"}
        context["header_buttons"].insert(0, button)


@plain_errors()
def finish(app: Sphinx, error: Exception | None) -> None:
    """Add what is not a page, and publish the draft unless something was amiss."""
    if error:
        return
    if app._warncount:  # a source warns only when it is read, so the next build must read it again
        (app.doctreedir / ENV_PICKLE_FILENAME).unlink(missing_ok=True)
    has_failed = app._warncount and app.keep_going  # -W without --keep-going raises at once
    if has_failed or not isinstance(app.builder, BookBuilder):
        return
    edition = edition_of(app)
    _write({".nojekyll": b""} | borrowed_files(), app.outdir)
    _write(slide_files(edition.decks, edition.notebooks), app.outdir)
    for name in edition.notebooks:
        _write(downloads(name, edition.repository), app.outdir)
    _add_pictures(app.doctreedir / FIGURES, app.outdir)
    if app.config.mibci_pdf:
        print("Printing the lessons", flush=True)
        pdf = printed_book(
            Path(app.outdir), app.config.html_title, app.config.author, edition.chapters
        )
        _write({PDF: pdf}, app.outdir)
    elif (app.builder.site / PDF).exists():
        print(f"The last build's {PDF} goes with it. `mibci build --pdf` prints another.")
    app.builder.publish()
    app.outdir = app.builder.site  # which Sphinx names in its last message


def _add_pictures(kept: Path, draft: Path) -> None:
    """Copy the pictures that the draft's pages show, and forget the others."""
    shown = set()
    for page in draft.rglob("*.html"):
        shown.update(re.findall(rf"{FIGURES}/(\w+\.\w+)", page.read_text("utf-8")))
    (draft / FIGURES).mkdir(exist_ok=True)
    for picture in paths.visible(kept, "*"):
        if picture.name in shown:
            shutil.copyfile(picture, draft / FIGURES / picture.name)
        else:
            picture.unlink()


def _write(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
