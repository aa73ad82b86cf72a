"""The directives that put a generated part, such as ``{scoreboard}``, on a Markdown page."""

from collections.abc import Callable
from dataclasses import dataclass, field

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from mibci_book import course, front, manual
from mibci_book.builder import address
from mibci_book.edition import Edition, edition_of
from mibci_book.events import keep_pictures, plain_errors
from mibci_book.scoreboard import headlines, scoreboard
from mibci_helpers import paths


@dataclass
class Page:
    """The page on which a part stands. A part that shows pictures adds them to ``files``."""

    edition: Edition
    #: The way from the page to the site's root, such as ``../``.
    root: str
    files: dict[str, bytes] = field(default_factory=dict)

    @property
    def links(self) -> dict[str, str]:
        """The way from the page to each lesson's source."""
        sources = {name: paths.chapter_path(name) for name in self.edition.chapters}
        return {
            name: self.root + path.relative_to(paths.BOOK).as_posix()
            for name, path in sources.items()
        }


#: Each directive's name, and what writes its Markdown.
PARTS: dict[str, Callable[[Page], str]] = {
    "front-picture": lambda page: front.picture(page.files, page.root),
    "paper-questions": lambda page: front.questions(page.links, page.files, page.root),
    "scoreboard": lambda page: scoreboard(page.links),
    "headlines": lambda page: headlines(page.edition.chapters),
    "lectures": lambda page: course.lectures(page.edition.decks, page.root),
    "quiz-keys": lambda page: course.quiz_keys(page.links),
    "lab-times": lambda page: course.lab_times(
        page.links, page.edition.seconds, page.edition.parameters.get("budget", "")
    ),
    "chapter-parameters": lambda page: manual.parameters(page.edition.chapters),
    "commands": lambda page: manual.commands(),
}


class Part(SphinxDirective):
    """Any of `PARTS`."""

    @plain_errors()
    def run(self) -> list[nodes.Node]:
        edition = edition_of(self.env.app)
        self.env.mibci_parts[self.env.docname] = edition.summary()  # see `events.execute_pages`
        page = Page(edition, "../" * address(self.env.docname).count("/"))
        markdown = PARTS[self.name](page)
        keep_pictures(self.env.app, page.files)
        # As MyST's `include` does, so that the part's headings take their place among the page's.
        self.state._renderer.nested_render_text(markdown, self.lineno)
        return []
