"""A method as a row of boxes."""

from collections.abc import Collection, Sequence
from textwrap import fill

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from mibci_helpers.plots.style import COLORS, GREY, WIDTH


def pipeline_diagram(
    steps: Sequence[tuple[str, str]],
    highlight: Collection[int] = (),
    loop: tuple[int, int, str] | None = None,
) -> Figure:
    """Draw up to six (title, detail) steps from left to right.

    Parameters
    ----------
    steps : sequence of (str, str)
    highlight : collection of int
        The steps that the paper invented; they are shaded and outlined in blue.
    loop : (int, int, str), optional
        A labelled arrow from one step back to an earlier one.
    """
    bottom = -0.5 if loop else -0.05
    figure, ax = plt.subplots(figsize=(WIDTH, 1.35 * (1.05 - bottom)))
    ax.set(xlim=(-0.5, len(steps) - 0.5), ylim=(bottom, 1.05))
    ax.axis("off")
    arrow = {"arrowstyle": "-|>", "color": GREY, "shrinkA": 0, "shrinkB": 0}
    letters = 88 // len(steps)
    for i, (title, detail) in enumerate(steps):
        face, edge, width = ("#DCECF7", COLORS[0], 2) if i in highlight else ("#F5F5F5", GREY, 0.8)
        style = "round,pad=0,rounding_size=0.05"
        ax.add_patch(FancyBboxPatch((i - 0.43, 0), 0.86, 1, style, fc=face, ec=edge, lw=width))
        ax.text(i, 0.78, fill(title, letters - 2), ha="center", va="center", weight="bold", size=9)
        ax.text(i, 0.33, fill(detail, letters + 2), ha="center", va="center", size=9)
        if i:
            ax.annotate("", (i - 0.43, 0.5), (i - 0.57, 0.5), arrowprops=arrow)
    if loop:
        start, end, label = loop
        ax.plot([start, start, end], [0, -0.22, -0.22], color=GREY, lw=1)
        ax.annotate("", (end, 0), (end, -0.22), arrowprops=arrow)
        ax.text((start + end) / 2, -0.28, label, ha="center", va="top", size=9)
    return figure
