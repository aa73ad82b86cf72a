"""The benchmark tables of the two ELM papers."""

import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import dropwhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.catalog import DatasetInfo
from mibci_helpers.data.storage.files import FileIndex
from mibci_helpers.data.storage.folder import data_root
from mibci_helpers.data.storage.found import REPLACE, Found
from mibci_helpers.data.storage.matlab import read_variables
from mibci_helpers.data.storage.table_layout import is_number
from mibci_helpers.data.storage.text import read_rows, to_number
from mibci_helpers.errors import DataError, unknown
from mibci_helpers.writing import write_atomically

_UCI = "UCI Machine Learning Repository, https://archive.ics.uci.edu"
_LETTER = (734, 734, 736, 739, 747, 748, 752, 753, 755, 758, 761, 764, 766)
_LETTER_COUNTS = (*_LETTER, 768, 773, 775, 783, 783, 786, 787, 789, 792, 796, 803, 805, 813)


@dataclass(frozen=True)
class Table:
    """A table's shape, and where it comes from: scikit-learn's ``loader``, or files and OpenML."""

    title: str
    n_features: int
    counts: tuple[int, ...]
    files: tuple[str, ...] = ()
    openml: int | None = None
    loader: str | None = None
    citation: str = _UCI
    label: str = "default-target"  # The column of OpenML's copy that the papers predict.


SPECS = {
    "liver": Table("Liver", 6, (145, 200), ("bupa.dat", "bupa.data"), 8, label="selector"),
    "diabetes": Table("Diabetes", 8, (500, 268), ("pima.dat",), 37),
    "wdbc": Table("Wdbc", 30, (212, 357), loader="load_breast_cancer"),
    "twonorm": Table("Twonorm", 20, (3703, 3697), ("twonorm.dat",), 1507, citation="Breiman 1996"),
    "wine": Table("Wine", 13, (59, 71, 48), loader="load_wine"),
    "hayes-roth": Table("Hayes-Roth", 4, (65, 64, 31), ("hayes-roth.dat",), 329),
    "iris": Table("Iris", 4, (50, 50, 50), loader="load_iris"),
    "segment": Table("Segment", 19, (330,) * 7, ("segment.dat",), 36),
    "letter": Table("Letter", 16, _LETTER_COUNTS, ("letter.dat",), 6),
    "waveform": Table(
        "Waveform",
        21,
        (1657, 1647, 1696),
        ("waveform_21.tsv.gz", "waveform_21.tsv", "waveform.data"),
        4551,
        citation="Breiman et al. 1984",
    ),
    "coil-20": Table(
        "COIL-20", 1024, (72,) * 20, ("COIL20.mat",), 46783, citation="Nene, Nayar and Murase 1996"
    ),
}

#: The names of the benchmark tables.
TABLES = tuple(SPECS)


def table_info(name: str) -> DatasetInfo:
    """Describe a table as a data set whose one subject is ``"all"``."""
    table = SPECS[name]
    classes = tuple(map(str, range(len(table.counts))))
    terms = "A public benchmark: credit its source."
    return DatasetInfo(name, table.title, ("all",), classes, terms, table.citation, "table")


def locate_table(index: FileIndex, name: str) -> Found | None:
    """Find a table's file, if it needs one and has one."""
    return index.first(*SPECS[name].files, _openml_copy(name))


def _openml_copy(name: str) -> str:
    return f"{name}-openml.csv"


def load_table(name: str) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Load one of the benchmark tables of the two ELM papers.

    Wdbc, Wine and Iris come with scikit-learn. The others are read from the data folder, with
    or without KEEL's header; one that is not there is downloaded from OpenML.

    Parameters
    ----------
    name : str
        ``liver``, ``diabetes``, ``wdbc``, ``twonorm``, ``wine``, ``hayes-roth``, ``iris``,
        ``segment``, ``letter``, ``waveform`` or ``coil-20``.

    Returns
    -------
    X : ndarray, shape (n_samples, n_features)
        The features, unscaled, in the order of the source. KEEL and OpenML order the rows
        differently, so a seeded split differs between them.
    y : ndarray of int, shape (n_samples,)
        The classes, numbered from 0 in the sorted order of the source's labels.

    Raises
    ------
    DataError
        If the table cannot be had, or its shape or class counts are not the published ones.

    Examples
    --------
    >>> X, y = load_table("iris")
    >>> X.shape, np.bincount(y).tolist()
    ((150, 4), [50, 50, 50])
    """
    name = str(name).lower()
    if name not in SPECS:
        raise unknown("table", name, TABLES)
    table = SPECS[name]
    if table.loader:
        from sklearn import datasets

        X, y = getattr(datasets, table.loader)(return_X_y=True)
        return _checked(table, X, y, "scikit-learn's copy", "Install scikit-learn again.")
    found = locate_table(FileIndex(), name) or _download(name)
    what = f"the {table.title} table"
    if found.name.lower().endswith(".mat"):
        X, y = read_variables(found, ["X", "Y"], what)
        with found.guarded(what):
            return _checked(table, X, np.ravel(y), str(found), REPLACE)
    with found.reading(what) as path:
        return _checked(table, *_parse(read_rows(path, comments="#@%")), str(found), REPLACE)


def _parse(rows: dict[int, list[str]]) -> tuple[NDArray[np.float64], list[str]]:
    """Read numbers, with the label last, below any title or header."""
    lines = list(dropwhile(lambda line: not any(map(is_number, rows[line][:-1])), rows))
    if not lines:
        raise ValueError("it has no row of numbers")
    width = Counter(len(rows[line]) for line in lines).most_common(1)[0][0]
    for line in lines:
        if len(rows[line]) != width:
            raise ValueError(f"line {line} has {len(rows[line])} cells, and most have {width}")
        if not rows[line][-1]:
            raise ValueError(f"line {line} has no label")
    X = np.array([[to_number(cell) for cell in rows[line][:-1]] for line in lines])
    for row, column in np.argwhere(~np.isfinite(X)):
        raise ValueError(f"line {lines[row]} has {rows[lines[row]][column]!r} for a number")
    return X, [rows[line][-1] for line in lines]


def _checked(
    table: Table, X: Any, labels: Any, source: str, remedy: str
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    X = np.ascontiguousarray(X, dtype=float)
    _, y, counts = np.unique(labels, return_inverse=True, return_counts=True)
    if X.shape != (sum(table.counts), table.n_features):
        cause = (
            f"it has {len(X)} rows of {X.shape[-1]} features, not {sum(table.counts)} rows of "
            f"{table.n_features}"
        )
    elif sorted(counts) != sorted(table.counts):
        cause = f"it has {_sizes(counts)}, not {_sizes(table.counts)}"
    elif not np.isfinite(X).all():
        cause = "it has missing values"
    else:
        return X, y
    raise DataError(f"{source} is not the {table.title} table: {cause}. {remedy}")


def _sizes(counts: Iterable[int]) -> str:
    ordered = sorted(counts, reverse=True)
    listed = ", ".join(map(str, ordered[:8])) + (", ..." if len(ordered) > 8 else "")
    return f"{len(ordered)} classes of {listed} rows"


def _download(name: str) -> Found:
    """Get a table from OpenML, check it, and keep it in the data folder as plain text."""
    from sklearn.datasets import fetch_openml

    from mibci_helpers.data.storage.download import RETRIES, check_allowed, show_terms

    table = SPECS[name]
    check_allowed(f"{table.files[0]} is not in the data folder.", ["that file"])
    show_terms(table_info(name))
    source = f"OpenML's data set {table.openml}"
    remedy = f"Try again later, or save {table.files[0]} in the data folder."
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About retries, and about Liver's label column.
            fetched = fetch_openml(
                data_id=table.openml,
                target_column=table.label,
                as_frame=True,
                parser="liac-arff",  # The faster parser can fail on labels that are numbers.
                cache=False,
                n_retries=RETRIES,
            )
        frame = fetched.frame  # The label comes last, whether or not OpenML marks it as one.
        X, labels = frame.iloc[:, :-1].astype(float), frame.iloc[:, -1].astype(str)
    except Exception as error:  # urllib, the checksum and the ARFF parser each have their own.
        raise DataError(f"Could not download {source} ({error}). {remedy}") from error
    _checked(table, X, labels.to_numpy(str), source, remedy)
    path = data_root() / "tables" / _openml_copy(name)
    text = X.assign(label=labels).to_csv(index=False, header=False, lineterminator="\n")
    write_atomically(path, text)
    return Found(path)
