"""The tidy results table: reading it, writing it, and finding the stored ones."""

import csv
import io
import json
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from mibci_helpers import fingerprints, paths, writing
from mibci_helpers.data.storage.table_layout import find_delimiter
from mibci_helpers.data.storage.text import read_text
from mibci_helpers.errors import DataError, MibciError

FORMAT_VERSION = 1
COLUMNS = [
    *["chapter", "dataset", "subject", "method", "protocol", "budget", "seed", "repeat", "fold"],
    *["metric", "value", "n_test", "task", "experiment", "setting", "step"],
]
REQUIRED = COLUMNS[:12]
NUMERIC = ["seed", "repeat", "fold", "value", "n_test", "step"]


def as_table(rows: Any = ()) -> pd.DataFrame:
    """Return rows as a results table: the standard columns first, the others as text."""
    table = pd.DataFrame(rows)
    table = table.reindex(columns=[*COLUMNS, *(c for c in table if c not in COLUMNS)])
    for column in table:
        if column in NUMERIC:
            table[column] = pd.to_numeric(table[column])
        else:
            table[column] = table[column].astype(object).fillna("").astype(str)
    return table.reset_index(drop=True)


def join(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Stack results tables, which may differ in their extra columns."""
    filled = [table for table in tables if len(table)]
    return as_table(pd.concat(filled) if filled else ())


def write_results(table: pd.DataFrame, path: str | Path) -> None:
    """Write a results table atomically, as UTF-8 CSV."""
    table = as_table(table)
    for column in table.columns.difference(NUMERIC):
        table[column] = table[column].str.replace(writing.FORMULA, "'", regex=True)
    table["value"] = table["value"].map(lambda value: float(f"{value:.6g}"))
    text = table.to_csv(index=False, float_format="%.12g", lineterminator="\n")
    writing.write_atomically(Path(path), text)


def read_manifest(path: Path) -> dict[str, Any]:
    """Read the JSON file that says how results were made, checking its format version."""
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        newer = manifest["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise DataError(
            f"{path} is not a record of a run ({error}). Restore it, or use another folder."
        ) from error
    if newer:
        raise DataError(
            f"{path} has format version {manifest['format_version']}, and this release reads up "
            f"to {FORMAT_VERSION}. Upgrade mibci-helpers."
        )
    return manifest


def read_results(path: str | Path) -> pd.DataFrame:
    """Read a results file, or the ``results.csv`` of a run folder.

    A file that a spreadsheet has saved again reads the same, whatever its separator, decimal mark,
    encoding, capitals, title rows or empty rows.
    """
    path = Path(path)
    path = path / "results.csv" if path.is_dir() else path
    if path.with_suffix(".json").exists():
        read_manifest(path.with_suffix(".json"))
    try:
        table = _read_cells(read_text(path))
        for column in table:
            # Most columns repeat a few cells thousands of times, so each of those is read once.
            cells = table[column].drop_duplicates()
            read = _numbers(cells, column) if column in NUMERIC else cells.str.removeprefix("'")
            table[column] = table[column].map(read.set_axis(cells)).astype(read.dtype)
        return as_table(table)
    except (OSError, ValueError, csv.Error) as error:
        raise DataError(
            f"Cannot read {path} as results: {error}. Correct it, or restore it by running again "
            "the `mibci run` command that wrote it."
        ) from error


def _read_cells(text: str) -> pd.DataFrame:
    """Return the cells below the header, by line, however a spreadsheet has saved them."""
    header, rows = _find_header(text)
    names = stripped = [name.strip() for name in header]
    if not set(REQUIRED) <= set(names):  # Its letters have changed case.
        names = [_column_name(name) for name in names]
    n_required, cells = sum(name in REQUIRED for name in names), {}
    for line, row in rows:
        trimmed = list(map(str.strip, row))
        if not any(trimmed) or trimmed == stripped:
            continue
        if any(row[len(names) :]) or len(row) < n_required:
            raise ValueError(f"line {line} has {len(row)} cells, but the header has {len(names)}")
        cells[line] = [*row, *[""] * len(names)][: len(names)]
    table = pd.DataFrame(list(cells.values()), list(cells), names, dtype=object)
    table = table.loc[:, (table.columns != "") | (table != "").any()]
    if table.columns.has_duplicates:
        raise ValueError(
            f"it has two columns named {table.columns[table.columns.duplicated()][0]!r}"
        )
    if (is_stray := (table[["dataset", "method", "metric"]] == "").all(axis="columns")).any():
        raise ValueError(f"line {is_stray.idxmax()} is no result, for it names no method or metric")
    if "setting" in table and table["value"].str.contains(",").any():
        table["setting"] = table["setting"].str.replace(r"^(-?\d+),(\d+)$", r"\1.\2", regex=True)
    seeds = table["seed"].drop_duplicates()
    if seeds.str.fullmatch(r"\d+[.,]0+").any():  # Every number was given decimals.
        for column in ("subject", "seed", "repeat", "fold", "n_test"):
            table[column] = table[column].str.replace(r"^(\d+)[.,]0{1,2}$", r"\1", regex=True)
    return table


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def _find_header(text: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """Return the header, and the rows below it with their line numbers."""
    missing, lines = REQUIRED, io.StringIO(text, newline=None)
    for n_read, line in enumerate(islice(lines, 50), 1):
        delimiter = find_delimiter([line])[0]
        header = next(csv.reader([line], delimiter=delimiter), [])
        lacking = [name for name in REQUIRED if name not in map(_column_name, header)]
        if not lacking:
            reader = csv.reader(lines, delimiter=delimiter)
            rows = [(n_read + reader.line_num, row) for row in reader]
            if any(name != name.strip() for name in header):  # Spaces pad the separators.
                rows = [(number, [cell.strip() for cell in row]) for number, row in rows]
            return header, rows
        missing = min(missing, lacking, key=len)
    raise ValueError(f"it lacks the columns {', '.join(missing)}")


def _numbers(cells: pd.Series, column: str) -> pd.Series:
    """Read a column of numbers. In a count, 1,440 and 1.440 can only be a whole number."""
    texts = cells.str.strip().str.replace("\N{MINUS SIGN}", "-")
    if column in ("seed", "repeat", "fold", "n_test"):
        is_grouped = texts.str.fullmatch(r"[1-9]\d{0,2}([.,' \xa0]\d{3})+")
        texts = texts.mask(is_grouped, texts.str.replace(r"\D", "", regex=True))
    texts = texts.str.replace(",", ".")
    numbers = pd.to_numeric(texts, errors="coerce")
    is_slip = numbers.isna() & ~texts.str.lower().isin(["", "nan"])
    if is_slip.any():
        line = is_slip.idxmax()
        raise ValueError(f"line {line} has {cells[line]!r} under {column}, where a number belongs")
    return numbers


def overlay(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Return both tables' rows; where both hold a subject's experiment, only the new one's."""
    key = ["dataset", "subject", "task", "experiment"]
    replaced = pd.MultiIndex.from_frame(old[key]).isin(pd.MultiIndex.from_frame(new[key]))
    return join([old[~replaced], new])


def result_files(chapter: str = "*") -> tuple[list[Path], list[Path]]:
    """Return the results files that come with the book, and those the user has reproduced."""
    pattern = f"{chapter}/*.csv"
    shipped = paths.visible(paths.BOOK / "results", pattern)
    return shipped, paths.visible(paths.user_results(), pattern)


def stored_results(chapter: str) -> pd.DataFrame:
    """Return a chapter's full results: the book's, under any that ``mibci reproduce`` made here."""
    shipped, own = result_files(chapter)
    return overlay(_read_shipped(tuple(shipped), fingerprints.fingerprint(shipped)), _read_all(own))


def _read_all(files: Sequence[Path]) -> pd.DataFrame:
    return join([read_results(path) for path in files])


@lru_cache(maxsize=16)
def _read_shipped(files: tuple[Path, ...], fingerprint: str) -> pd.DataFrame:
    """Read the book's own files once, until they change. One page asks for them many times."""
    return _read_all(files)


def select(results: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """Return the rows whose columns equal the given values (or are among them, for a list)."""
    for column, value in wanted.items():
        values = value if isinstance(value, list | tuple | set) else [value]
        results = results[results[column].isin(values)]
    return results


def pool(results: pd.DataFrame, by: str | Sequence[str]) -> pd.Series:
    """Average ``value`` within groups, each fold weighted by its number of test trials.

    Different metrics are never averaged: where a group has several, only accuracies count. A
    value that is missing has no weight.
    """
    keys = [by] if isinstance(by, str) else list(by)
    results = of_one_metric(results, keys)
    weight = results["n_test"].fillna(1).clip(lower=1).where(results["value"].notna())
    weighted = results.assign(value=results["value"] * weight, n_test=weight)
    sums = weighted.groupby(keys, sort=False)[["value", "n_test"]].sum()
    return (sums["value"] / sums["n_test"]).rename("value")


def mixes(results: pd.DataFrame, keys: Sequence[str], column: str) -> bool:
    """Say whether any group of rows that agree in ``keys`` has several values in ``column``."""
    if column in keys or column not in results:
        return False
    return bool((results.groupby(list(keys))[column].nunique() > 1).any())


def of_one_metric(results: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Return the rows as they are if no group mixes metrics, and otherwise the accuracies."""
    if not mixes(results, keys, "metric"):
        return results
    if "accuracy" not in set(results["metric"]):
        raise MibciError(
            f"These rows hold several metrics: {', '.join(results['metric'].unique())}. Choose "
            "one with select(rows, metric=...)."
        )
    return select(results, metric="accuracy")
