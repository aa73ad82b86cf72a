"""BrainVision: a header that names a file of samples and a file of markers.

Renaming the three leaves the old names in the header. Those named like the header are then used.
"""

import re
import tempfile
from pathlib import Path, PureWindowsPath

import mne

from mibci_helpers.data.recordings.formats.by_mne import from_mne, watching_for_loss
from mibci_helpers.data.recordings.opened import Opened, Units
from mibci_helpers.data.recordings.options import Options
from mibci_helpers.data.storage.folder import same_file
from mibci_helpers.data.storage.text import decode
from mibci_helpers.data.trials.units import known_unit
from mibci_helpers.data.warning import warn
from mibci_helpers.errors import DataError

_POINTER = re.compile(rb"(?im)^(DataFile|MarkerFile)[ \t]*=[ \t]*([^\r\n]*[^\s])")


def header_of(path: Path) -> Path | None:
    """Given a set's samples or markers, return its header."""
    suffix, header = path.suffix.lower(), path.with_suffix(".vhdr") if path.name else path
    if suffix in (".eeg", ".vmrk", ".dat") and header.is_file():
        return header
    # Nihon Kohden's files end in .eeg too.
    if suffix == ".vmrk" or (suffix == ".eeg" and not _is_nihon_kohden(path)):
        raise DataError(
            f"{path.name} is part of a BrainVision recording, whose header {header.name} is "
            "missing. Put that beside it, or give the path of the .vhdr file."
        )
    return None


def _is_nihon_kohden(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith((b"EEG-", b"QI-", b"DAE-"))


def _pointers(header: Path) -> dict[bytes, tuple[str, Path]]:
    """Return, for each key of the header that names a file, that name and the file to read."""
    found = {}
    for key, value in _POINTER.findall(header.read_bytes()):
        name = decode(value)
        named, alike = header.parent / name, header.with_suffix(PureWindowsPath(name).suffix)
        if not named.is_file() and not alike.is_file():
            also = "" if alike.name == name else f", and so is {alike.name}"
            raise DataError(
                f"{header.name} needs the file {name!r}, which is missing{also}. Put it beside the "
                "header: a BrainVision recording is three files."
            )
        # In a renamed copy, the old names may still be those of the original's files.
        owner = named.with_suffix(".vhdr")
        is_anothers = owner.is_file() and not same_file(owner, header) and alike.is_file()
        found[key] = name, named if named.is_file() and not is_anothers else alike
    return found


def parts(header: Path) -> list[Path]:
    """List the header, the samples and the markers."""
    return [header, *(file for _, file in _pointers(header).values())]


def read(path: Path, options: Options) -> Opened:
    """Open a set by its header."""
    pointers = _pointers(path)
    renamed = {name: file for name, file in pointers.values() if file != path.parent / name}
    with tempfile.TemporaryDirectory(prefix="mibci-", ignore_cleanup_errors=True) as folder:
        header = path
        if renamed:
            warn(
                f"{path.name} names {' and '.join(renamed)}, but seems to have been renamed. Read "
                f"in their place: {' and '.join(file.name for file in renamed.values())}."
            )
            header = Path(folder, path.name)
            header.write_bytes(_pointing_at(path.read_bytes(), pointers))
        with watching_for_loss(path.name):
            raw = mne.io.read_raw_brainvision(header, verbose="warning")
    stated = [known_unit(raw._orig_units.get(name, "")) or "V" for name in raw.ch_names]
    return from_mne(path, raw, Units.converted(stated))


def _pointing_at(header: bytes, pointers: dict[bytes, tuple[str, Path]]) -> bytes:
    """Return the header as UTF-8, with the whole path of each file."""
    header = re.sub(rb"(?i)Codepage\s*=\s*\S+", b"Codepage=UTF-8", decode(header).encode())
    return _POINTER.sub(lambda m: m[1] + b"=" + str(pointers[m[1]][1].absolute()).encode(), header)
