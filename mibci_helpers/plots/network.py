"""A convolutional network as a row of blocks, each with its shape."""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from mibci_helpers.plots.style import COLORS, GREY, WIDTH

MOST_SHEETS, MOST_UNITS, OFFSET = 6, 9, 0.035


class Stage(NamedTuple):
    """What a network holds after one step.

    Attributes
    ----------
    step : str
        What was done to get here, written above the block.
    shape : tuple of int
        (height, width, maps) as in Keras, or (units,).
    kernel : (int, int), optional
        The patch that the next step's kernel covers, marked on every map.
    """

    step: str
    shape: tuple[int, ...]
    kernel: tuple[int, int] | None = None


def network_diagram(stages: Sequence[Stage]) -> Figure:
    """Draw maps as a stack of sheets and dense layers as a column of dots. Sizes are not linear."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3))
    ax.set(xlim=(-0.5, len(stages) - 0.5), ylim=(-1.15, 1.35))
    ax.axis("off")
    largest = np.max([stage.shape[:2] for stage in stages if len(stage.shape) == 3], axis=0)
    for place, stage in enumerate(stages):
        if len(stage.shape) == 3:
            _draw_maps(ax, place, stage, largest)
            height, width, n_maps = stage.shape
            size = f"{height} × {width}\n{n_maps} map{'s' * (n_maps > 1)}"
        else:
            n_dots = min(stage.shape[0], MOST_UNITS)
            heights = 0.15 * (np.arange(n_dots) - (n_dots - 1) / 2)
            ax.plot([place] * n_dots, heights, "o", ms=8, mfc="#DCECF7", mec=COLORS[0])
            size = f"{stage.shape[0]:,} units"
        ax.text(place, 1.33, stage.step, ha="center", va="top", size=9, weight="bold")
        ax.text(place, -0.83, size, ha="center", va="top", size=9)
        if place:
            arrow = {"arrowstyle": "-|>", "color": GREY, "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (place - 0.4, 0), (place - 0.6, 0), arrowprops=arrow)
    return figure


def _draw_maps(ax: Axes, place: int, stage: Stage, largest: np.ndarray) -> None:
    n_rows, n_columns, n_maps = stage.shape
    height, width = np.array([1.4, 0.55]) * (np.array([n_rows, n_columns]) / largest) ** 0.7
    n_sheets = min(n_maps, MOST_SHEETS)
    for sheet in reversed(range(n_sheets)):
        shift = OFFSET * (sheet - (n_sheets - 1) / 2)
        left, bottom = place - width / 2 + shift, -height / 2 + 2 * shift
        ax.add_patch(Rectangle((left, bottom), width, height, fc="#DCECF7", ec=COLORS[0], lw=0.9))
        if stage.kernel:
            tall = max(height * stage.kernel[0] / n_rows, 0.06)
            wide = max(width * stage.kernel[1] / n_columns, 0.03)
            corner = (left, bottom + height - tall)
            ax.add_patch(Rectangle(corner, wide, tall, fc=COLORS[4], ec="black", lw=0.7))
