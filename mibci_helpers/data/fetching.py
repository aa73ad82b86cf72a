"""Getting a named data set's files onto the disk."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from mibci_helpers.data.catalog import DatasetInfo
from mibci_helpers.data.registry import (
    Dataset,
    check_subject,
    dataset_info,
    is_auto,
    parse_subjects,
    reader,
)
from mibci_helpers.data.sets import bci_iii_iva
from mibci_helpers.data.sets.tables import load_table
from mibci_helpers.data.storage.files import FileIndex, MissingFilesError
from mibci_helpers.data.storage.found import Found
from mibci_helpers.errors import DataError, MibciError, unknown

Locate = Callable[[FileIndex], list[Found]]


def fetch(
    dataset: Dataset,
    subjects: Iterable[int | str] | int | str | None = None,
    *,
    rate: int | None = None,
) -> None:
    """Download whichever of a data set's files are not on disk, after printing its terms.

    Parameters
    ----------
    dataset : str
        The name of a data set or a benchmark table, or ``moabb:NAME``.
    subjects : sequence, int or str, optional
        Subjects, or text such as ``"1,5-12"``. By default, all.
    rate : {100, 1000}, optional
        Which version of ``bci-iii-iva`` to get. By default either will do, and the 100 Hz
        version, a tenth of the size, is downloaded if neither is there.

    Raises
    ------
    DataError
        If a file cannot be downloaded, or ``MIBCI_OFFLINE`` forbids it. Files that were
        finished are kept, so the same call goes on from there.
    """
    if is_auto(dataset):
        raise MibciError("auto never downloads. Name the data set; `mibci data` lists them.")
    info = dataset_info(dataset)
    if rate is not None and info.name != "bci-iii-iva":
        raise MibciError(f"{info.title} comes at one rate only. Leave the rate out.")
    if rate is not None and rate not in bci_iii_iva.RATES:
        raise unknown("rate", rate, bci_iii_iva.RATES)
    if isinstance(subjects, Iterable) and not isinstance(subjects, str):
        names = [check_subject(info.name, subject) for subject in subjects]
    else:
        names = parse_subjects("all" if subjects is None else str(subjects), info.name)
    if info.kind == "table":
        load_table(info.name)
    elif info.kind == "moabb":
        from mibci_helpers.data.sets.moabb_sets import fetch_moabb
        from mibci_helpers.data.storage.download import show_terms

        show_terms(info)
        for subject in names:
            fetch_moabb(info.name, subject)
    elif info.kind != "recording":
        locate = partial(reader(info.name).locate, **({"rate": rate} if rate else {}))
        obtain(info, [partial(locate, subject=subject) for subject in names])


def obtain(info: DatasetInfo, searches: Sequence[Locate]) -> list[Found]:
    """Run each search for files, downloading first what any of them lacks."""
    index, files, lacking = FileIndex(), [], []
    for locate in searches:
        try:
            files += locate(index)
        except MissingFilesError as error:
            if not error.downloads:
                raise
            lacking.append(error)
    if not lacking:
        return files

    from mibci_helpers.data.storage.download import check_allowed, download, show_terms

    check_allowed(str(lacking[0]), [item.url for item in lacking[0].downloads])
    show_terms(info)
    for item in dict.fromkeys(item for error in lacking for item in error.downloads):
        download(item)
    index = FileIndex()
    try:
        return [found for locate in searches for found in locate(index)]
    except MissingFilesError as error:
        raise DataError(
            f"{error} The download did not hold it. Get it from the data set's web page, and "
            "save it in the data folder."
        ) from error
