"""Naming data sets and subjects, and knowing which are on disk. Nothing here uses the network."""

import os
import re
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from mibci_helpers.data.catalog import (
    COVARIANCE_SETS,
    DATASETS,
    EEG_SETS,
    MOABB_PREFIX,
    DatasetInfo,
)
from mibci_helpers.data.recordings.in_memory import InMemory, in_memory
from mibci_helpers.data.recordings.options import split_options, with_options
from mibci_helpers.data.sets.tables import SPECS, TABLES, locate_table, table_info
from mibci_helpers.data.storage.files import FileIndex
from mibci_helpers.errors import DataError, MibciError

if TYPE_CHECKING:
    import mne

Dataset: TypeAlias = Union[str, os.PathLike[str], "mne.io.BaseRaw", "mne.BaseEpochs", InMemory]
TEACHING_SUBJECT = "7"


def reader(name: str) -> ModuleType:
    """Return the module that has ``locate`` and ``read`` for a named EEG data set."""
    module = "simulator.simulation" if name == "simulated" else f"sets.{name.replace('-', '_')}"
    return import_module(f"mibci_helpers.data.{module}")


def is_auto(dataset: Dataset) -> bool:
    """Say whether the choice of data set is left to us."""
    return isinstance(dataset, str) and dataset.lower() == "auto"


def dataset_info(dataset: Dataset) -> DatasetInfo:
    """Describe a data set, a benchmark table, a path to a recording, or ``moabb:NAME``."""
    if held := in_memory(dataset):
        return held.info
    text = os.fspath(dataset) if isinstance(dataset, os.PathLike) else str(dataset)
    name = text.lower() if isinstance(dataset, str) else ""
    if is_auto(dataset):
        return dataset_info(resolve_dataset(name)[0])
    if name in EEG_SETS:
        return EEG_SETS[name]
    if name in COVARIANCE_SETS:
        return COVARIANCE_SETS[name]
    if name in TABLES:
        return table_info(name)
    if name.startswith(MOABB_PREFIX):
        from mibci_helpers.data.sets.moabb_sets import moabb_info

        return moabb_info(text)
    path, options = split_options(text)
    if text and os.path.exists(path):
        from mibci_helpers.data.recordings.folders import find_subjects

        path = Path(os.path.abspath(path))
        title = path.name + (f" (task {', '.join(options.task)})" if options.task else "")
        subjects = find_subjects(path, options.task)
        name = f"{path}{options.suffix()}"
        return DatasetInfo(name, title, subjects, (), "Your own.", "", "recording")
    if re.search(r"[\x00-\x1f]", text):  # as in "C:\temp\run.edf", typed in Python
        raise DataError(
            f"There is no file or folder {text!r}. In Python, write / for each backslash of a path."
        )
    if isinstance(dataset, os.PathLike) or Path(text).suffix or len(Path(text).parts) > 1:
        raise DataError(
            f"There is no file or folder {text}. Check the path, or choose a data set: "
            f"{', '.join(DATASETS)}."
        )
    raise MibciError(
        f"Unknown data set {text!r}. Choose from: auto, "
        f"{', '.join([*DATASETS, *COVARIANCE_SETS])}; the tables {', '.join(TABLES)}; moabb:NAME; "
        "or the path of a recording."
    )


def name_in_results(dataset: Dataset) -> str:
    """Name a recording by its file, and never so that it could pass for one of our data sets."""
    info = dataset_info(dataset)
    if info.kind != "recording":
        return info.name
    is_taken = info.title in (*DATASETS, *COVARIANCE_SETS, *TABLES)
    return f"./{info.title}" if is_taken else info.title


def with_recording_options(dataset: Dataset, **options: Any) -> Dataset:
    """Write any options that are not None after a recording's path, to go wherever it goes."""
    given = {name: value for name, value in options.items() if value is not None}
    if not given:
        return dataset
    if held := in_memory(dataset):
        return held.with_options(**given)
    info = dataset_info(dataset)
    if info.kind != "recording":
        raise MibciError(
            f"{info.title} is not a recording of your own, so leave out the {' and '.join(given)}."
        )
    return with_options(info.name, **given)


def resolve_dataset(dataset: Dataset = "auto", prefer: Sequence[str] = ()) -> tuple[str, str]:
    """Decide which data set to use, without touching the network.

    Parameters
    ----------
    dataset : str or path
        ``"auto"`` takes the first of ``prefer`` that is on disk, else PhysioNet if it is on disk,
        else the simulator. Anything else is checked and kept.
    prefer : sequence of str
        The paper's own data sets.

    Returns
    -------
    name : str
        The data set's name, or the absolute path of a recording.
    message : str
        What was chosen and how to get better data. It holds no absolute path.
    """
    prefer = [prefer] if isinstance(prefer, str) else list(prefer)
    automatic = is_auto(dataset)
    if automatic:
        index = FileIndex()
        on_disk = (name for name in (*prefer, "physionet") if subjects_on_disk(name, index))
        dataset = next(on_disk, "simulated")
    info = dataset_info(dataset)
    if info.name in prefer:
        return info.name, f"Using {info.title}, the paper's own data."
    if info.derived_from in prefer:
        return info.name, f"Using {info.title}: {info.caveat}."
    if info.kind == "recording":
        return info.name, f"Using your recording {info.title}."
    if info.kind == "table":
        return info.name, f"Using the {info.title} benchmark table."
    if info.kind == "simulated":
        message = "Using simulated EEG" + (", as no real EEG is on disk." if automatic else ".")
        message += " For real EEG, run `mibci fetch physionet --subjects 7`."
    else:
        message = f"Using {info.title}: real EEG" + (", but not the paper's." if prefer else ".")
    if prefer:
        message += f" For the paper's data, run `mibci fetch {prefer[0]}`."
    return info.name, message


def subjects_on_disk(dataset: Dataset, index: FileIndex | None = None) -> list[str]:
    """List the subjects that can be loaded whole without a download."""
    info = dataset_info(dataset)
    if info.kind in ("simulated", "recording") or (
        info.kind == "table" and SPECS[info.name].loader
    ):
        return list(info.subjects)
    index = index or FileIndex()
    return [subject for subject in info.subjects if subject_files(info, subject, index)]


def default_subject(dataset: Dataset) -> str:
    """Return the first subject on disk; for PhysioNet 7, unless only others are there."""
    info = dataset_info(dataset)
    subjects = subjects_on_disk(info.name) or info.subjects
    if info.name == "physionet" and TEACHING_SUBJECT in subjects:
        return TEACHING_SUBJECT
    return subjects[0]


def check_subject(dataset: Dataset, subject: int | str | None) -> str:
    """Return a subject's name as the data set spells it; the default subject's, given None."""
    info = dataset_info(dataset)
    if subject is None:
        return default_subject(info.name)
    for name in info.subjects:
        if _subject_key(name) == _subject_key(str(subject)):
            return name
    raise MibciError(
        f"Unknown subject {subject!r} of {info.title}. Choose from: {summarise(info.subjects)}."
    )


def _subject_key(name: str) -> str:
    """Let ``7``, ``07``, ``S007``, ``A07`` and ``B07`` name the same subject."""
    return re.sub(r"^[sab]?0*(?=\d+$)", "", name.strip().lower())


def parse_subjects(text: str, dataset: Dataset) -> list[str]:
    """Turn ``"1,5-12"``, ``"aa,al"`` or ``"all"`` into a list of subjects.

    ``all`` is every subject of the data set, whether on disk or not.
    """
    info = dataset_info(dataset)
    subjects: list[str] = []
    for part in str(text).strip(", ").split(","):
        if part.strip().lower() == "all":
            subjects += info.subjects
            continue
        ends = part.split("-", 1) if "-" in part.strip()[1:-1] else [part]
        at = [info.subjects.index(check_subject(info.name, end.strip())) for end in ends]
        if at[0] > at[-1]:
            raise MibciError(
                f"The range {part.strip()!r} runs backwards. "
                f"Choose from: {summarise(info.subjects)}."
            )
        subjects += info.subjects[at[0] : at[-1] + 1]
    return list(dict.fromkeys(subjects))


def summarise(subjects: Iterable[str]) -> str:
    """Write subjects briefly: ``1, 5-12``."""
    spans: list[list[str]] = []
    for name in subjects:
        previous = spans[-1][-1] if spans else ""
        if name.isdigit() and previous.isdigit() and int(name) == int(previous) + 1:
            spans[-1][1:] = [name]
        else:
            spans.append([name])
    return ", ".join("-".join(span) for span in spans)


def data_files(dataset: Dataset, subject: int | str | None = None) -> list[Path]:
    """List the files on disk that loading this subject would read.

    The list is empty if any is missing, and for MOABB, which keeps its files itself.
    """
    info = dataset_info(dataset)
    return subject_files(info, check_subject(info.name, subject), FileIndex())


def subject_files(info: DatasetInfo, subject: str, index: FileIndex) -> list[Path]:
    """Do what `data_files` does, with an index that many calls can share."""
    if info.kind in ("moabb", "simulated"):
        return []
    if info.kind == "table":
        found = locate_table(index, info.name)
        return [found.path] if found else []
    try:
        if info.kind == "recording":
            from mibci_helpers.data.recordings.folders import recording_files

            path, options = split_options(info.name)
            return recording_files(path, subject, options.task)
        return list(dict.fromkeys(f.path for f in reader(info.name).locate(index, subject)))
    except DataError:
        return []
