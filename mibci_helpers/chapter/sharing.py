"""Lets one page use code that another writes out, so that the code exists once."""

import os
from collections.abc import MutableMapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from mibci_helpers import data, paths
from mibci_helpers.chapter.display import say
from mibci_helpers.chapter.page_data import choose_dataset
from mibci_helpers.chapter.parameters import given_names
from mibci_helpers.chapter.study import BUDGETS, check_settings

LESSON_PARAMETERS = ("dataset", "subject", "classes", "seed")


def borrow(chapter: str, **names: Any) -> SimpleNamespace:
    """Run a page's cells tagged ``shared`` and return what they define.

    Those cells see ``np`` and the given ``names``: ``borrow("bss-cwt-cnn", keras=keras)``.
    """
    from mibci_helpers.notebooks.source import shared_code  # jupytext is slow to import

    return _run(shared_code(chapter), {"np": np, **names}, chapter)


def replicate(chapter: str, **parameters: Any) -> SimpleNamespace:
    """Run the experiments of a chapter's replication page here, and show their summary.

    ``parameters`` are the page's, such as ``dataset`` and ``repeats``. Returns what the page
    defines; the rows are in its ``study.results``.
    """
    from mibci_helpers.notebooks import source

    page = source.read_experiment(chapter)
    source.check_parameters(page, parameters)
    cells = source.without(page, "parameters").cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    return _run(code, source.parameters(page) | parameters, chapter + paths.REPLICATION)


def hand_off(chapter: str, scope: MutableMapping[str, Any], **counts: tuple[int, int, int]) -> None:
    """Honour what a chapter is given beyond its own parameters. Call it right after those.

    A lesson that is given a parameter of its replication, a benchmark table, or a results file to
    fill runs that replication first, and leaves its rows in ``study.results``. Only the parameters
    cell and papermill can give one: a variable of the reader's own never counts.

    Parameters
    ----------
    chapter : str
    scope : mapping
        The notebook's ``globals()``.
    **counts : (int, int, int)
        For a chapter without a replication: the values that the budgets ``smoke``, ``quick`` and
        ``full`` give to one of its parameters.
    """
    if chapter + paths.REPLICATION in paths.replications():
        _to_replication(chapter, scope)
    elif "budget" in given_names(scope):
        budget = scope["budget"]
        check_settings(budget, scope["seed"])
        chosen = {name: values[BUDGETS.index(budget)] for name, values in counts.items()}
        scope.update(chosen)
        effect = " and ".join(f"`{name}` to {value}" for name, value in chosen.items())
        say(f"The budget `{budget}` " + (f"sets {effect}." if effect else "changes nothing here."))


def _to_replication(chapter: str, scope: MutableMapping[str, Any]) -> None:
    from mibci_helpers.notebooks import source

    known = source.parameters(source.read_experiment(chapter))
    given = {name: scope[name] for name in known if name in given_names(scope)}
    reasons = [f"`{name}`" for name in given if name not in LESSON_PARAMETERS]
    is_table = choose_dataset(chapter, scope["dataset"])[0] in data.TABLES
    if is_table:
        reasons.append("a benchmark table")
    if os.environ.get("MIBCI_RESULTS_FILE"):
        reasons.append("a results file to fill")
    if not reasons:
        return
    say(f"**The replication runs first,** since it alone takes {' and '.join(reasons)}.")
    scope["study"] = replicate(chapter, **given).study
    if is_table:
        scope.update(dataset="auto", subject=None, classes=None)
    say(
        "**That was the replication;** its rows are in `study.results`. The lesson goes on with "
        + ("EEG in the table's place." if is_table else "its own settings.")
    )


def _run(cells: list[str], scope: dict[str, Any], page: str) -> SimpleNamespace:
    for cell in cells:
        exec(compile(cell, f"<{page}>", "exec"), scope)
    return SimpleNamespace(**scope)
