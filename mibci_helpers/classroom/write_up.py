"""What a student made of a lesson's last exercise: a paragraph, its figure, and the code."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from nbformat import NotebookNode

from mibci_helpers.classroom import saved
from mibci_helpers.classroom.saved import Exercise
from mibci_helpers.notebooks.plain import PARAGRAPH
from mibci_helpers.notebooks.source import tags


@dataclass
class WriteUp:
    """``figures`` are data addresses. If the student drew none, the lesson's own stands in."""

    paragraph: str = ""
    code: str = ""
    printed: str = ""
    figures: list[str] = field(default_factory=list)
    is_lessons_figure: bool = False


def read_write_up(ours: Exercise, cells: Sequence[NotebookNode], last: Exercise) -> WriteUp:
    """Take whatever a student added to the ``last`` exercise, from its answer's cell on.

    ``ours`` is that exercise as it was handed out, and ``cells`` are all of the student's.
    """
    own, has_begun = [], False
    for cell in cells:
        is_inside = any(cell is member for member in last.cells)
        has_begun = has_begun or is_inside and bool({"exercise", "write-up"} & set(tags(cell)))
        is_for_the_write_up = bool({"figure", "paragraph"} & set(tags(cell)))  # wherever it now is
        is_ours = bool({"solution", "check"} & set(tags(cell)))
        if is_for_the_write_up or is_inside and has_begun and not is_ours:
            own.append(cell)

    handed_out = [cell.source for cell in ours.cells]
    words, code = [], []
    for cell in own:
        if cell.cell_type != "code" or "paragraph" in tags(cell):
            added = cell.source.replace(PARAGRAPH, "")
            for prompt in ours.tagged("write-up"):
                added = added.replace(prompt.source, "")
            words.append(added.strip())
        elif cell.source not in handed_out:
            code.append(cell.source)

    shown = saved.outputs(own)
    pasted = [NotebookNode(data=d) for cell in own for d in cell.get("attachments", {}).values()]
    printed = [saved.text(output).rstrip() for output in shown if not saved.pictures([output])]
    figures = saved.pictures([*shown, *pasted])
    return WriteUp(
        paragraph="\n\n".join(filter(None, words)),
        code="\n\n".join(code),
        printed="\n".join(filter(None, printed)),
        figures=figures or _last_of_their_data(cells),
        is_lessons_figure=not figures,
    )


def _last_of_their_data(cells: Sequence[NotebookNode]) -> list[str]:
    """Return the last figure whose caption names the data on which the lesson ran."""
    data, shown = saved.data_used(cells), saved.outputs(cells)
    pairs = zip(shown, shown[1:], strict=False)
    named = [figure for figure, caption in pairs if data and f"Data: {data}" in saved.text(caption)]
    return saved.pictures(named)[-1:]
