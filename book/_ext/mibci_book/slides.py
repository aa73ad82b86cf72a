"""Lectures as reveal.js pages, whose figures are those that the chapters drew."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape
from string import Template
from typing import Any

import pygments
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from mibci_book.decks import FIGURE, FOLDER, Deck, Slide
from mibci_book.pictures import Picture, pictures, slider_html
from mibci_helpers import paths
from mibci_helpers.chapter.markup import inline
from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.notebooks.contents import unlink_dropped

ROOT = "../../"
SOURCE_LINK = re.compile(r"\]\((?!https?:)([\w./-]+)\.(?:py|md)(#[\w-]+)?\)")


def _formula(tex: str, options: Mapping[str, Any]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


def _highlighted(code: str, language: str, _: str) -> str:
    lexer = get_lexer_by_name(language or "text")
    return pygments.highlight(code, lexer, HtmlFormatter(nowrap=True))


_MARKDOWN = MarkdownIt("commonmark", {"highlight": _highlighted}).enable("table")
_MARKDOWN.use(dollarmath_plugin, renderer=_formula)


def _html(text: str) -> str:
    text = unlink_dropped(text, paths.BOOK / FOLDER)
    return _MARKDOWN.render(SOURCE_LINK.sub(r"](\1.html\2)", text))


def named_pictures(notebooks: Mapping[str, NotebookNode]) -> dict[str, Picture]:
    """Return the figures that slides may show, as ``CHAPTER/NAME``.

    A stored figure of real EEG follows its simulated twin on the page, and so replaces it here.
    """
    return {
        f"{chapter}/{picture.name}": picture
        for chapter, notebook in notebooks.items()
        for picture in pictures(notebook)
        if picture.name
    }


def _picture(found: re.Match[str], figures: Mapping[str, Picture]) -> Picture:
    """Return the figure that a slide names, with its first slider at the stop that it asks for."""
    _, name, stop = found.groups()
    if name not in figures:
        raise unknown("figure", name, figures)
    picture = figures[name]
    if not stop:
        return picture
    if not picture.sliders:
        raise MibciError(f'{name} has no slider to set to "{stop}". Take those words out.')
    first, *others = picture.sliders
    if stop not in first["stops"]:
        raise unknown("stop", stop, first["stops"])
    return replace(picture, sliders=[first | {"start": first["stops"].index(stop)}, *others])


def _figure(picture: Picture, with_message: bool) -> str:
    controls = "".join(slider_html(slider) for slider in picture.sliders)
    message = f'<p class="message">{inline(picture.message)}</p>' if with_message else ""
    caption = f'{message}<p class="source">{inline(picture.source)}</p>'
    return (
        f'<figure class="{"explore" if controls else "still"}">'
        f'<div class="frames" data-lettering="{picture.lettering}">{picture.images(ROOT)}</div>'
        f"{controls}"
        f'<figcaption class="mathjax_ignore">{caption}</figcaption></figure>'
    )


def _section(slide: Slide, start: float, figures: Mapping[str, Picture], is_first: bool) -> str:
    """Return one slide. ``start`` is the minute of the lecture at which it comes up."""
    body = FIGURE.sub(
        lambda found: f"\n{_figure(_picture(found, figures), bool(found[1]))}\n", slide.body
    )
    kind = "title" if is_first else "question" if slide.is_question else "idea"
    tag = "h1" if is_first else "h2"
    shown = f"<{tag}>{_MARKDOWN.renderInline(slide.heading)}</{tag}>{_html(body)}"
    if slide.is_question:
        shown = f'<p class="kicker">To the room</p>{shown}'
        shown += f'<div class="fragment answer">{_html(slide.answer)}</div>'
    timing = f"<p><b>{slide.minutes:g} min,</b> from minute {start:g}.</p>"
    return (
        f'<section data-timing="{60 * slide.minutes:.0f}"><div class="sheet {kind}">{shown}</div>'
        f'<aside class="notes">{timing}{_html(slide.notes)}</aside></section>'
    )


def deck_page(deck: Deck, figures: Mapping[str, Picture]) -> str:
    """Return a lecture's page. Its pictures are files that the chapters' pages show too."""
    sections, start = [], 0.0
    for slide in deck.slides:
        try:
            sections.append(_section(slide, start, figures, is_first=not sections))
        except MibciError as error:
            raise MibciError(f"Slide {slide.number} of {deck.name}.md: {error}") from error
        start += slide.minutes
    frame = Template((paths.BOOK / FOLDER / "theme" / "deck.html").read_text(encoding="utf-8"))
    return frame.substitute(title=escape(deck.title), slides="\n".join(sections))


def slide_files(decks: Sequence[Deck], notebooks: Mapping[str, NotebookNode]) -> dict[str, bytes]:
    """Return the lectures' files by their addresses on the site, given the executed chapters."""
    figures = named_pictures(notebooks)
    files = {deck.address: deck_page(deck, figures).encode() for deck in decks}
    for name in ("theme/deck.css", "theme/deck.js") if decks else ():
        files[f"{FOLDER}/{name}"] = (paths.BOOK / FOLDER / name).read_bytes()
    return files
