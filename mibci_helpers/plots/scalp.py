"""Values per electrode, on the scalp where positions are known and as bars where not."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mibci_helpers.plots.style import DIVERGING, WIDTH, literal


def _placed(info: mne.Info) -> np.ndarray:
    xyz = np.array([channel["loc"][:3] for channel in info["chs"]])
    return np.flatnonzero(np.isfinite(xyz).all(axis=1) & xyz.any(axis=1))


def has_positions(info: mne.Info) -> bool:
    """Say whether enough electrodes have positions for a scalp map."""
    return len(_placed(info)) >= 5


def _centred(info: mne.Info) -> mne.Info:
    """Return the placed electrodes, with Cz at the centre of the head as in a 10-20 diagram."""
    info = mne.pick_info(info, _placed(info))
    if "Cz" in info["ch_names"]:  # on a real head it lies ahead of the ears
        shift = info["chs"][info["ch_names"].index("Cz")]["loc"][:2].copy()
        for channel in info["chs"]:
            channel["loc"][:2] -= shift
    return info


def scalp_maps(
    values: ArrayLike,
    info: mne.Info,
    titles: Sequence[str],
    *,
    n_columns: int = 4,
    unit: str = "Weight (each map scaled to ±1)",
    shared_scale: bool = False,
) -> Figure:
    """Draw one map for each row of ``values``, shape (n_maps, n_channels).

    Each map is scaled to its own largest value, unless ``shared_scale`` keeps the data's unit.
    White dots mark C3, Cz and C4.
    """
    maps = np.atleast_2d(np.asarray(values, dtype=float))
    if not shared_scale:
        maps = maps / np.maximum(abs(maps).max(axis=1, keepdims=True), 1e-300)
    limit = abs(maps).max()
    n_columns = min(n_columns, len(maps))
    n_rows = -(-len(maps) // n_columns)
    row_height = min(2.3, (7.6 if n_rows == 1 else 6.7) / n_columns)  # two rows must fit a slide
    size = (min(WIDTH, 2.3 * n_columns + 1), row_height * n_rows + 0.3)
    figure, axes = plt.subplots(n_rows, n_columns, figsize=size, squeeze=False)
    for ax in axes.flat[len(maps) :]:
        ax.axis("off")
    placed = _placed(info)
    head = _centred(info) if has_positions(info) else None
    for ax, row, title in zip(axes.flat, maps, titles, strict=False):
        ax.set_title(literal(title), size=9.5)
        if head is not None:
            image, _ = mne.viz.plot_topomap(
                row[placed],
                head,
                axes=ax,
                cmap=DIVERGING,
                vlim=(-limit, limit),
                extrapolate="head" if len(placed) > 40 else "local",
                contours=0,
                mask=np.isin(head["ch_names"], ["C3", "Cz", "C4"]),
                mask_params={"markersize": 3.5, "markeredgewidth": 0.7},
                show=False,
            )
        else:
            ax.bar([literal(name) for name in info["ch_names"]], row)
            ax.set_ylim(-limit, limit)
            ax.tick_params(axis="x", labelrotation=90, labelsize=9 if len(row) <= 12 else 7)
    if head is not None:
        label = unit.replace(" (", "\n(") if n_rows == 1 and len(unit) > 20 else unit
        figure.colorbar(image, ax=axes, shrink=0.8).set_label(label, size=9)
    else:
        figure.supylabel(unit, size=9)
    return figure
