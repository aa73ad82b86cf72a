"""Computed prose, captioned figures and tables, sliders, quizzes, and the outcome of a check."""

import math
import os
import uuid
import warnings
from base64 import b64encode
from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from mibci_helpers.chapter import quizzes, sliders
from mibci_helpers.chapter.markup import DPI as DPI
from mibci_helpers.chapter.markup import MARKDOWN, caption_html, encoded, lettering, wrapped
from mibci_helpers.chapter.sliders import Slider
from mibci_helpers.chapter.stored_figures import read_figure
from mibci_helpers.errors import DataWarning
from mibci_helpers.evaluation.claims import ANSWERS, OTHER_EEG, claim_table, judge_claims
from mibci_helpers.evaluation.verdicts import VERDICTS, caveats, verdict_table


def _html(html: str, text: str, **metadata: Any) -> None:
    display({"text/html": wrapped(html), "text/plain": text}, metadata=metadata, raw=True)


def _picture(png: str, caption: str, **about: Any) -> None:
    """Show a picture and its caption. The website finds it by what is said ``about`` it."""
    content = {"image/png": png, "text/plain": about["alt"]}
    display(content, metadata={"image/png": about}, raw=True)
    _html(caption_html(caption), caption, caption=True)


def say(text: str) -> None:
    """Show a paragraph whose numbers were computed. Bold, italics, code and lists work."""
    _html(MARKDOWN.render(text), text)


def say_data_warnings() -> None:
    """From now on, show each correction made to the data once, as a note on the page."""
    usual = getattr(warnings.showwarning, "usual", warnings.showwarning)
    seen = set()

    def show_warning(message: Any, category: type[Warning], *args: Any, **options: Any) -> None:
        if not issubclass(category, DataWarning):
            usual(message, category, *args, **options)
        elif str(message) not in seen:
            seen.add(str(message))
            say(f"**Warning about the data.** {message}")

    show_warning.usual = usual  # type: ignore[attr-defined]
    warnings.showwarning = show_warning


def show(figure: Figure, caption: str, alt: str, *, name: str = "", stored: bool = False) -> None:
    """Show a figure with its caption, and close it.

    The caption says what to see and which data it is; ``alt`` describes the picture for someone
    who cannot see it. Slides refer to a figure by its ``name``, and ``mibci figures`` keeps those
    marked ``stored``.
    """
    png, width = encoded(figure)
    size = lettering(figure)
    _picture(png, caption, alt=alt, width=width, lettering=size, name=name, stored=stored)


def show_stored(chapter: str, name: str) -> None:
    """Show a figure of real EEG that ``mibci figures`` has stored with the book."""
    figure = read_figure(chapter, name)
    png = b64encode(figure.png).decode()
    about = {"alt": figure.alt, "width": figure.width, "lettering": figure.lettering}
    _picture(png, figure.caption, name=name, **about)


def table_html(table: pd.DataFrame, classes: str = "dataframe", **options: Any) -> str:
    """Return a table that scrolls if it must, with a sign before each verdict and answer."""
    with pd.option_context("display.max_colwidth", None):
        body = table.to_html(border=0, index=False, **options)
    body = body.replace('<table class="dataframe">', f'<table class="{classes}">')
    for word in {*VERDICTS, *ANSWERS}:
        opening = f'<td class="verdict {word.replace(" ", "-")}">{word}'
        body = body.replace(f"<td>{word}</td>", f"{opening}</td>")
        body = body.replace(f"<td>{word} {OTHER_EEG}<", f"{opening} <small>{OTHER_EEG}</small><")
    return f'<div class="scroll" tabindex="0">{body}</div>'


def show_table(table: pd.DataFrame, caption: str, digits: int = 1, *, wrap: bool = False) -> None:
    """Show a table under its caption. An index that only counts the rows is left out.

    ``wrap`` lets cells that hold sentences take several lines.
    """
    if not pd.api.types.is_integer_dtype(table.index) or table.index.name:
        table = table.rename_axis(index=[name or "" for name in table.index.names]).reset_index()
    table = table.rename_axis(columns=[None] * table.columns.nlevels)
    options: dict[str, Any] = {"na_rep": "–", "float_format": f"{{:z.{digits}f}}".format}
    with pd.option_context("display.max_colwidth", None):
        text = table.to_string(index=False, **options)
    body = table_html(table, "dataframe wrap" if wrap else "dataframe", **options)
    _html(caption_html(caption) + body, f"{caption}\n{text}")


def show_verdicts(comparison: pd.DataFrame, caption: str) -> None:
    """Show rows of ``verdicts.compare``, their caveats, and the commands for those not run."""
    show_table(verdict_table(comparison), " ".join([caption, *caveats(comparison)]))
    commands = comparison.loc[comparison["verdict"] == "not run", "command"].unique()
    if len(commands):
        say("To fill the rows that are not run: " + "; ".join(f"`{c}`" for c in commands) + ".")


def show_claims(chapter: str) -> pd.DataFrame:
    """Show the answer to each claim of a chapter's paper, and return ``judge_claims``'s table."""
    claims = judge_claims(chapter, each_dataset=True)
    caption = (
        "The paper's claims. Differences are in points, paired by subject or by table: under "
        "`paper` on the paper's data, and under `clean` on other EEG. On the paper's data, a lead "
        "is *not supported* if we cannot show one and can rule out the paper's; on other EEG, only "
        "if its whole interval lies below zero."
    )
    show_table(claim_table(claims), " ".join([caption, *caveats(claims)]), wrap=True)
    return judge_claims(chapter)


def explore(
    draw: Callable[..., Figure], caption: str, alt: str, **options: Slider | Sequence[Any]
) -> None:
    """Give each named argument of ``draw`` a slider, from a :class:`Slider` or a list of values.

    In Jupyter the kernel redraws the figure. For the website every setting is drawn when the book
    is built, up to 40 of them. A notebook that ``mibci run`` executes gets one still picture.

    Give ``draw`` its other arguments with ``functools.partial``. Slides know a figure drawn by
    ``two_clouds``, or by ``draw_two_clouds``, as ``two-clouds``.
    """
    handles = {
        name: given if isinstance(given, Slider) else Slider(name, list(given))
        for name, given in options.items()
    }
    function = draw.func if isinstance(draw, partial) else draw
    name = getattr(function, "__name__", "").removeprefix("draw_").replace("_", "-")
    n_frames = math.prod(len(handle.values) for handle in handles.values())
    static = os.environ.get("MIBCI_STATIC")
    if not static:
        _explore_live(draw, handles, caption, alt)
    elif static == "frames" and n_frames <= sliders.MOST_FRAMES:
        drawn = sliders.frames(draw, handles) | {"alt": alt, "name": name}
        display({sliders.FRAMES: drawn, "text/plain": alt}, raw=True)
        _html(caption_html(caption), caption, caption=True)
    else:
        which = "the slider" if len(options) == 1 else "the sliders"
        show(draw(), f"{caption} Run the notebook to move {which}.", alt, name=name)


def _explore_live(
    draw: Callable[..., Figure], handles: dict[str, Slider], caption: str, alt: str
) -> None:
    """Only the sliders are a widget. The rest is plain output, which a saved notebook keeps.

    An Output widget would not be kept. And nbclient answers its messages, and can then miss the
    kernel's reply and wait for ever.
    """
    place = uuid.uuid4().hex

    def redraw(stops: dict[str, int], update: bool = True) -> None:
        png, width = encoded(draw(**{name: handles[name].values[at] for name, at in stops.items()}))
        setting = [
            f"{handles[name].label}: {handles[name].stops[at]}" for name, at in stops.items()
        ]
        words = f"{caption} ({'; '.join(setting)})"
        picture = {"image/png": png, "text/plain": alt}
        about = {"image/png": {"alt": alt, "width": width}}
        display(picture, metadata=about, raw=True, display_id=f"{place}-picture", update=update)
        html = wrapped(sliders.WHILE_ASLEEP + caption_html(words))
        under = {"text/html": html, "text/plain": words}
        display(under, raw=True, display_id=f"{place}-caption", update=update)

    for question in filter(None, (slider.question for slider in handles.values())):
        _html(sliders.question_html(question), question)
    start = sliders.starts(draw, handles)
    display(sliders.widget(start, handles, redraw))
    redraw(start, update=False)
    if answers := [slider.answer for slider in handles.values() if slider.answer]:
        _html(sliders.answers_html(answers), sliders.OUTCOME)


def quiz(chapter: str, text: str | None = None) -> None:
    """Show the quiz in ``book/quizzes/CHAPTER.toml``. An exported notebook gives its ``text``."""
    questions = quizzes.read_quiz(chapter, text)
    _html(quizzes.quiz_html(questions), quizzes.quiz_text(questions), quiz=True)


def check(test: Callable[[], Any], advice: str) -> None:
    """Tell the student whether ``test()`` is true. Never raises, so a notebook runs to its end."""
    try:
        outcome = test()
        report_check(outcome is not Ellipsis and bool(outcome), advice)
    except Exception as error:  # whatever an unfinished answer does
        report_check(False, f"{advice} (Checking it raised {type(error).__name__}: {error})")


def report_check(passed: bool, advice: str = "") -> None:
    """Show the outcome of an exercise's check."""
    text = "✓ Correct." if passed else f"✗ Not yet. {advice}"
    _html(f"<p><strong>{escape(text)}</strong></p>", text, passed=passed)
