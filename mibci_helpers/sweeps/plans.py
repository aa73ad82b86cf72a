"""The experiments behind each chapter's stored results, from ``book/experiments``."""

import tomllib
from dataclasses import dataclass, field
from typing import Any

from mibci_helpers import paths
from mibci_helpers.errors import unknown


@dataclass(frozen=True)
class Experiment:
    """One sweep at full budget. ``seconds`` is roughly what a subject takes on one core."""

    chapter: str
    name: str
    dataset: str
    seconds: float
    subjects: str = "all"
    parameters: dict[str, Any] = field(default_factory=dict)


def planned_chapters() -> list[str]:
    """Return the chapters that record results."""
    return sorted(path.stem for path in paths.visible(paths.BOOK, "experiments/*.toml"))


def read_plan(chapter: str) -> dict[str, Any]:
    """Return a chapter's experiments file."""
    if chapter not in planned_chapters():
        raise unknown("chapter", chapter, planned_chapters())
    return tomllib.loads((paths.BOOK / "experiments" / f"{chapter}.toml").read_text("utf-8"))


def experiments(chapter: str) -> list[Experiment]:
    """Return a chapter's experiments, in the order of its file."""
    return [Experiment(chapter, **entry) for entry in read_plan(chapter)["experiment"]]
