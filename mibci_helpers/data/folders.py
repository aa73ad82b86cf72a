"""Which files make up a user's recording, or a folder of them, BIDS included."""

import os
import re
from pathlib import Path

from mibci_helpers.data.files import walk

#: What counts as a recording in a folder. A file given by its own path may be of any kind.
SUFFIXES = (".edf", ".bdf", ".gdf", ".fif", ".fif.gz", ".vhdr", ".set", ".cnt", ".cdt", ".nedf")
FOLDER_FORMATS = (".mff", ".ds", ".mefd")
_NOT_RAW = {"derivatives", "sourcedata", "code"}
_OTHER_FIF = re.compile(r".*[-_](ave|cov|fwd|inv|ica|eve|annot|proj|trans|src|bem)\.fif(\.gz)?")


def is_folder(path: Path) -> bool:
    """Tell a folder of recordings from one recording, which in some formats is a folder too."""
    return path.is_dir() and path.suffix.lower() not in FOLDER_FORMATS


def stem(path: Path) -> str:
    """Return a recording's name without its extension, and without BIDS' ``_eeg``."""
    return re.sub(r"(_eeg)?\.\w+(\.gz)?$", "", path.name, flags=re.IGNORECASE)


def entities(path: Path) -> dict[str, str]:
    """Read the BIDS entities of a file name: ``sub-01_run-2_eeg.edf`` has a sub and a run."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([A-Za-z0-9]+)", path.name))


def find_recordings(path: Path, subject: str | None = None) -> list[Path]:
    """List the recordings at or below ``path``, with numbers in their names sorted as numbers."""
    if not is_folder(path):
        return [path]
    found = set()
    for file in walk(path):
        inside = file.relative_to(path)
        if file.name.startswith(".") or _NOT_RAW & set(inside.parts[:-1]):
            continue
        whole = [folder for folder in inside.parents if folder.suffix.lower() in FOLDER_FORMATS]
        name = file.name.lower()
        if whole:
            found.add(path / whole[-1])
        elif name.endswith(SUFFIXES) and not _OTHER_FIF.fullmatch(name):
            found.add(file)
    files = sorted((file for file in found if not _is_later_part(file, found)), key=_natural)
    if subject is None or not all("sub" in entities(file) for file in files):
        return files
    return [file for file in files if entities(file)["sub"] == subject]


def _is_later_part(file: Path, files: set[Path]) -> bool:
    """Tell whether MNE reads this FIF file as the continuation of another."""
    first = re.sub(r"-\d+(?=\.fif(\.gz)?$)", "", file.name)
    is_split = entities(file).get("split", "1").lstrip("0") != "1"
    return is_split or (first != file.name and file.with_name(first) in files)


def _natural(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda n: n[0].zfill(20), part.lower()) for part in path.parts]


def find_subjects(path: Path) -> tuple[str, ...]:
    """Return the ``sub-`` labels of a folder's recordings. Anything else is one subject, ``1``."""
    labels = [entities(file).get("sub", "") for file in find_recordings(path)]
    return tuple(dict.fromkeys(labels)) if is_folder(path) and labels and all(labels) else ("1",)


def sidecar(recording: Path, kind: str) -> Path | None:
    """Find a recording's ``events`` or ``channels`` table.

    It is ``NAME_events.tsv`` beside the recording, a plain ``events.tsv`` beside a folder's only
    recording, or a file that the recording inherits within a BIDS data set.
    """
    for name in (stem(recording), recording.stem):
        if os.path.isfile(own := recording.with_name(f"{name}_{kind}.tsv")):
            return own
    plain = recording.with_name(f"{kind}.tsv")
    if os.path.isfile(plain):
        beside = (file for file in recording.parent.iterdir() if file != recording)
        if not any(f.name.lower().endswith(SUFFIXES) and f.name[0] != "." for f in beside):
            return plain
    folders = list(recording.parents[:4])  # eeg, ses-, sub- and the root.
    for depth, root in enumerate(folders, 1):
        if os.path.isfile(root / "dataset_description.json"):
            tables = (t for folder in folders[:depth] for t in sorted(folder.glob(f"*_{kind}.tsv")))
            fitting = (t for t in tables if entities(t).items() <= entities(recording).items())
            return next((table for table in fitting if entities(table)), None)
    return None
