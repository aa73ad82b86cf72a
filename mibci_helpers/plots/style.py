"""Colours and sizes. The palette is Okabe and Ito's, which colour-blind readers can tell apart."""

import matplotlib as mpl
from cycler import cycler

COLORS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C8C8C"]
MARKERS = ["o", "s", "^", "D", "v", "P", "X", "*"]
GREY = "#6E6E6E"
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"
#: Inches. A figure this wide fills the page's column, and its text matches the body's.
WIDTH = 8.0


def use_style() -> None:
    """Make the book's style Matplotlib's default."""
    style: dict = {
        "figure.figsize": (WIDTH, 3.4),
        "figure.constrained_layout.use": True,
        "figure.facecolor": "white",
        "font.size": 10,
        "axes.prop_cycle": cycler(color=COLORS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10.5,
        "grid.color": "#E3E3E3",
        "image.cmap": SEQUENTIAL,
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.linewidth": 1.7,
    }
    mpl.rcParams.update(style)


def literal(text: object) -> str:
    """Return a name that Matplotlib will draw as it is, and not read as mathematics."""
    return str(text).replace("$", r"\$")
