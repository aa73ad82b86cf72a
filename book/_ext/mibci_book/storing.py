"""Drawing a chapter's figures on real EEG, to keep them with the book."""

from pathlib import Path

from mibci_book.cache import complaint
from mibci_book.pictures import Picture, pictures
from mibci_helpers import paths
from mibci_helpers.chapter import stored_figures
from mibci_helpers.data.registry import TEACHING_SUBJECT
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.source import read_chapter, set_parameters

MARK = "stored=True"


def chapters_that_store() -> list[str]:
    """Return the chapters that mark a figure as stored."""
    chapters = paths.chapters().items()
    return [name for name, path in chapters if MARK in path.read_text(encoding="utf-8")]


def draw_on_real_eeg(chapter: str) -> tuple[list[Picture], str | None]:
    """Run a chapter on PhysioNet as far as its last stored figure. Returns those, and any error."""
    notebook = read_chapter(chapter)
    set_parameters(notebook, {"dataset": "physionet", "subject": TEACHING_SUBJECT})
    last = max(number for number, cell in enumerate(notebook.cells) if MARK in cell.source)
    del notebook.cells[last + 1 :]
    done, error = execute(notebook)
    kept = [picture for picture in pictures(done) if picture.stored]
    if not all(picture.name for picture in kept):
        error = "A stored figure has no name. Give it one with `name=`."
    return kept, error or complaint(done)


def store_figures(chapter: str) -> tuple[list[Path], str | None]:
    """Replace a chapter's stored figures, unless it fails. Returns their paths, and any error."""
    drawn, error = draw_on_real_eeg(chapter)
    if error:
        return [], error
    written = []
    for picture in drawn:
        (png,) = picture.frames
        sizes = picture.width, picture.lettering
        figure = stored_figures.StoredFigure(png, picture.caption, picture.alt, *sizes)
        written.append(stored_figures.write_figure(chapter, picture.name, figure))
    for old in set(stored_figures.folder(chapter).glob("*.png")) - set(written):
        old.unlink()
        old.with_suffix(".json").unlink(missing_ok=True)
    return written, None
