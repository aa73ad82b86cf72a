"""Lets one page use code that another writes out, so that the code exists once."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from mibci_helpers.chapter.study import Study
from mibci_helpers.paths import REPLICATION


def borrow(chapter: str, **names: Any) -> SimpleNamespace:
    """Run a chapter's cells tagged ``shared`` and return what they define.

    Those cells see ``np`` and the given ``names``: ``borrow("bss-cwt-cnn", keras=keras)``.
    """
    from mibci_helpers.notebooks.source import shared_code  # jupytext is slow to import

    return _run(shared_code(chapter), {"np": np, **names}, chapter)


def replicate(study: Study, **parameters: Any) -> SimpleNamespace:
    """Run the experiments of a chapter's replication page, here, on that chapter's data.

    The rows go to ``study``, and the page's summary of them is shown. ``parameters`` are the
    page's own, such as ``repeats``. Returns what the page defines.
    """
    from mibci_helpers.notebooks import source

    page = source.without(source.read_chapter(study.chapter + REPLICATION), "stored")
    source.check_parameters(page, parameters)
    scope = source.parameters(page) | parameters | {"study": study}
    scope |= {name: getattr(study, name) for name in ("dataset", "subject", "classes")}
    scope |= {"budget": study.budget, "seed": study.seed}
    cells = source.without(source.without(page, "parameters"), "study").cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    return _run(code, scope, study.chapter + REPLICATION)


def _run(cells: list[str], scope: dict[str, Any], page: str) -> SimpleNamespace:
    for cell in cells:
        exec(compile(cell, f"<{page}>", "exec"), scope)
    return SimpleNamespace(**scope)
