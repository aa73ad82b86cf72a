"""The scoreboard of claims, and the papers' headline figures, from the stored results."""

from html import escape
from typing import Any

import pandas as pd

from mibci_helpers import paths
from mibci_helpers.chapter.display import table_html
from mibci_helpers.chapter.markup import caption_html
from mibci_helpers.data import dataset_info
from mibci_helpers.evaluation.claims import claim_table, judge_claims
from mibci_helpers.evaluation.metrics import Estimate
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.evaluation.verdicts import (
    caveat,
    caveats,
    compare,
    estimate,
    format_estimate,
    format_score,
)
from mibci_helpers.notebooks.contents import listed_pages
from mibci_helpers.notebooks.source import chapter_title

HEADER = ("Figure", "Data", "Paper", "Ours (95% interval)", "Verdict")


def scoreboard(chapters: dict[str, str]) -> str:
    """Return a Markdown section for each chapter, given by name and link, that has claims."""
    sections = []
    for name, link in chapters.items():
        claims = judge_claims(name, each_dataset=True)
        if claims.empty:
            continue
        table = table_html(claim_table(claims), "scoreboard wrap")
        sections += [f"### [{chapter_title(name)}]({link})", _block(table, caveats(claims))]
        if name + paths.REPLICATION in listed_pages():
            sections.append(f"[The replication](/book/replications/{name}.py) has the evidence.")
    return "\n\n".join(sections)


def headlines(chapters: list[str]) -> str:
    """Return a Markdown section for each chapter whose published figures include headlines."""
    sections = []
    for name in chapters:
        results = stored_results(name)
        figures = compare(name, results).query("claim != ''")
        if figures.empty:
            continue
        head = "".join(f"<th>{title}</th>" for title in HEADER)
        body = "".join(_rows(figure, results) for figure in figures.itertuples())
        table = f'<table class="wrap"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        notes = caveats(pd.DataFrame({"caveat": [*figures["caveat"], caveat(name, "physionet")]}))
        sections.append(f"### {chapter_title(name)}")
        sections.append(_block(f'<div class="scroll" tabindex="0">{table}</div>', notes))
    return "\n\n".join(sections)


def _block(table: str, notes: list[str]) -> str:
    """Return HTML on one line, since Markdown would take an indented line for code."""
    note = caption_html(" ".join(notes)) if notes else ""
    return f'<div class="mibci">{"".join(map(str.strip, table.splitlines()))}{note}</div>'


def _with_interval(ours: Estimate, figure: Any) -> str:
    return format_estimate(ours, figure.metric, signed=bool(figure.baseline))


def _rows(figure: Any, results: pd.DataFrame) -> str:
    cells = [
        escape(figure.claim),
        escape(dataset_info(figure.measured_on or figure.dataset).title),
        format_score(figure.paper, figure.metric, signed=bool(figure.baseline)),
        _with_interval(Estimate(figure.ours, figure.low, figure.high), figure),
    ]
    row = "".join(f"<td>{cell}</td>" for cell in cells)
    verdict = f'<td class="verdict {figure.verdict.replace(" ", "-")}">{figure.verdict}</td>'
    experiments = dict.fromkeys(["main", figure.experiment] if figure.stand_in else [])
    return f"<tr>{row}{verdict}</tr>" + "".join(_stand_in(figure, results, e) for e in experiments)


def _summary(rows: pd.DataFrame, figure: Any) -> str:
    """Give a mean and its interval; of two subjects, whose interval says nothing, their scores."""
    ours = estimate(rows, figure.method, figure.baseline)
    if rows["subject"].nunique() != 2:
        return _with_interval(ours, figure)
    each = (estimate(one, figure.method, figure.baseline) for _, one in rows.groupby("subject"))
    mean, *both = (
        format_score(score.mean, figure.metric, bool(figure.baseline)) for score in (ours, *each)
    )
    return f"{mean} (the mean of {' and '.join(both)})"


def _stand_in(figure: Any, results: pd.DataFrame, experiment: str) -> str:
    """Say what an experiment gives on PhysioNet, under each protocol."""
    wanted = {"task": figure.stand_in, "experiment": experiment, "metric": figure.metric}
    rows = select(results, dataset="physionet", budget="full", **wanted)
    if rows.empty:
        return ""
    paper, clean = (_summary(select(rows, protocol=p), figure) for p in ("paper", "clean"))
    task = "four classes" if figure.stand_in.count("/") == 3 else figure.stand_in.replace("_", " ")
    own = select(rows, protocol="paper", method=figure.method)
    if "network" in own:
        task += f", {own['network'].iloc[0]} network"
    n_test = own.groupby("subject")["n_test"].sum().max()
    few = f" (only {n_test:.0f} test trials a subject)" if n_test < 10 else ""
    return (
        f'<tr class="stand-in"><td colspan="5">On other EEG (PhysioNet, {escape(task)}, '
        f"{rows['subject'].nunique()} subjects): <b>{paper}</b> under <code>paper</code>{few}, "
        f"<b>{clean}</b> under <code>clean</code></td></tr>"
    )
