"""What a student made of a lesson's last exercise: a paragraph, its figure, and the code."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from nbformat import NotebookNode

from mibci_helpers.classroom import saved
from mibci_helpers.notebooks.plain import PARAGRAPH
from mibci_helpers.notebooks.source import tags

#: The ids of the cells that we hand out. By them, prose of another edition is still known as ours.
OUR_ID = re.compile(r"cell-\d+|references|student")
#: Colab pastes a picture into the text, where Jupyter attaches it to the cell.
PASTED = re.compile(r"!\[[^\]]*\]\((?:data:(image/\w+);base64,([\w+/=]+)|attachment:[^)]*)\)")


@dataclass
class WriteUp:
    """``figures`` are data addresses. If the student drew none, the lesson's own stands in."""

    paragraph: str = ""
    code: str = ""
    printed: str = ""
    figures: list[str] = field(default_factory=list)
    is_lessons_figure: bool = False


def read_write_up(
    handed_out: Sequence[NotebookNode], cells: Sequence[NotebookNode], start: int
) -> WriteUp:
    """Take whatever is the student's own from cell ``start`` on, and from the write-up's cells."""
    sources = {cell.source for cell in handed_out}
    prompts = [PARAGRAPH, *(cell.source for cell in handed_out if "write-up" in tags(cell))]
    words, code, shown = [], [], []
    for place, cell in enumerate(cells):
        is_for_it = bool({"write-up", "figure", "paragraph"} & set(tags(cell)))
        if cell.source in sources or not is_for_it and (place < start or _is_ours(cell)):
            continue
        if cell.cell_type == "code" and "paragraph" not in tags(cell):
            code.append(cell.source)
            shown += saved.outputs([cell])
            continue
        pasted = [{kind: data} for kind, data in PASTED.findall(cell.source) if kind]
        shown += [
            NotebookNode(data=one) for one in [*pasted, *cell.get("attachments", {}).values()]
        ]
        added = PASTED.sub("", cell.source)
        for prompt in prompts:
            added = added.replace(prompt, "")
        words.append(added.strip())

    printed = [saved.text(output).rstrip() for output in shown if not saved.pictures([output])]
    figures = saved.pictures(shown)
    return WriteUp(
        paragraph="\n\n".join(filter(None, words)),
        code="\n\n".join(filter(None, code)),
        printed="\n".join(filter(None, printed)),
        figures=figures or _last_of_their_data(cells),
        is_lessons_figure=not figures,
    )


def _is_ours(cell: NotebookNode) -> bool:
    if {"solution", "check", "hide-input"} & set(tags(cell)):
        return True
    return cell.cell_type == "markdown" and bool(OUR_ID.fullmatch(cell.get("id", "")))


def _last_of_their_data(cells: Sequence[NotebookNode]) -> list[str]:
    """Return the last figure whose caption names the data on which the lesson ran."""
    data, shown = saved.data_used(cells), saved.outputs(cells)
    pairs = zip(shown, shown[1:], strict=False)
    named = [figure for figure, caption in pairs if data and f"Data: {data}" in saved.text(caption)]
    return saved.pictures(named)[-1:]
