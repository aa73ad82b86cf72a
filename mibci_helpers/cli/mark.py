"""Read the notebooks that a class handed in, without running them."""

import argparse
from pathlib import Path

from mibci_helpers import paths, writing
from mibci_helpers.cli import options
from mibci_helpers.errors import MibciError, unknown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("folder", type=options.path, metavar="FOLDER", help="the notebooks, or a zip of them")
    add(
        "--out",
        type=options.path,
        default=Path("marks.csv"),
        metavar="FILE",
        help="the table (default marks.csv); the page to read goes beside it, as .html",
    )
    add("--chapter", metavar="NAME", help="the lesson that was set; any other is then wrong")
    add("--overwrite", action="store_true", help="replace a table in which you have written")


def main(args: argparse.Namespace) -> int:
    """Write the table and the page, and say which files need a look."""
    from mibci_helpers.classroom import report
    from mibci_helpers.classroom.handed_in import handed_in
    from mibci_helpers.classroom.marking import mark_all

    if args.chapter and args.chapter not in paths.chapters():
        raise unknown("chapter", args.chapter, paths.chapters())
    if args.out.suffix.lower() != ".csv":
        raise MibciError(
            f"The marks are a CSV file, so give --out a name such as {args.out.stem}.csv."
        )
    page = args.out.with_suffix(".html")
    if not args.overwrite and not report.is_untouched(args.out, page):
        raise MibciError(
            f"{args.out} or {page} is not as this command left it, and may hold your own work. "
            "Nothing was written. Give --out another name, or pass --overwrite."
        )
    files = list(handed_in(args.folder))
    works = mark_all([file for file in files if file.is_marked], args.chapter)
    if not works:
        raise MibciError(f"{args.folder} holds no notebook. Its files should end in .ipynb.")
    ours = {args.out.resolve(), page.resolve()}
    others = [
        f.name for f in files if not f.is_marked and (args.folder / f.name).resolve() not in ours
    ]

    table = report.table(works)
    writing.write_atomically(args.out, table)
    writing.write_atomically(page, report.page(works, others, table))
    lines = [f"{work.file}: {' '.join(work.remarks)}" for work in works if work.remarks]
    lines += [f"{name}: It is not a notebook, and has no row." for name in others]
    for line in lines:  # A student's text must not steer the terminal.
        print("".join(letter if letter.isprintable() else " " for letter in line))
    for lesson, tally in report.tallies(works).items():
        print(f"{lesson}: {report.hardest(tally)}")
    marked = sum(bool(work.marks) for work in works)
    print(
        f"Marked {marked} of {len(works)} notebooks in {args.out}. Read their paragraphs in {page}."
    )
    print(report.FORGERY)
    return 0
