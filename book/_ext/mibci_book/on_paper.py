"""A page of the site as it stands on paper, where nothing folds, slides or leads elsewhere."""

import json
import posixpath
from collections.abc import Collection
from itertools import product
from pathlib import Path
from urllib.parse import urlsplit

from bs4 import BeautifulSoup, Tag

#: Buttons, scripts, a quiz's explanations, and the code that the site folds away.
NOT_PRINTED = "p.launch, a.headerlink, script, style, svg, .quiz input, .quiz .why, "
NOT_PRINTED += ".on-screen, .tag_hide-input > details"


def parsed(html: str) -> BeautifulSoup:
    """Return HTML as a tree."""
    return BeautifulSoup(html, "html.parser")


def anchor(page: str, name: str = "") -> str:
    """Return the id in the printed book of a page, or of a place on it."""
    return f"{page.removesuffix('.html').replace('/', '-')}--{name}"


def article(site: Path, page: str, printed: Collection[str]) -> Tag:
    """Return a page's text, with every fold open and each slider as a few frames.

    Its links lead within the book to the pages that are ``printed``, or to the web, or are text.
    Its pictures are addressed from a folder in the site's root.
    """
    text = parsed((site / page).read_text(encoding="utf-8")).select("article.bd-article")[0]
    for element in text.select(NOT_PRINTED):
        element.decompose()
    for fold in text.select("details"):
        fold.name, fold["class"] = "div", ["fold", *fold.get_attribute_list("class")]
        fold.select("summary")[0].name = "header"
    for box in text.select(".explore"):
        _show_frames(box)
    for element in text.select("[id]"):
        element["id"] = anchor(page, element["id"])
    text["id"] = anchor(page)

    def from_root(address: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(page), address))

    for image in text.select("img"):
        if not urlsplit(image["src"]).scheme:
            image["src"] = f"../{from_root(image['src'])}"
    for link in text.select("a[href]"):
        address = urlsplit(link["href"])
        target = from_root(address.path) if address.path else page
        if address.scheme:
            continue
        if target in printed:
            link["href"] = f"#{anchor(target, address.fragment)}"
        else:
            link.unwrap()
    return text


def _show_frames(box: Tag) -> None:
    """Keep a slider's ends, middle and start, or the four corners of two, and label each."""
    labels = box.select("label.slider")
    stops = [json.loads(label.input["data-stops"]) for label in labels]
    kept = [{0, len(one) - 1} for one in stops]
    if len(labels) == 1:
        count, start = len(stops[0]), int(labels[0].input["value"])
        kept = [set(range(count)) if count <= 4 else {0, start, count // 2, count - 1}]
    settings = product(*(range(len(one)) for one in stops))
    for setting, image in zip(settings, box.select("img"), strict=True):
        if not all(stop in wanted for stop, wanted in zip(setting, kept, strict=True)):
            image.decompose()
            continue
        del image["hidden"]
        frame = image.wrap(parsed('<div class="frame"><p></p></div>').div)
        frame.p.string = "; ".join(
            f"{label.span.text}: {one[stop]}"
            for label, one, stop in zip(labels, stops, setting, strict=True)
        )
    for label in labels:
        label.decompose()
    for prompt in box.select("p.predict > strong:first-child"):
        prompt.string = "Before you look:"
