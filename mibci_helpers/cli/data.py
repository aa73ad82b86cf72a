"""Show which data sets are on disk and where, and how to get the others."""

import argparse
import os
from typing import TYPE_CHECKING

from mibci_helpers.errors import DataError

if TYPE_CHECKING:
    from mibci_helpers.data import DatasetInfo
    from mibci_helpers.data.storage.files import FileIndex


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "dataset", nargs="?", metavar="NAME_OR_PATH", help="show its terms, citation and files"
    )


def main(args: argparse.Namespace) -> int:
    """List every data set and table, or describe one."""
    from mibci_helpers import data
    from mibci_helpers.data.storage.files import FileIndex

    origin = "MIBCI_DATA" if os.environ.get("MIBCI_DATA") else "set MIBCI_DATA to change it"
    root = data.data_root()
    print(f"Data folder: {root} ({origin}{'' if root.is_dir() else '; it does not exist yet'})\n")
    index = FileIndex()
    if args.dataset:
        _describe(data.dataset_info(args.dataset), index)
        return 0
    for name in (*data.DATASETS, *data.COVARIANCE_SETS, *data.TABLES):
        print(f"{name:23}{_state(data.dataset_info(name), index)}")
    print("\nFor a data set's terms, citation and files: mibci data NAME")
    return 0


def _state(info: "DatasetInfo", index: "FileIndex") -> str:
    from mibci_helpers.data import data_root
    from mibci_helpers.data.registry import subject_files, subjects_on_disk, summarise

    subjects = subjects_on_disk(info.name, index)
    if not subjects:
        by_hand = info.name == "finger"
        return "not on disk: " + ("see mibci data " if by_hand else "mibci fetch ") + info.name
    files = [file for subject in subjects for file in subject_files(info, subject, index)]
    if not files:
        return "built in"
    place = os.path.relpath(os.path.commonpath(files), data_root())
    place = "the data folder" if place == "." else place
    if info.kind == "table":
        return f"in {place}"
    return f"subject {summarise(subjects)} ({len(subjects)} of {len(info.subjects)}), in {place}"


def _describe(info: "DatasetInfo", index: "FileIndex") -> None:
    from mibci_helpers.data.registry import reader, subject_files, subjects_on_disk, summarise

    print(info.title)
    facts = {"Subjects": summarise(info.subjects), "Classes": ", ".join(info.classes)}
    facts["Limits"] = info.limits
    for name, text in (facts | {"Terms": info.terms, "Cite": info.citation}).items():
        if text:
            print(f"{name}: {text}")
    present = subjects_on_disk(info.name, index)
    for subject in present:
        for file in subject_files(info, subject, index):
            print(f"  {subject}: {file}")
    absent = [subject for subject in info.subjects if subject not in present]
    if not absent:
        return
    if info.kind in ("eeg", "covariances"):
        print(f"Not on disk: subject {summarise(absent)}.")
        try:
            reader(info.name).locate(index, absent[0])
        except DataError as error:
            print(error)
            if not getattr(error, "downloads", None):
                return
    print(f"To download: mibci fetch {info.name}")
