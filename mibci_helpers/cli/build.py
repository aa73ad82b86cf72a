"""Execute the book and write it as a website."""

import argparse
import os
from pathlib import Path

from mibci_helpers.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "--out",
        type=options.path,
        default=Path("_build/html"),
        metavar="DIR",
        help="default _build/html",
    )
    add("--dataset", metavar="NAME", help="run the chapters on this data set (default auto)")
    options.add_budget(parser, "make each lesson run its replication too")
    jobs = min(4, os.cpu_count() or 1)
    add("--jobs", type=options.positive, default=jobs, metavar="N", help="chapters at once")
    add(
        "--cache",
        type=options.path,
        default=Path("_build/cache"),
        metavar="DIR",
        help="where executed chapters are kept (default _build/cache)",
    )
    add("--repository", metavar="URL", help="the book's GitHub address, for Colab and Binder links")
    add("--pdf", action="store_true", help="also print the lessons to book.pdf, with Chromium")


def main(args: argparse.Namespace) -> int:
    """Build the site."""
    from mibci_helpers.site.build import build

    parameters = {k: v for k in ("dataset", "budget") if (v := getattr(args, k))}
    return build(args.out, args.cache, parameters, args.jobs, args.repository, pdf=args.pdf)
