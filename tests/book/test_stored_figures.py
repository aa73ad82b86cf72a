"""The figures of real EEG that are kept with the book: small, and still what the code draws."""

import io
import shutil

import numpy as np
import pytest
from PIL import Image

from mibci_book.storing import chapters_that_store, draw_on_real_eeg
from mibci_helpers import paths
from mibci_helpers.chapter import stored_figures
from mibci_helpers.cli import main
from mibci_helpers.errors import DataError


def thumbnail(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB").resize((64, 32), Image.BOX), float)


def test_they_are_small_pictures_with_captions_and_nothing_else():
    files = [path for path in paths.visible(paths.BOOK, "figures/**/*") if path.is_file()]
    assert {path.suffix for path in files} == {".png", ".json"}
    assert {path.parent.name for path in files} == set(chapters_that_store())
    sizes = [path.stat().st_size for path in files]
    assert max(sizes) < 150_000 and sum(sizes) < 1_000_000


@pytest.mark.slow
@pytest.mark.parametrize("chapter", chapters_that_store())
def test_a_stored_figure_has_not_drifted(chapter, real_data):
    drawn, error = draw_on_real_eeg(chapter)
    assert error is None, error
    kept = {path.stem for path in stored_figures.folder(chapter).glob("*.png")}
    remedy = f"Run `mibci figures {chapter}`."
    assert {picture.name for picture in drawn} == kept, remedy
    for picture in drawn:
        stored = stored_figures.read_figure(chapter, picture.name)
        assert stored.caption == f"{picture.caption} {stored_figures.CREDIT}", remedy
        assert stored.alt == picture.alt, remedy
        assert abs(thumbnail(stored.png) - thumbnail(picture.frames[0])).mean() < 3, remedy


@pytest.fixture
def book(tmp_path, monkeypatch):
    """A book of one chapter, with a figure stored for it that it no longer draws."""
    shutil.copytree(paths.BOOK / "figures" / "bci", tmp_path / "book" / "figures" / "one")
    shutil.copytree(paths.BOOK / "_ext", tmp_path / "book" / "_ext")
    (tmp_path / "book" / "primer").mkdir()
    (tmp_path / "book" / "primer" / "one.py").write_text(
        '# %% tags=["parameters"]\ndataset = "auto"\nsubject = None\n\n# %%\n'
        "import matplotlib.pyplot as plt\nfrom mibci_helpers.chapter import Lesson\n"
        'lesson = Lesson("one", dataset, subject)\n'
        "figure = plt.plot(lesson.epochs().get_data()[0, 0])[0].figure\n"
        'lesson.show(figure, "**A trace.**", "A line.", name="trace", stored=True)\n'
    )
    monkeypatch.setattr(paths, "SOURCE", tmp_path)
    monkeypatch.setattr(paths, "BOOK", tmp_path / "book")
    return tmp_path / "book" / "figures" / "one"


@pytest.mark.slow
def test_the_command_replaces_a_chapters_figures(book, real_data):
    assert main(["figures"]) == 0
    assert sorted(path.name for path in book.iterdir()) == ["trace.json", "trace.png"]
    assert "subject 7 (real EEG). Recorded by" in stored_figures.read_figure("one", "trace").caption


@pytest.mark.slow
def test_without_real_eeg_the_command_stores_nothing_and_loses_nothing(book, capsys):
    before = {path: path.read_bytes() for path in book.iterdir()}
    assert main(["figures", "one"]) == 1
    assert "MIBCI_OFFLINE" in capsys.readouterr().err
    assert main(["figures", "two"]) == 2
    assert {path: path.read_bytes() for path in book.iterdir()} == before
    with pytest.raises(DataError, match="mibci figures one"):
        stored_figures.read_figure("one", "trace")
