"""Figures of real EEG that are kept with the book, for readers who have downloaded none."""

import io
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from PIL import Image

from mibci_helpers import paths, writing
from mibci_helpers.errors import DataError

CREDIT = "Recorded by Schalk et al. (2004), and shared by PhysioNet under ODC-By 1.0."


@dataclass(frozen=True)
class StoredFigure:
    """A finished picture, with its caption, its alt text and the width in pixels to show it at."""

    png: bytes
    caption: str
    alt: str
    width: int
    #: The size in pixels of its smallest label at that width, or 0 if that is not known.
    lettering: float = 0


def folder(chapter: str) -> Path:
    """Return where a chapter's figures are stored."""
    return paths.BOOK / "figures" / chapter


def read_figure(chapter: str, name: str) -> StoredFigure:
    """Return a stored figure. Its caption ends with the credit for the data."""
    picture = folder(chapter) / f"{name}.png"
    try:
        about = json.loads(picture.with_suffix(".json").read_text(encoding="utf-8"))
        caption = f"{about['caption']} {CREDIT}"
        sizes = about["width"], about.get("lettering", 0)
        return StoredFigure(picture.read_bytes(), caption, about["alt"], *sizes)
    except FileNotFoundError as error:
        raise DataError(
            f"The figure {name!r} of {chapter} has not been stored. Run `mibci figures {chapter}`."
        ) from error


def write_figure(chapter: str, name: str, figure: StoredFigure) -> Path:
    """Store a figure in 256 colours, which takes it to about a third of its size."""
    small, picture = io.BytesIO(), folder(chapter) / f"{name}.png"
    colours = Image.open(io.BytesIO(figure.png)).convert("RGB")
    colours.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(small, "png", optimize=True)
    writing.write_atomically(picture, small.getvalue())
    about = asdict(figure) | {"command": f"mibci figures {chapter}"}
    del about["png"]
    text = json.dumps(about, indent=2, ensure_ascii=False) + "\n"
    writing.write_atomically(picture.with_suffix(".json"), text)
    return picture
