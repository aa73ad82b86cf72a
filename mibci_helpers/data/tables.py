"""The benchmark tables of the two ELM papers."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat
from sklearn import datasets

from mibci_helpers.data.catalog import DatasetInfo
from mibci_helpers.data.files import REPLACE, FileIndex, Found
from mibci_helpers.data.text import read_text
from mibci_helpers.errors import DataError, unknown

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


SPECS = {
    "liver": Table("Liver", 6, (145, 200), ("bupa.dat", "bupa.data"), 8),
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
    return index.first(*SPECS[name].files)


def load_table(name: str) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Load one of the benchmark tables of the two ELM papers."""
    name = str(name).lower()
    if name not in SPECS:
        raise unknown("table", name, TABLES)
    table = SPECS[name]
    if table.loader:
        return _checked(name, *getattr(datasets, table.loader)(return_X_y=True), "scikit-learn")
    found = locate_table(FileIndex(), name)
    if found is None:
        raise DataError(f"{table.files[0]} is not in the data folder. Run `mibci fetch {name}`.")
    with found.reading(f"the {table.title} table") as path:
        if path.suffix.lower() == ".mat":
            content = loadmat(path)
            X, y = content["X"], content["Y"].ravel()
        else:
            X, y = _parse(path)
        return _checked(name, X, y, str(found))


def _parse(path: Path) -> tuple[Any, Any]:
    lines = [line for line in read_text(path).splitlines() if line.strip() and line[0] != "@"]
    rows = list(csv.reader(lines, delimiter="\t" if "\t" in lines[-1] else ","))
    if rows[0][-1] == "target":
        rows = rows[1:]
    return np.array([row[:-1] for row in rows], dtype=float), [row[-1].strip() for row in rows]


def _checked(
    name: str, X: Any, labels: Any, source: str
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    table = SPECS[name]
    X = np.ascontiguousarray(X, dtype=float)
    _, y, counts = np.unique(labels, return_inverse=True, return_counts=True)
    if X.shape != (sum(table.counts), table.n_features) or sorted(counts) != sorted(table.counts):
        raise DataError(f"{source} is not the {table.title} table: {X.shape} {counts}. {REPLACE}")
    return X, y
