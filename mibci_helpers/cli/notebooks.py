"""Write the book's chapters as .ipynb files, or one of them for each student."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from mibci_helpers import paths, writing
from mibci_helpers.cli import options
from mibci_helpers.errors import MibciError, unknown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "directory",
        type=options.path,
        nargs="?",
        default=Path("labs"),
        metavar="DIR",
        help="where to write them (default labs)",
    )
    add("--student", action="store_true", help="leave the solutions out")
    add("--overwrite", "--force", action="store_true", help="replace notebooks that exist")
    add("--dataset", metavar="NAME", help="make this the notebooks' default data set")
    options.add_budget(parser, "make each lesson run its replication too")
    add("--chapter", metavar="NAME", help="write only this lesson")
    add("--subjects", metavar="LIST", help="a copy for each of 1,5-12; of physionet by default")
    add(
        "--class-list",
        type=options.path,
        metavar="FILE",
        help="a copy without solutions for each student in this CSV file, sharing out the subjects",
    )


def main(args: argparse.Namespace) -> int:
    """Write the lessons, or the copies of one."""
    from mibci_helpers.notebooks.contents import listed_pages

    lessons = [name for name in listed_pages() if name in paths.chapters()]
    if args.chapter and args.chapter not in lessons:
        raise unknown("chapter", args.chapter, lessons)
    if args.subjects is not None or args.class_list:
        _hand_out(args)
    else:
        _write_lessons([args.chapter] if args.chapter else lessons, args)
    return 0


def _lesson(name: str, args: argparse.Namespace) -> Any:
    from mibci_helpers.data import dataset_info
    from mibci_helpers.notebooks.plain import exported
    from mibci_helpers.notebooks.source import set_parameters

    parameters = {"budget": args.budget} if args.budget else {}
    if args.dataset and args.dataset != "auto":
        parameters["dataset"] = dataset_info(args.dataset).name
    notebook = exported(name, args.student)
    set_parameters(notebook, parameters)
    return notebook


def _write_lessons(lessons: list[str], args: argparse.Namespace) -> None:
    """Write the notebooks, or none of them if that would replace someone's work."""
    import nbformat

    files = {
        args.directory / f"{name}.ipynb": nbformat.writes(_lesson(name, args)).encode()
        for name in lessons
    }
    existing = [path for path in files if path.exists()]
    was_cut_short = len(existing) < len(files) and all(p.read_bytes() == files[p] for p in existing)
    if not was_cut_short and not args.overwrite:
        raise MibciError(
            f"{args.directory} already has {', '.join(path.name for path in existing)}. Nothing "
            "was written. Choose another folder, or pass --overwrite to replace them."
        )
    for path, content in files.items():
        writing.write_atomically(path, content)
    count = f"{len(files)} notebooks" if len(files) > 1 else f"{lessons[0]}.ipynb"
    print(f"Wrote {count} to {args.directory}. Open them with `jupyter lab`.")


def _hand_out(args: argparse.Namespace) -> None:
    """Write the copies that are missing."""
    import nbformat

    from mibci_helpers import data
    from mibci_helpers.classroom.copies import personal
    from mibci_helpers.data.registry import summarise

    if not args.chapter:
        raise MibciError("Copies are made of one lesson. Name it with --chapter, such as csp.")
    if args.overwrite:
        raise MibciError(
            "A copy may hold a student's work, so it is never replaced. Leave --overwrite out, and "
            "delete the copies that you want afresh."
        )
    copies = _plan(args)
    lesson, written = _lesson(args.chapter, args), 0
    for copy in copies:
        if copy.path.exists():
            wanted = copy.student.subject if copy.student else ""
            differs = f", on subject {copy.subject}. Delete it to have one on {wanted}"
            print(f"{copy.path.name}: kept{differs if wanted not in ('', copy.subject) else ''}")
            continue
        writing.write_atomically(copy.path, nbformat.writes(personal(lesson, copy)))
        print(f"{copy.path.name}: subject {copy.subject}")
        written += 1
    print(f"Wrote {written} and kept {len(copies) - written} in {args.directory}.")
    if not args.student:
        print("These copies have the solutions. Add --student for copies to hand out.")
    used, on_disk = {copy.subject for copy in copies}, data.subjects_on_disk(args.dataset)
    if len(used) < len(copies):
        print(f"{len(copies)} students share {len(used)} subjects.")
    everyone = data.dataset_info(args.dataset).subjects
    if absent := [subject for subject in everyone if subject in used and subject not in on_disk]:
        listed = summarise(absent).replace(" ", "")
        print(f"To run them here, first: mibci fetch {args.dataset} --subjects {listed}")


def _plan(args: argparse.Namespace) -> list[Any]:
    """Return the copies to make, having refused whatever would fail in a student's hands."""
    from mibci_helpers import data
    from mibci_helpers.chapter.page_data import NEEDS_WHOLE_RUNS, check_whole_runs
    from mibci_helpers.classroom import copies
    from mibci_helpers.classroom.class_list import read_class_list

    # With `auto`, a student who lacks the data would get the simulator's subject of that number.
    args.dataset = "physionet" if args.dataset in (None, "auto") else args.dataset
    check_whole_runs(args.dataset, NEEDS_WHOLE_RUNS.get(args.chapter))
    if not args.class_list and options.path(args.subjects).is_file():
        args.class_list, args.subjects = options.path(args.subjects), None
    subjects = data.parse_subjects("all" if args.subjects is None else args.subjects, args.dataset)
    if not args.class_list:
        return copies.for_subjects(args.directory, args.chapter, subjects, args.student)

    args.student, students = True, []
    for student in read_class_list(args.class_list):
        try:
            subject = student.subject and data.check_subject(args.dataset, student.subject)
        except MibciError as error:
            raise MibciError(
                f"In {args.class_list}, for {student.name}: {error} If that column is not about "
                "EEG, give it another heading than `subject`."
            ) from error
        students.append(replace(student, subject=subject))
    return copies.for_students(args.directory, args.chapter, subjects, students)
