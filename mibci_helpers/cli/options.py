"""Options that several commands share, and how their text is read."""

import argparse
import ast
import json
from typing import Any

from mibci_helpers.errors import MibciError


def positive(text: str) -> int:
    """Read a whole number of at least 1."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"needs a whole number, 1 or more; got {text!r}")
    return int(text)


def add_budget(
    parser: argparse.ArgumentParser, purpose: str = "how much to run (default quick)"
) -> None:
    """Add ``--budget``."""
    parser.add_argument(
        "--budget",
        choices=["quick", "full", "smoke"],
        help=f"{purpose}: quick; full, with the paper's repeats and grids; or smoke, for tests",
    )


def add_sweep_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say where and how a sweep runs."""
    add = parser.add_argument
    add("--jobs", type=positive, default=1, metavar="N", help="subjects at once, up to the cores")
    add("--threads", type=positive, default=1, metavar="N", help="threads a subject (default 1)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--overwrite", action="store_true", help="discard finished subjects and start afresh")


def parse_value(text: str) -> Any:
    """Read ``3``, ``0.5``, ``[1, 2]``, ``true`` or ``None`` as such, and anything else as text."""
    for parse in (json.loads, ast.literal_eval):
        try:
            return json.loads(json.dumps(parse(text)))
        except (ValueError, SyntaxError, TypeError):
            continue
    return text


def parse_classes(text: str) -> list[str] | dict[str, str]:
    """Read ``hands,feet`` or ``left_hand=769,right_hand=770``."""
    items = [[part.strip() for part in item.split("=", 1)] for item in text.strip(", ").split(",")]
    names = [item[0] for item in items]
    if len({len(item) for item in items}) > 1 or not all(map(all, items)):
        raise MibciError(
            f"Cannot read --classes {text!r}. Write names (hands,feet), or give every name an "
            "event code (left_hand=769,right_hand=770)."
        )
    if len(set(names)) < max(2, len(names)):
        raise MibciError(f"--classes {text!r} must name two or more classes, each once.")
    return names if len(items[0]) == 1 else {item[0]: item[1] for item in items}
