"""A figure with sliders: redrawn by the kernel in Jupyter, and drawn ahead for the website."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Real
from typing import Any

from matplotlib.figure import Figure

from mibci_helpers.chapter.markup import encoded, inline, lettering
from mibci_helpers.errors import MibciError

#: The output that carries a figure's frames from the kernel to the website's builder.
FRAMES = "application/vnd.mibci.frames+json"
#: A figure with more settings than this stays a still on the website, to keep the page light.
MOST_FRAMES = 40
PREDICT, OUTCOME = "Before you move it:", "What happens"
#: A saved notebook keeps no widget, and JupyterLab puts an error in its place. This style follows
#: the figure that follows the widget, and shows a plain sentence instead of that error.
ASLEEP = "Run this cell to move the slider."
WHILE_ASLEEP = f"""<style>
.jp-OutputArea-child:has(+ * + * .asleep) .jp-OutputArea-output:not(:has(*)),
.asleep {{ display: none; }}
.jp-OutputArea-child:not(:has(.jp-OutputArea-output *)) + * + * .asleep {{ display: block; }}
</style><p class="asleep"><em>{ASLEEP}</em></p>"""


@dataclass(frozen=True)
class Slider:
    """One slider of :func:`~mibci_helpers.chapter.display.explore`.

    Attributes
    ----------
    label : str
        What it sets, in words.
    values : sequence
        Its stops, from left to right.
    unit : str
        Follows each value as it is, so give it its space: ``" Hz"``, but ``"%"``.
    question, answer : str
        What to predict before moving it, and the answer, which is folded.
    """

    label: str
    values: Sequence[Any]
    unit: str = ""
    question: str = ""
    answer: str = ""

    def __post_init__(self) -> None:
        if not len(self.values):
            raise MibciError(f"The slider {self.label!r} has no values. Give it at least one.")

    @property
    def stops(self) -> list[str]:
        """Each value, as the reader sees it."""
        return [_in_print(value) + self.unit for value in self.values]


def _in_print(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return text.replace("-", "−") if isinstance(value, Real) else text


def starts(draw: Callable[..., Figure], sliders: Mapping[str, Slider]) -> dict[str, int]:
    """Return where each slider stands at first: at the argument's default, or at the left."""
    arguments, found = inspect.signature(draw).parameters, {}
    for name, slider in sliders.items():
        values, default = list(slider.values), getattr(arguments.get(name), "default", None)
        found[name] = values.index(default) if default in values else 0
    return found


def question_html(question: str) -> str:
    """Return what stands over a slider; nothing if it has no question."""
    line = f'<p class="predict"><strong>{PREDICT}</strong> {inline(question)}</p>'
    return line if question else ""


def answers_html(answers: Sequence[str]) -> str:
    """Return the answers to a figure's questions, in one fold; nothing if it has none."""
    body = "".join(f"<p>{inline(answer)}</p>" for answer in answers if answer)
    return f'<details class="outcome"><summary>{OUTCOME}</summary>{body}</details>' if body else ""


def frames(draw: Callable[..., Figure], sliders: Mapping[str, Slider]) -> dict[str, Any]:
    """Draw every setting. The last slider's value changes fastest from frame to frame."""
    start, pictures, sizes = starts(draw, sliders), [], []
    for values in product(*(slider.values for slider in sliders.values())):
        figure = draw(**dict(zip(sliders, values, strict=True)))
        picture, width = encoded(figure, "webp")
        pictures.append(picture)
        sizes.append(lettering(figure))
    controls = [
        {"label": slider.label, "stops": slider.stops, "start": start[name]}
        | {"question": slider.question, "answer": slider.answer}
        for name, slider in sliders.items()
    ]
    return {"sliders": controls, "frames": pictures, "width": width, "lettering": min(sizes)}


def widget(
    start: Mapping[str, int], sliders: Mapping[str, Slider], move: Callable[[dict[str, int]], None]
) -> Any:
    """Return the sliders as a Jupyter widget, which tells ``move`` where they all stand."""
    import ipywidgets

    class Sliders(ipywidgets.VBox):
        def __repr__(self) -> str:  # what a viewer without widgets shows
            return ASLEEP

    handles = {
        name: ipywidgets.SelectionSlider(
            options=list(zip(slider.stops, range(len(slider.stops)), strict=True)),
            index=start[name],
            description=slider.label,
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "40em", "max_width": "100%"},
        )
        for name, slider in sliders.items()
    }
    for handle in handles.values():
        handle.observe(lambda _: move({name: h.index for name, h in handles.items()}), "index")
    return Sliders(list(handles.values()))
