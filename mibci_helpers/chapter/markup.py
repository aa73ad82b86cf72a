"""The HTML and the picture formats that a chapter's outputs share."""

import io
from base64 import b64encode

import matplotlib.pyplot as plt
import numpy as np
from markdown_it import MarkdownIt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

DPI = 160
WEBP_QUALITY = 75
# Computed text may quote a user's file or class names, so it can hold no HTML, link or formula.
MARKDOWN = MarkdownIt("commonmark", {"html": False}).disable(["link", "image", "autolink"])


def wrapped(html: str) -> str:
    """Mark HTML as the book's own, and keep MathJax away from its dollar signs."""
    return f'<div class="mibci tex2jax_ignore mathjax_ignore">{html}</div>'


def inline(text: str) -> str:
    """Return a line of text as HTML, with its bold, italics and code."""
    return MARKDOWN.renderInline(text)


def caption_html(caption: str) -> str:
    """Return the paragraph that stands under a figure or over a table."""
    return f'<p class="caption-text">{inline(caption)}</p>'


def encoded(figure: Figure, kind: str = "png") -> tuple[str, int]:
    """Close a figure, and return it in base 64 with the width in pixels to show it at.

    ``kind`` is ``png``, or the smaller ``webp``.
    """
    plt.close(figure)
    figure.set(dpi=DPI, facecolor="white")
    canvas, file = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()  # `savefig` would go through the figure twice
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    if kind == "png":
        picture.save(file, kind, dpi=(DPI, DPI))
    else:
        picture.save(file, kind, quality=WEBP_QUALITY, method=3)
    return b64encode(file.getvalue()).decode(), round(100 * figure.get_figwidth())


def lettering(figure: Figure) -> float:
    """Return the size of a figure's smallest label, in pixels at the width from `encoded`."""
    labels = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    points = min((float(label.get_fontsize()) for label in labels), default=0)
    return round(points * 100 / 72, 1)
