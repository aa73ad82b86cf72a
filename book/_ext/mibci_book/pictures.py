"""The figures among a chapter's outputs, as files and HTML for its page and for slides."""

import hashlib
import io
import json
import re
from base64 import b64decode
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import product
from typing import Any

from nbformat import NotebookNode
from PIL import Image

from mibci_helpers.chapter import markup, sliders

FIGURES = "_static/figures"
#: A PNG of more bytes than this goes on the site as WebP, to keep its page light.
HEAVY = 30_000


@dataclass
class Picture:
    """A still figure, which has one PNG, or a figure with sliders, which has a WebP a setting."""

    frames: Sequence[bytes]
    alt: str
    width: int
    caption: str = ""
    name: str = ""
    stored: bool = False
    sliders: Sequence[dict[str, Any]] = ()
    #: The size in pixels of its smallest label, when it is shown at its ``width``.
    lettering: float = 0

    @property
    def addresses(self) -> list[str]:
        """Each frame's file, from the site's root."""
        found = []
        for frame in self.frames:
            suffix = "webp" if self.sliders or len(frame) > HEAVY else "png"
            found.append(f"{FIGURES}/{hashlib.sha256(frame).hexdigest()[:16]}.{suffix}")
        return found

    @property
    def first(self) -> str:
        """The file of the frame at which the sliders start."""
        frame = 0
        for slider in self.sliders:
            frame = frame * len(slider["stops"]) + slider["start"]
        return self.addresses[frame]

    @property
    def files(self) -> dict[str, bytes]:
        """What each of those files holds."""
        return {
            address: _as_webp(frame) if len(frame) > HEAVY and not self.sliders else frame
            for address, frame in zip(self.addresses, self.frames, strict=True)
        }

    @property
    def message(self) -> str:
        """The bold words with which the caption starts."""
        found = re.match(r"\*\*(.+?)\*\*", self.caption, re.DOTALL)
        return found[1] if found else ""

    @property
    def source(self) -> str:
        """The end of the caption, which names the data."""
        _, word, data = self.caption.rpartition("Data: ")
        return word + data if word else ""

    def images(self, root: str) -> str:
        """Return an ``img`` for each frame. All are hidden but the one where the sliders start."""
        start = tuple(slider["start"] for slider in self.sliders)
        settings = product(*(range(len(slider["stops"])) for slider in self.sliders))
        tags = []
        for setting, path in zip(settings, self.addresses, strict=True):
            alt = self.alt + "".join(
                f" {slider['label']}: {slider['stops'][stop]}."
                for slider, stop in zip(self.sliders, setting, strict=True)
            )
            hidden = "" if setting == start else " hidden"
            tags.append(
                f'<img src="{root}{path}" alt="{escape(alt)}" width="{self.width}"{hidden}>'
            )
        return "".join(tags)


def _as_webp(png: bytes) -> bytes:
    file = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").save(file, "webp", quality=markup.WEBP_QUALITY)
    return file.getvalue()


def with_pictures(outputs: Sequence[NotebookNode]) -> list[NotebookNode | Picture]:
    """Return a cell's outputs, with a :class:`Picture` for each image and the caption after it."""
    found: list[NotebookNode | Picture] = []
    for output in outputs:
        content, metadata = output.get("data", {}), output.get("metadata", {})
        if sliders.FRAMES in content:
            drawn = dict(content[sliders.FRAMES])
            found.append(Picture([b64decode(frame) for frame in drawn.pop("frames")], **drawn))
        elif "image/png" in content and "alt" in metadata.get("image/png", {}):
            found.append(Picture([b64decode(content["image/png"])], **metadata["image/png"]))
        elif metadata.get("caption") and found and isinstance(found[-1], Picture):
            found[-1].caption = content["text/plain"]
        else:
            found.append(output)
    return found


def pictures(notebook: NotebookNode) -> Iterator[Picture]:
    """Yield the figures of an executed notebook."""
    for cell in notebook.cells:
        for output in with_pictures(cell.get("outputs", [])):
            if isinstance(output, Picture):
                yield output


def slider_html(slider: dict[str, Any]) -> str:
    """Return a labelled range input, which ``sliders.js`` ties to its figure's frames."""
    stops, start = slider["stops"], slider["start"]
    return (
        f'<label class="slider"><span>{escape(slider["label"])}</span>'
        f'<input type="range" min="0" max="{len(stops) - 1}" value="{start}" '
        f'aria-valuetext="{escape(stops[start])}" data-stops="{escape(json.dumps(stops))}">'
        f'<span class="value" aria-hidden="true">{escape(stops[start])}</span></label>'
    )


def page_figure(picture: Picture, root: str) -> str:
    """Return a figure for a page from which ``root`` leads to the site's root."""
    caption = f"<figcaption>{markup.wrapped(markup.caption_html(picture.caption))}</figcaption>"
    image = f'<a class="enlarge" href="{root}{picture.first}">{picture.images(root)}</a>'
    figure = f'<figure class="mibci">{image}{caption}</figure>'
    if not picture.sliders:
        return figure
    controls = "".join(
        sliders.question_html(slider["question"]) + slider_html(slider)
        for slider in picture.sliders
    )
    answers = sliders.answers_html([slider["answer"] for slider in picture.sliders])
    return markup.wrapped(f'<div class="explore">{controls}{figure}{answers}</div>')
