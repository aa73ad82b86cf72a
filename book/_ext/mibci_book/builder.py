"""Sphinx's HTML builder, with the book's addresses, and a draft that spares the last site."""

import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder
from sphinx.environment import BuildEnvironment
from sphinx.search import js_index

#: A site lists here the files that its build wrote, so that the next build removes no others.
WRITTEN = ".written"


def address(docname: str) -> str:
    """Return where a page is on the site, which does not repeat the name of the book's folder."""
    return docname.removeprefix("book/")


class BookBuilder(StandaloneHTMLBuilder):
    """Writes every page into an empty draft, which `publish` copies to the site's folder.

    Sphinx reads only the sources that have changed. Writing all the pages nevertheless costs
    little, and checks every link anew.
    """

    def __init__(self, app: Sphinx, env: BuildEnvironment) -> None:
        self.site = Path(app.outdir)
        app.outdir = app.doctreedir / "draft"
        shutil.rmtree(app.outdir, ignore_errors=True)
        app.outdir.mkdir(parents=True, exist_ok=True)
        super().__init__(app, env)

    def get_target_uri(self, docname: str, typ: str | None = None) -> str:
        return super().get_target_uri(address(docname), typ)

    def get_outfilename(self, pagename: str) -> str:
        return super().get_outfilename(address(pagename))

    def dump_search_index(self) -> None:
        """The search page makes its links from the names in the index."""
        super().dump_search_index()
        path = self.outdir / self.searchindex_filename
        index = js_index.loads(path.read_text("utf-8"))
        index["docnames"] = [address(docname) for docname in index["docnames"]]
        path.write_text(js_index.dumps(index), "utf-8")

    def publish(self) -> None:
        """Copy the draft over the site, and remove what only the last build wrote there."""
        written = _files(self.outdir)
        record = self.site / WRITTEN
        before = set(record.read_text("utf-8").splitlines()) if record.exists() else set()
        shutil.copytree(self.outdir, self.site, dirs_exist_ok=True, copy_function=shutil.copyfile)
        for name in (before - written) & _files(self.site):
            (self.site / name).unlink()
        record.write_text("\n".join(sorted(written)), "utf-8")


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
