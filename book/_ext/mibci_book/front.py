"""The front page: its picture, and a question for each paper, answered from the stored results."""

from base64 import b64decode
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mibci_book.pictures import Picture, page_figure
from mibci_helpers.chapter.markup import encoded, inline
from mibci_helpers.chapter.stored_figures import read_figure
from mibci_helpers.evaluation.claims import judge_on_each, short_title
from mibci_helpers.evaluation.metrics import Estimate
from mibci_helpers.evaluation.papers import Claim, paper_claims
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.evaluation.verdicts import caveats, format_estimate
from mibci_helpers.notebooks.source import chapter_title
from mibci_helpers.plots import COLORS, GREY, use_style
from mibci_helpers.plots.scores import stack_levels

OPENINGS = {"supported": "Yes", "not supported": "Not as claimed", "inconclusive": "We cannot tell"}
#: Other EEG is not held to the size that a paper claims, so there "not supported" is a plain no.
ELSEWHERE = OPENINGS | {"not supported": "No"}
Judged = Mapping[str, Any]


def picture(files: dict[str, bytes], root: str) -> str:
    """Return the figure of a decoder at work on real EEG, and add its file to ``files``."""
    stored = read_figure("bci", "decoder")
    shown = Picture([stored.png], stored.alt, stored.width, stored.caption)
    files |= shown.files
    message, source = f"**{shown.message}**", shown.source
    detail = shown.caption.removeprefix(message).removesuffix(source)
    shown.caption = f"{message} This person is the easiest of our nine to decode. {source}"
    return page_figure(shown, root) + _fold("How to read the picture", detail)


def _fold(summary: str, text: str) -> str:
    fold = f'<details class="small-print"><summary>{summary}</summary>{inline(text)}</details>'
    return fold if text else ""


def questions(chapters: Mapping[str, str], files: dict[str, bytes], root: str) -> str:
    """Return a card for each claim that has a question. ``chapters`` maps names to links."""
    cards = []
    for chapter, link in chapters.items():
        results = select(stored_results(chapter), budget="full")
        claims = [
            (claim, judge_on_each(chapter, claim, results)) for claim in paper_claims(chapter)
        ]
        split = disagreements([judged for claim, judged in claims if not claim.question])
        for claim, judged in claims:
            if claim.question:
                cards.append(_card(chapter, link, claim, judged, split, files, root))
    return "\n\n".join(cards)


def sentence(claim: Claim, *judged: Judged) -> str:
    """Answer a claim's question in one sentence, from each data set's row of ``judge_on_each``."""
    first = judged[0]
    if first["answer"] == "not run":
        return "**We have not run this test yet.**"
    method, baseline = claim.sides
    scores: list[str] = []
    for row in judged:
        than = f"points {_more(row['difference'])} than {baseline}"
        where = "" if row["own_data"] else f" on {short_title(row['dataset'])}"
        scores.append(
            f"{abs(100 * row['difference']):.1f} {_more(row['difference']) if scores else than}"
            f"{where}, give or take {100 * (row['high'] - row['difference']):.1f}"
        )
    gives = "reports" if claim.paper is None else "implies"
    ending = ", but our leak-free protocol does not show that lead" if "clean" in first else ""
    return (
        f"**{_opening(judged)}:** {method} scored {', and '.join(scores)}, where the paper {gives} "
        f"{abs(100 * first['paper']):.1f} {_more(first['paper'])}{ending}."
    )


def _more(lead: float) -> str:
    return "less" if lead < 0 else "more"


def _opening(judged: Sequence[Judged]) -> str:
    first = judged[0]
    if first["own_data"]:
        caution = ", by the paper's protocol as we read it" if "clean" in first else ""
        return OPENINGS[first["answer"]] + caution
    if len({row["answer"] for row in judged}) == 1:
        return f"{ELSEWHERE[first['answer']]}, on other people's EEG"
    each = (
        f"{ELSEWHERE[row['answer']].lower()} on {short_title(row['dataset'])}" for row in judged
    )
    return f"The answer differs between data sets, on other people's EEG ({'; '.join(each)})"


def disagreements(claims: Sequence[Sequence[Judged]]) -> str:
    """Name the claims to which the data sets give different answers; if there are none, nothing."""
    sentences = []
    for judged in claims:
        if len({row["answer"] for row in judged}) > 1:
            each = (f"{row['answer']} on {short_title(row['dataset'])}" for row in judged)
            sentences.append(f"“{judged[0]['claim']}” is {' and '.join(each)}.")
    return " ".join(["The data sets differ on its other claims.", *sentences]) if sentences else ""


def _card(
    chapter: str,
    link: str,
    claim: Claim,
    judged: Sequence[Judged],
    aside: str,
    files: dict[str, bytes],
    root: str,
) -> str:
    """Return HTML on one line, since Markdown would take an indented line for code."""
    lesson = f'<a href="{link.removesuffix(".py")}.html">{escape(chapter_title(chapter))}</a>'
    paragraphs = [inline(sentence(claim, *judged)), escape(aside), f"The lesson: {lesson}"]
    words = f"<div>{''.join(f'<p>{text}</p>' for text in paragraphs if text)}</div>"
    figure = small_print = ""
    if judged[0]["answer"] != "not run":
        small = _small_figure(claim, judged)
        files |= small.files
        figure = page_figure(small, root)
        notes = " ".join(caveats(pd.DataFrame(judged)))
        small_print = _fold("Where our data and our guesses may differ", notes)
    title = f"<h3>{escape(claim.question)}</h3>"
    return f'<div class="question-card">{title}{words}{figure}{small_print}</div>'


def _small_figure(claim: Claim, judged: Sequence[Judged]) -> Picture:
    """Draw the paper's lead, and for each data set ours with its interval, and each subject's."""
    rows: list[tuple[str, Estimate | pd.Series]] = []
    for one in judged:
        label = "Ours" if one["own_data"] else short_title(one["dataset"])
        rows.append((label, Estimate(one["difference"], one["low"], one["high"])))
        if "clean" in one:
            rows.append(("Leak-free", one["clean"]))
        rows.append(("Each person", one["pairs"]))
    paper = 100 * judged[0]["paper"]
    span = np.ptp([0, paper, *(100 * value for _, values in rows for value in values)])
    with mpl.rc_context():
        use_style()
        figure = Figure(figsize=(3.6, 0.9 + 0.3 * len(rows)))
        ax = figure.subplots()
        ax.axvline(0, color=GREY, ls=":", lw=1.2)
        ax.plot(paper, 0, "x", color=COLORS[1], ms=8, mew=2.2)
        for row, (_, values) in enumerate(rows, 1):
            if isinstance(values, Estimate):
                margin = 100 * (values.high - values.mean)
                ax.errorbar(100 * values.mean, row, xerr=margin, fmt="o", color=COLORS[0], lw=2.2)
            else:
                levels = stack_levels(100 * values, 1.5 * span)
                heights = row + 0.24 * (levels - levels.max() / 2)
                ax.plot(100 * values, heights, "o", color=GREY, ms=4.5, alpha=0.7, mew=0)
        ax.set_yticks(range(len(rows) + 1), ["The paper", *(label for label, _ in rows)])
        ax.set(xlabel="Gain in accuracy (points)", ylim=(len(rows) + 0.6, -0.6))
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        ax.locator_params(axis="x", nbins=6)
        png, width = encoded(figure)
    numbers = "; ".join(
        f"{label} {format_estimate(values, signed=True)}"
        for label, values in rows
        if isinstance(values, Estimate)
    )
    alt = (
        f"The gain of {' over '.join(claim.sides)}, in points with 95% intervals: the paper "
        f"{paper:+.1f}; {numbers}. Below each is a dot for each person."
    )
    data = "; ".join(one["data"] for one in judged)
    caption = f"Data: {data}. Ours is under the `{judged[0]['protocol']}` protocol."
    return Picture([b64decode(png)], alt, width, caption)
