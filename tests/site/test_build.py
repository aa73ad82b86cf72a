"""What fails a build, and what the cache notices, on a book of one small chapter."""

import shutil

import pytest

from mibci_helpers import paths
from mibci_helpers.cli import main
from mibci_helpers.site import cache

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


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("print(6 * 7)", "1 / 0", "ZeroDivisionError"),
        ("print(6 * 7)", "import warnings; warnings.warn('careful')", "careful"),
        ("Prose.", "[Gone](gone.md)", "gone.md"),
        ("Prose.", "{cite:p}`nobody`", "nobody"),
    ],
)
def test_a_fault_fails_the_build(old, new, message, book, tmp_path, capsys):
    (book / "papers" / "one.py").write_text(CHAPTER.replace(old, new))
    assert main(["build"]) != 0
    assert message in capsys.readouterr().err
    assert not (tmp_path / "_build" / "html").exists()


def test_new_prose_needs_no_execution_and_a_repository_adds_links(book, tmp_path, capsys):
    page = tmp_path / "_build" / "html" / "papers" / "one.html"
    assert main(["build"]) == 0
    assert "one: ran" in capsys.readouterr().out and "colab.research" not in page.read_text()
    (book / "papers" / "one.py").write_text(CHAPTER.replace("Prose.", "Better prose."))
    assert main(["build", "--repository", "https://github.com/someone/book.git"]) == 0
    assert "one: unchanged" in capsys.readouterr().out
    for text in (
        "Better prose.",
        ">42",
        "github/someone/book/blob/gh-pages/notebooks/one.ipynb",
        "mybinder.org/v2/gh/someone/book",
    ):
        assert text in page.read_text()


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
