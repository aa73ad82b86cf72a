"""What fails a build, and what the cache notices, on a book of one small chapter."""

import shutil

import nbformat
import pytest
from click.testing import CliRunner
from jupyter_book.cli.main import main as jupyter_book
from nbformat.v4 import new_code_cell, new_notebook, new_output
from pypdf import PdfReader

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
    for name in ("_ext", "_static"):
        shutil.copytree(paths.BOOK / name, folder / name)
    shutil.copy(paths.SOURCE / "_config.yml", folder.parent)
    shutil.copy(paths.BOOK / "references.bib", folder)
    (folder.parent / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n- file: book/papers/one\n"
    )
    (folder / "index.md").write_text("# Home\n\n[One](papers/one.py)\n")
    (folder / "papers").mkdir()
    (folder / "papers" / "one.py").write_text(CHAPTER)
    monkeypatch.setattr(paths, "SOURCE", folder.parent)
    monkeypatch.setattr(paths, "BOOK", folder)
    monkeypatch.chdir(tmp_path)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("print(6 * 7)", "1 / 0", "one.py:11\n"),
        ("print(6 * 7)", "import warnings; warnings.warn('careful')", "careful"),
        ("print(6 * 7)", f"{FONT_CACHE}; import sys; print('amiss', file=sys.stderr)", "amiss"),
        ("Prose.", "[Gone](gone.md)", "gone.md"),
        ("Prose.", "{cite:p}`nobody`", "nobody"),
    ],
)
def test_a_fault_fails_the_build(old, new, message, book, tmp_path, capsys):
    (book / "papers" / "one.py").write_text(CHAPTER.replace(old, new))
    for _ in range(2):  # though nothing has changed since the first try
        assert main(["build"]) != 0
        assert message in capsys.readouterr().err
    assert not (tmp_path / "_build" / "html").exists()


@pytest.mark.slow
def test_a_notice_about_this_computer_is_left_out_and_fails_nothing(book, tmp_path):
    chapter = CHAPTER.replace("# %%\nprint", f'# %% tags=["remove-input"]\n{FONT_CACHE}\nprint')
    chapter += "import tqdm.auto\n_ = list(tqdm.auto.trange(2, desc='Count' + 'ing'))\n"
    (book / "papers" / "one.py").write_text(chapter)
    assert main(["build"]) == 0
    run = nbformat.read(tmp_path / "_build" / "cache" / "executed" / "one.ipynb", 4)
    assert "font cache" in str(run.cells[-1].outputs)
    page = (tmp_path / "_build" / "html" / "papers" / "one.html").read_text("utf-8")
    assert ">42" in page and "font cache" not in page and "Counting" not in page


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


@pytest.mark.slow
def test_the_stock_command_leaves_the_last_site_whole(book):
    def build(*options):
        return CliRunner().invoke(jupyter_book, ["build", str(book.parent), "-W", *options])

    site = book.parent / "_build" / "html"
    assert build().exit_code == 0
    before = contents(site)
    assert b">42" in before[site / "papers" / "one.html"]
    for old, new, message, options in [
        ("print(6 * 7)", "1 / 0", "ZeroDivisionError", []),
        ("Prose.", "[Gone](gone.md)", "gone.md", []),
        ("Prose.", "[Gone](gone.md)", "gone.md", ["--keep-going"]),
    ]:
        (book / "papers" / "one.py").write_text(CHAPTER.replace(old, new))
        done = build(*options)
        assert done.exit_code and message in done.output
        assert contents(site) == before


@pytest.mark.slow
def test_a_link_breaks_though_its_own_page_is_unchanged(book, capsys):
    (book / "index.md").write_text("# Home\n\n[Part](papers/one.py#part)\n")
    (book / "papers" / "one.py").write_text(CHAPTER.replace("Prose.", "## Part"))
    assert main(["build"]) == 0
    (book / "papers" / "one.py").write_text(CHAPTER)
    assert main(["build"]) == 1
    assert "part" in capsys.readouterr().err


@pytest.mark.slow
def test_a_changed_drawing_reaches_the_page_and_its_download(book, tmp_path):
    code = (
        "from mibci_helpers.chapter import book_module\n"
        'draw = book_module("drawings/one.py")\nprint(draw.NUMBER + 1)'
    )
    (book / "papers" / "one.py").write_text(CHAPTER.replace("print(6 * 7)", code))
    (book / "drawings").mkdir()
    site = tmp_path / "_build" / "html"
    for number in (1234, 5678):
        (book / "drawings" / "one.py").write_text(f"NUMBER = {number}\n")
        assert main(["build"]) == 0
        assert f">{number + 1}" in (site / "papers" / "one.html").read_text("utf-8")
        assert f"NUMBER = {number}" in (site / "notebooks" / "one.ipynb").read_text("utf-8")


@pytest.mark.slow
def test_a_dropped_page_leaves_the_site_and_other_peoples_files_stay(book, tmp_path):
    site = tmp_path / "_build" / "html"
    assert main(["build"]) == 0
    (site / "CNAME").write_text("example.org")
    (book / "papers" / "one.py").write_text(CHAPTER.replace("print(6 * 7)", "1 / 0"))
    (book.parent / "_toc.yml").write_text("format: jb-book\nroot: book/index\n")
    assert main(["build"]) == 0
    assert not list(site.rglob("one.*")) and (site / "CNAME").exists()
    page = (site / "index.html").read_text("utf-8")
    assert "<span>One</span>" in page and "one.html" not in page


@pytest.mark.parametrize(
    ("toc", "message"),
    [
        ("format: jb-book\nroot: book/index\nchapters:\n- file: book/papers/two\n", "papers/two"),
        ("format: jb-book\nroot: book/index\n  chapters:\n", "indentation"),
    ],
)
def test_faulty_contents_are_refused_with_their_cause(toc, message, book, capsys):
    (book.parent / "_toc.yml").write_text(toc)
    assert main(["notebooks", "labs"]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("option", [["--dataset", "iris"], ["--repository", "example.org/book"]])
def test_a_bad_option_is_refused_before_anything_is_written(option, book, tmp_path):
    assert main(["build", *option]) == 2
    assert not (tmp_path / "_build").exists()


@pytest.mark.slow
def test_the_site_links_to_the_pdf_when_it_has_one(book, tmp_path, chromium):
    site = tmp_path / "_build" / "html"
    assert main(["build", "--pdf"]) == 0
    cover, contents, lesson = (page.extract_text() for page in PdfReader(site / "book.pdf").pages)
    assert "Motor" in cover and "One 3" in contents and "42" in lesson
    assert 'href="book.pdf"' in (site / "index.html").read_text("utf-8")
    assert 'href="../book.pdf"' in (site / "papers" / "one.html").read_text("utf-8")
    assert main(["build"]) == 0
    assert not (site / "book.pdf").exists()
    assert "book.pdf" not in (site / "index.html").read_text("utf-8")


def test_without_a_browser_the_pdf_is_refused_before_anything_is_built(book, monkeypatch, capsys):
    monkeypatch.delenv("MIBCI_BROWSER", raising=False)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert main(["build", "--pdf"]) == 2
    assert "Install Chromium" in capsys.readouterr().err
    assert not (book.parents[1] / "_build").exists()
