"""What fails a build, and what the cache notices, on a book of one small chapter."""

import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from mibci_book import cache
from mibci_helpers import paths
from mibci_helpers.cli import main

CHAPTER = """# %% [markdown]
# # One
#
# Prose.

# %% tags=["parameters"]
dataset = "auto"
budget = "quick"

# %%
print(6 * 7)
"""
FONT_CACHE = (
    "from matplotlib.font_manager import _log; "
    "_log.warning('Matplotlib is building the font cache; this may take a moment.')"
)


@pytest.fixture
def book(tmp_path, monkeypatch):
    folder = tmp_path / "source" / "book"
    (folder / "papers").mkdir(parents=True)
    shutil.copy(paths.SOURCE / "_config.yml", folder.parent)
    shutil.copy(paths.BOOK / "references.bib", folder)
    (folder.parent / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n- file: book/papers/one\n"
    )
    (folder / "index.md").write_text("# Home\n\n[One](papers/one.py)\n")
    (folder / "papers" / "one.py").write_text(CHAPTER)
    monkeypatch.setattr(paths, "SOURCE", folder.parent)
    monkeypatch.setattr(paths, "BOOK", folder)
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("print(6 * 7)", "1 / 0", "ZeroDivisionError"),
        ("print(6 * 7)", "import warnings; warnings.warn('careful')", "careful"),
        ("print(6 * 7)", f"{FONT_CACHE}; import sys; print('amiss', file=sys.stderr)", "amiss"),
        ("Prose.", "[Gone](gone.md)", "gone.md"),
        ("Prose.", "{cite:p}`nobody`", "nobody"),
    ],
)
def test_a_fault_fails_the_build(old, new, message, book, tmp_path, capsys):
    (book / "papers" / "one.py").write_text(CHAPTER.replace(old, new))
    assert main(["build"]) != 0
    assert message in capsys.readouterr().err
    assert not (tmp_path / "_build" / "html").exists()


@pytest.mark.slow
def test_a_notice_about_this_computer_is_left_out_and_fails_nothing(book, tmp_path):
    chapter = CHAPTER.replace("# %%\nprint", f'# %% tags=["remove-input"]\n{FONT_CACHE}\nprint')
    (book / "papers" / "one.py").write_text(chapter)
    assert main(["build"]) == 0
    run = nbformat.read(tmp_path / "_build" / "cache" / "executed" / "one.ipynb", 4)
    assert "font cache" in str(run.cells[-1].outputs)
    page = (tmp_path / "_build" / "html" / "papers" / "one.html").read_text("utf-8")
    assert ">42" in page and "font cache" not in page


@pytest.mark.parametrize(
    ("line", "fails"),
    [
        ("Fontconfig warning: ignoring UTF-8: not a valid region tag", False),
        (
            "I0000 00:00:1733000000.123456    4321 port.cc:153] oneDNN custom operations are on.",
            False,
        ),
        ("2026-01-05 10:00:00.123456: W tensorflow/tsl/cpu_utils.cc:128] Failed to get CPU", False),
        ("cell.py:3: RuntimeWarning: Matplotlib is building the font cache", True),
        ("findfont: Font family 'Arial' not found.", True),
    ],
)
def test_only_known_notices_are_let_through(line, fails):
    cell = new_code_cell(outputs=[new_output("stream", name="stderr", text=line + "\n")])
    assert bool(cache.complaint(new_notebook(cells=[cell]))) == fails


@pytest.mark.slow
def test_new_prose_needs_no_execution_and_a_repository_adds_links(book, tmp_path, capsys):
    page = tmp_path / "_build" / "html" / "papers" / "one.html"
    assert main(["build"]) == 0
    assert "one: ran" in capsys.readouterr().out and "colab.research" not in page.read_text("utf-8")
    (book / "papers" / "one.py").write_text(CHAPTER.replace("Prose.", "Better prose."))
    assert main(["build", "--repository", "https://github.com/someone/book.git"]) == 0
    assert "one: unchanged" in capsys.readouterr().out
    for text in (
        "Better prose.",
        ">42",
        "github/someone/book/blob/gh-pages/notebooks/one.ipynb",
        "mybinder.org/v2/gh/someone/book",
    ):
        assert text in page.read_text("utf-8")


def test_the_cache_notices_data_and_package_code(book, tmp_path, monkeypatch):
    package = shutil.copytree(paths.PACKAGE, tmp_path / "package")
    monkeypatch.setattr(paths, "PACKAGE", package)
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))
    keys = [cache.shared_key()]
    assert cache.shared_key() == keys[0]
    for path, text in [
        (tmp_path / "pima.dat", "1"),
        (tmp_path / "pima.dat", "12"),
        (package / "features" / "csp.py", ""),
    ]:
        path.write_text(text)
        keys.append(cache.shared_key())
    assert len(set(keys)) == 4
