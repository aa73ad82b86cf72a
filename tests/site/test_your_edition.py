"""The lecturer's how-to, followed in a copy of the clone, with the package installed elsewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import nbformat
import pytest

from mibci_helpers import paths

pytestmark = pytest.mark.xdist_group("build")
HOW_TO = (paths.BOOK / "course" / "your-edition.md").read_text("utf-8")


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(paths.BOOK, tmp_path / "my book" / "book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(paths.SOURCE / name, tmp_path / "my book")
    return (tmp_path / "my book").resolve()


def mibci(*arguments, cwd, **variables):
    command = [sys.executable, "-m", "mibci_helpers", *map(str, arguments)]
    options = {"cwd": cwd, "env": os.environ | variables}
    return subprocess.run(command, capture_output=True, text=True, **options)


def change(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


@pytest.mark.slow
def test_a_lecturer_edits_a_lesson_and_drops_a_paper(clone, site, build_cache):
    shutil.copytree(build_cache / "executed", clone / "_build" / "cache" / "executed")
    change(clone / "book/primer/csp.py", "# ## Exercises", "# ## Exercises for my class")
    change(clone / "_toc.yml", re.search(r"```yaml\n(.*?)```", HOW_TO, re.DOTALL)[1], "")
    change(clone / "book/papers/fddl-elm.py", "seed = 0", "seed = 1 / 0")
    for line in re.search(r"```bash\n(.*?)```", HOW_TO, re.DOTALL)[1].splitlines():
        done = mibci(*shlex.split(line)[1:], cwd=clone)
        assert done.returncode == 0, done.stderr
        assert f"Reading the book in {clone}\n" in done.stdout and ": ran in" not in done.stdout

    html = clone / "_build" / "html"
    assert "Exercises for my class" in (html / "primer" / "csp.html").read_text("utf-8")
    assert "Exercises for my class" in str(nbformat.read(clone / "labs" / "csp.ipynb", 4))
    assert [*html.rglob("*fddl-elm*"), *clone.glob("labs/fddl*")] == []
    assert broken_links_in(html) == []
    assert (html / "index.html").read_text("utf-8").count('class="question-card"') == 3
    assert "FDDL" in (html / "course" / "syllabus.html").read_text("utf-8")
    for notebook in [*html.rglob("*.ipynb"), *clone.glob("labs/*.ipynb")]:
        assert "](fddl-elm.ipynb" not in notebook.read_text("utf-8")


def broken_links_in(site):
    found = []
    for page in [page for page in site.rglob("*.html") if "_static" not in page.parts]:
        links = re.findall(r'(?:href|src)="([\w./-]+)[#?"]', page.read_text("utf-8"))
        found += [(page.name, link) for link in links if not (page.parent / link).exists()]
    return found


def test_the_book_is_the_one_that_is_named_or_else_the_one_that_we_are_in(clone, tmp_path):
    def first_words(cwd, **variables):
        done = mibci("build", "--out", clone / "_toc.yml", cwd=cwd, **variables)  # refused at once
        return (done.stdout or done.stderr).splitlines()[0]

    assert first_words(clone / "book" / "primer") == f"Reading the book in {clone}"
    assert first_words(tmp_path, MIBCI_BOOK=str(clone)) == f"Reading the book in {clone}"
    assert "holds no copy of the book" in first_words(clone, MIBCI_BOOK=str(tmp_path))
    shutil.rmtree(clone / "book" / "_ext")  # now it is just some Jupyter Book
    assert str(clone) not in first_words(clone)
