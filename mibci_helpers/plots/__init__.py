"""The book's one visual style, and the figures that several chapters draw."""

from mibci_helpers.plots.diagram import pipeline_diagram
from mibci_helpers.plots.scalp import has_positions, scalp_maps
from mibci_helpers.plots.scores import curve_with_interval, paired_differences, subject_scores
from mibci_helpers.plots.style import COLORS, DIVERGING, GREY, MARKERS, SEQUENTIAL, WIDTH, use_style

__all__ = [
    "COLORS",
    "DIVERGING",
    "GREY",
    "MARKERS",
    "SEQUENTIAL",
    "WIDTH",
    "curve_with_interval",
    "has_positions",
    "paired_differences",
    "pipeline_diagram",
    "scalp_maps",
    "subject_scores",
    "use_style",
]
