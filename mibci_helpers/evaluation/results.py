"""The tidy results table: reading it, writing it, and finding the stored ones."""

import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mibci_helpers import paths
from mibci_helpers.errors import DataError

FORMAT_VERSION = 1
COLUMNS = [
    *["chapter", "dataset", "subject", "method", "protocol", "budget", "seed", "repeat", "fold"],
    *["metric", "value", "n_test", "task", "experiment", "setting", "step"],
]
NUMERIC = ["seed", "repeat", "fold", "value", "n_test", "step"]
# A spreadsheet would run text that starts like a formula. Such text is stored behind an apostrophe.
_FORMULA = r"^(?=[=+\-@\t\r'])"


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
        table[column] = table[column].str.replace(_FORMULA, "'", regex=True)
    table["value"] = table["value"].map(lambda value: float(f"{value:.6g}"))
    text = table.to_csv(index=False, float_format="%.12g", lineterminator="\n")
    paths.write_atomically(Path(path), text)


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
    """Read a results file, or the ``results.csv`` of a run folder."""
    path = Path(path)
    path = path / "results.csv" if path.is_dir() else path
    if path.with_suffix(".json").exists():
        read_manifest(path.with_suffix(".json"))
    try:
        text = path.read_text(encoding="utf-8-sig")
        table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
        missing = [column for column in COLUMNS[:12] if column not in table]
        if missing:
            raise ValueError(f"it lacks the columns {', '.join(missing)}")
        for column in table.columns.difference(NUMERIC):
            table[column] = table[column].str.removeprefix("'")
        return as_table(table)
    except (OSError, ValueError) as error:
        raise DataError(
            f"Cannot read {path} as results: {error}. It must be comma-separated UTF-8, as "
            "`mibci run` writes it; run that command again to restore it."
        ) from error


def overlay(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Return both tables' rows; where both hold a subject's experiment, only the new one's."""
    key = ["dataset", "subject", "task", "experiment"]
    replaced = pd.MultiIndex.from_frame(old[key]).isin(pd.MultiIndex.from_frame(new[key]))
    return join([old[~replaced], new])


def result_files(chapter: str = "*") -> tuple[list[Path], list[Path]]:
    """Return the results files that come with the book, and those the user has reproduced."""
    pattern = f"{chapter}/*.csv"
    return sorted((paths.BOOK / "results").glob(pattern)), sorted(
        paths.user_results().glob(pattern)
    )


def stored_results(chapter: str) -> pd.DataFrame:
    """Return a chapter's full results: the book's, under any that ``mibci reproduce`` made here."""
    shipped, own = (join([read_results(path) for path in files]) for files in result_files(chapter))
    return overlay(shipped, own)


def select(results: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """Return the rows whose columns equal the given values (or are among them, for a list)."""
    for column, value in wanted.items():
        values = value if isinstance(value, list | tuple | set) else [value]
        results = results[results[column].isin(values)]
    return results


def pool(results: pd.DataFrame, by: str | Sequence[str]) -> pd.Series:
    """Average ``value`` within groups, each fold weighted by its number of test trials."""
    weight = results["n_test"].fillna(1).clip(lower=1)
    weighted = results.assign(value=results["value"] * weight, n_test=weight)
    sums = weighted.groupby(by if isinstance(by, str) else list(by), sort=False)[
        ["value", "n_test"]
    ].sum()
    return (sums["value"] / sums["n_test"]).rename("value")
