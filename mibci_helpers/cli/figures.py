"""Redraw the figures of real EEG that are stored with the book."""

import argparse
import sys

from mibci_helpers import paths
from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.site import extension


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "chapters", nargs="*", metavar="CHAPTER", help="default: every chapter that stores a figure"
    )


def main(args: argparse.Namespace) -> int:
    """Run each chapter on PhysioNet's teaching subject, and keep its figures marked ``stored``."""
    if not paths.IN_CHECKOUT:
        raise MibciError("The stored figures belong to the book's sources. Run this in a clone.")
    storing = extension("storing")
    known = storing.chapters_that_store()
    for name in args.chapters:
        if name not in known:
            raise unknown("chapter with stored figures", name, known)
    for name in args.chapters or known:
        written, error = storing.store_figures(name)
        if error:
            print(f"{name} failed, and keeps its figures: {error}", file=sys.stderr)
            return 1
        for path in written:
            print(f"{path.relative_to(paths.SOURCE)}: {path.stat().st_size / 1000:.0f} kB")
    return 0
