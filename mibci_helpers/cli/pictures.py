"""Saving the picture that a command draws."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from mibci_helpers.errors import MibciError
from mibci_helpers.writing import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = (".png", ".svg", ".pdf", ".jpg")


def check_name(path: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a name that is no picture's or is taken."""
    if path.suffix.lower() not in KINDS:
        raise MibciError(f"The picture's name must end in {', '.join(KINDS)}; got {path.name}.")
    if path.exists() and not overwrite:
        raise MibciError(f"{path} exists. Choose another name, or pass --overwrite.")


def save(figure: "Figure", path: Path) -> None:
    """Write a figure whole or not at all, and say where it is."""
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=130)
    write_atomically(path, content.getvalue())
    print(f"Saved its picture as {path}.\n")
