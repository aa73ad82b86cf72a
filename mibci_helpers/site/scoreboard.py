"""The front page's scoreboard, from the published figures and the stored results."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd

from mibci_helpers.data import dataset_info
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.evaluation.verdicts import VERDICTS, compare, estimate, format_score
from mibci_helpers.notebooks.source import chapter_title

HEADER = ("Claim", "Data", "Paper", "Ours", "Verdict")


def _stand_in(claim: Any, results: pd.DataFrame, experiment: str) -> str:
    """Say what an experiment gives on PhysioNet, under each protocol."""
    wanted = {"task": claim.stand_in, "experiment": experiment, "metric": claim.metric}
    rows = select(results, dataset="physionet", budget="full", **wanted)
    if rows.empty:
        return ""
    paper, clean = (
        format_score(
            estimate(select(rows, protocol=protocol), claim.method, claim.baseline).mean,
            signed=bool(claim.baseline),
        )
        for protocol in ("paper", "clean")
    )
    task = "four classes" if claim.stand_in.count("/") == 3 else claim.stand_in.replace("_", " ")
    own = select(rows, protocol="paper", method=claim.method)
    if "network" in own:
        task += f", {own['network'].iloc[0]} network"
    n_test = own.groupby("subject")["n_test"].sum().max()
    few = f" (only {n_test:.0f} test trials a subject)" if n_test < 10 else ""
    return (
        f'<tr class="stand-in"><td colspan="5">On other EEG (PhysioNet, {escape(task)}, '
        f"{rows['subject'].nunique()} subjects): <b>{paper}</b> under <code>paper</code>{few}, "
        f"<b>{clean}</b> under <code>clean</code></td></tr>"
    )


def _rows(claim: Any, results: pd.DataFrame) -> str:
    paper, ours, low, high = (
        format_score(value, claim.metric, signed=bool(claim.baseline))
        for value in (claim.paper, claim.ours, claim.low, claim.high)
    )
    if not np.isnan(claim.low):
        ours += f" <small>({low} to {high})</small>"
    cells = [escape(claim.claim), escape(dataset_info(claim.dataset).title), paper, ours]
    row = "".join(f"<td>{cell}</td>" for cell in cells)
    verdict = f'<td class="verdict {claim.verdict[:3]}">{claim.verdict}</td>'
    experiments = dict.fromkeys(["main", claim.experiment] if claim.stand_in else [])
    return f"<tr>{row}{verdict}</tr>" + "".join(_stand_in(claim, results, e) for e in experiments)


def scoreboard(chapters: dict[str, str]) -> str:
    """Return a Markdown section for each chapter, given by name and link, that has claims."""
    sections = []
    for name, link in chapters.items():
        table = compare(name)
        claims = table[table["claim"] != ""].sort_values("ours", key=pd.isna, kind="stable")
        if claims.empty:
            continue
        results = stored_results(name)
        head = "".join(f"<th>{title}</th>" for title in HEADER)
        body = "".join(_rows(claim, results) for claim in claims.itertuples())
        html = (
            f'<table class="scoreboard"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        )
        sections.append(
            f"### [{chapter_title(name)}]({link})\n\n"
            f'<div class="mibci"><div class="scroll" tabindex="0">{html}</div></div>'
        )
        counts = table.loc[table["metric"] != "seconds", "verdict"].value_counts()
        tally = ", ".join(f"{counts[word]} {word}" for word in VERDICTS if word in counts)
        command = f" To run those: `mibci reproduce {name}`." if "not run" in counts else ""
        sections.append(f"All {counts.sum()} published scores in this chapter: {tally}.{command}")
    return "\n\n".join(sections)
