"""The manual's generated parts: the commands' help, and the chapters' parameters."""

import argparse
from collections.abc import Sequence

from mibci_helpers.cli import make_parsers
from mibci_helpers.notebooks.source import read_experiment, tags
from mibci_helpers.sweeps.plans import planned_chapters


def commands() -> str:
    """Return every command's help, as Markdown."""
    sections = []
    for name, parser in make_parsers()[1].items():
        parser.formatter_class = lambda prog: argparse.HelpFormatter(prog, width=80)
        sections.append(f"### `mibci {name}`\n\n```text\n{parser.format_help()}```")
    return "\n\n".join(sections)


def parameters(chapters: Sequence[str]) -> str:
    """Return the parameters cell of each chapter's experiments, as Markdown."""
    return "\n\n".join(
        f"### `{name}`\n\n```python\n{cell.source}\n```"
        for name in chapters
        if name in planned_chapters()
        for cell in read_experiment(name).cells
        if "parameters" in tags(cell)
    )
