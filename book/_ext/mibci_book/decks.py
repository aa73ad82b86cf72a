"""Reading the lectures in ``book/course/slides``: Markdown, with a rule between slides."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from mibci_helpers import paths
from mibci_helpers.errors import MibciError
from mibci_helpers.notebooks.citations import spell_out

#: Where the decks are, in the book's sources and on the site.
FOLDER = "course/slides"
NOTES = re.compile(r"^Notes \((\d+(?:\.\d+)?) min\):", re.MULTILINE)
ANSWER = re.compile(r"^Answer:", re.MULTILINE)
FIGURE = re.compile(r"^!\[(message)?\]\(([\w-]+/[\w-]+)(?: \"(.+)\")?\)$", re.MULTILINE)


@dataclass(frozen=True)
class Slide:
    """A slide's Markdown. Its answer appears on a key press, and its notes are the speaker's."""

    heading: str
    body: str
    answer: str
    notes: str
    minutes: float
    #: Its place in the source, from 1.
    number: int = 0

    @property
    def is_question(self) -> bool:
        """Whether the slide puts a question to the room."""
        return bool(self.answer)

    @property
    def drawn_by(self) -> set[str]:
        """The chapters whose figures it shows."""
        return {found[2].partition("/")[0] for found in FIGURE.finditer(self.body)}


@dataclass(frozen=True)
class Deck:
    """A lecture. Its first slide gives its title, and links to the chapters that it teaches."""

    name: str
    slides: list[Slide]

    @property
    def title(self) -> str:
        """The first slide's heading."""
        return self.slides[0].heading

    @property
    def docname(self) -> str:
        """What Sphinx calls the deck's source."""
        return f"book/{FOLDER}/{self.name}"

    @property
    def address(self) -> str:
        """The deck's page, from the site's root."""
        return f"{FOLDER}/{self.name}.html"

    @property
    def chapters(self) -> list[str]:
        """The names of the chapters that it teaches."""
        return re.findall(r"/([\w-]+)\.py\)", self.slides[0].body)

    @property
    def minutes(self) -> float:
        """How long the lecture takes, by its notes."""
        return sum(slide.minutes for slide in self.slides)


def deck_paths() -> list[Path]:
    """Return the decks' sources, in the order of the course."""
    return paths.visible(paths.BOOK / FOLDER, "*.md")


def read_deck(path: Path) -> Deck:
    """Return a lecture. Every slide needs a heading, and notes with a timing."""
    slides = []
    parts = re.split(r"^---[ \t]*$", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    for number, text in enumerate(parts, 1):
        first_line, _, rest = spell_out(text).strip().partition("\n")
        pieces = NOTES.split(rest)
        if not first_line.startswith("#") or len(pieces) != 3:
            raise MibciError(
                f"Slide {number} of {path.name} must start with a heading, and end with one "
                "paragraph such as `Notes (2 min): ...`. A line of `---` parts two slides."
            )
        shown, minutes, notes = pieces
        body, *answer = ANSWER.split(shown, maxsplit=1)
        heading = first_line.lstrip("# ")
        slide = Slide(heading, body, "".join(answer).strip(), notes.strip(), float(minutes), number)
        slides.append(slide)
    return Deck(path.stem, slides)


def read_decks() -> list[Deck]:
    """Return every lecture, in the order of the course."""
    return [read_deck(path) for path in deck_paths()]


def listed_decks(pages: Collection[str]) -> list[Deck]:
    """Return the lectures of a book that has only these pages.

    A lecture goes with the last of its chapters, and a slide with the chapter that drew its figure.
    """
    dropped, kept = set(paths.pages()) - set(pages), []
    for deck in read_decks():
        if deck.chapters and set(deck.chapters) <= dropped:
            continue
        slides = [slide for slide in deck.slides if not slide.drawn_by & dropped]
        kept.append(Deck(deck.name, slides))
    return kept
