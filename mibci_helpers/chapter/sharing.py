"""Lets one chapter use code that another writes out, so that the code exists once."""

from types import SimpleNamespace
from typing import Any

import numpy as np


def borrow(chapter: str, **names: Any) -> SimpleNamespace:
    """Run a chapter's cells tagged ``shared`` and return what they define.

    Those cells see ``np`` and the given ``names``: ``borrow("bss-cwt-cnn", keras=keras)``.
    """
    from mibci_helpers.notebooks.source import read_chapter, tags  # jupytext is slow to import

    scope = {"np": np, **names}
    for cell in read_chapter(chapter).cells:
        if "shared" in tags(cell):
            exec(compile(cell.source, f"<{chapter}>", "exec"), scope)
    return SimpleNamespace(**scope)
