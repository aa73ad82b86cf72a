"""Computed prose, captioned figures and tables, sliders, and the outcome of a check."""

import inspect
import io
import os
import warnings
from base64 import b64encode
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

from mibci_helpers.errors import DataWarning
from mibci_helpers.evaluation.claims import ANSWERS, OTHER_EEG, claim_table, judge_claims
from mibci_helpers.evaluation.verdicts import VERDICTS, caveats, verdict_table

DPI = 160
# Computed text may quote a user's file or class names, so it can hold no HTML, link or formula.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).disable(["link", "image", "autolink"])


def _wrapped(html: str) -> str:
    return f'<div class="mibci tex2jax_ignore mathjax_ignore">{html}</div>'


def _html(html: str, text: str, **metadata: Any) -> None:
    display({"text/html": _wrapped(html), "text/plain": text}, metadata=metadata, raw=True)


def _caption(caption: str) -> str:
    return f'<p class="caption-text">{_MARKDOWN.renderInline(caption)}</p>'


def _png(figure: Figure) -> tuple[str, int]:
    """Close a figure, and return it in base 64 with the width in pixels to show it at."""
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=DPI, facecolor="white", metadata={"Software": None})
    plt.close(figure)
    return b64encode(png.getvalue()).decode(), round(100 * figure.get_figwidth())


def say(text: str) -> None:
    """Show a paragraph whose numbers were computed. Bold, italics, code and lists work."""
    _html(_MARKDOWN.render(text), text)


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


def show(figure: Figure, caption: str, alt: str) -> None:
    """Show a figure with its caption, and close it.

    The caption says what to see and which data it is; ``alt`` describes the picture for someone
    who cannot see it.
    """
    png, width = _png(figure)
    metadata = {"image/png": {"alt": alt, "width": width}}
    display({"image/png": png, "text/plain": alt}, metadata=metadata, raw=True)
    _html(_caption(caption), caption, caption=True)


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
    _html(_caption(caption) + body, f"{caption}\n{text}")


def show_verdicts(comparison: pd.DataFrame, caption: str) -> None:
    """Show rows of ``verdicts.compare``, their caveats, and the commands for those not run."""
    show_table(verdict_table(comparison), " ".join([caption, *caveats(comparison)]))
    commands = comparison.loc[comparison["verdict"] == "not run", "command"].unique()
    if len(commands):
        say("To fill the rows that are not run: " + "; ".join(f"`{c}`" for c in commands) + ".")


def show_claims(chapter: str) -> pd.DataFrame:
    """Show the answer to each claim of a chapter's paper, and return ``judge_claims``'s table."""
    claims = judge_claims(chapter)
    caption = (
        "The paper's claims. Differences are in points, paired by subject or by table: under "
        "`paper` on the paper's data, and under `clean` on PhysioNet. A lead is *not supported* "
        "if we cannot show one and can rule out the paper's; a smaller one may still exist."
    )
    show_table(claim_table(claims), " ".join([caption, *caveats(claims)]), wrap=True)
    return claims


def explore(draw: Callable[..., Figure], caption: str, alt: str, **options: Sequence[Any]) -> None:
    """Give each named argument of ``draw`` a slider over its options.

    On the website, where no Python runs, the figure is drawn once with ``draw``'s own defaults.
    """
    if os.environ.get("MIBCI_STATIC"):
        handles = "the slider" if len(options) == 1 else "the sliders"
        show(draw(), f"{caption} Run the notebook to move {handles}.", alt)
        return
    import ipywidgets

    defaults = inspect.signature(draw).parameters
    sliders = {
        name: ipywidgets.SelectionSlider(
            options=list(values),
            value=defaults[name].default if defaults[name].default in values else values[0],
            description=name,
            continuous_update=False,
            style={"description_width": "initial"},
        )
        for name, values in options.items()
    }
    # Not an Output widget: nbclient answers its messages, and can then miss the kernel's reply
    # and wait for ever.
    picture = ipywidgets.HTML()

    def redraw(_: Any = None) -> None:
        png, width = _png(draw(**{name: slider.value for name, slider in sliders.items()}))
        attributes = f'alt="{escape(alt)}" width="{width}" style="max-width: 100%"'
        image = f'<img src="data:image/png;base64,{png}" {attributes}>'
        picture.value = _wrapped(image + _caption(caption))

    redraw()
    for slider in sliders.values():
        slider.observe(redraw, "value")
    display(ipywidgets.VBox([*sliders.values(), picture]))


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
