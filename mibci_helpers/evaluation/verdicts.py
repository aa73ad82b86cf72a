"""The papers' figures beside ours, with a verdict only where one is earned."""

from typing import Any

import numpy as np
import pandas as pd

from mibci_helpers import paths
from mibci_helpers.data import dataset_info
from mibci_helpers.evaluation.metrics import Estimate, binomial_interval, mean_interval
from mibci_helpers.evaluation.results import pool, select, stored_results

TOLERANCE = 0.02
VERDICTS = ("replicated", "higher", "lower", "not run")
PUBLISHED_COLUMNS = [
    *["source", "dataset", "subject", "task", "experiment", "method", "baseline", "metric"],
    *["value", "claim", "stand_in", "note"],
]
_NOTHING = Estimate(np.nan, np.nan, np.nan)


def published(chapter: str) -> pd.DataFrame:
    """Return the figures that a chapter's paper prints; none for a chapter without a paper."""
    path = paths.BOOK / "published" / f"{chapter}.csv"
    table = pd.read_csv(path, dtype=str, keep_default_na=False) if path.exists() else pd.DataFrame()
    table = table.reindex(columns=PUBLISHED_COLUMNS, fill_value="")
    return table.astype({"value": float}).replace({"experiment": {"": "main"}})


def verdict(paper: float, ours: Estimate) -> str:
    """Return replicated (within 2 points, or inside our interval), higher, lower or not run."""
    if np.isnan(ours.mean):
        return "not run"
    if abs(ours.mean - paper) <= TOLERANCE + 1e-9 or ours.low <= paper <= ours.high:
        return "replicated"
    return "higher" if ours.mean > paper else "lower"


def estimate(rows: pd.DataFrame, method: str, baseline: str = "") -> Estimate:
    """Return a method's mean score, or its lead over a baseline, with a 95% interval.

    The interval is over subjects if there are several, else over repeats, else over folds. A
    single accuracy gets the binomial interval of its test trials.
    """
    own = select(rows, method=method)
    if own.empty:
        return _NOTHING
    unit = next((c for c in ("subject", "repeat", "fold") if own[c].nunique() > 1), "subject")
    values = pool(own, unit)
    if baseline:
        values = (values - pool(select(rows, method=baseline), unit)).dropna()
    elif len(own) == 1 and own["metric"].iloc[0] == "accuracy":
        n_test = int(own["n_test"].iloc[0])
        return binomial_interval(round(values.iloc[0] * n_test), n_test)
    return mean_interval(values) if len(values) else _NOTHING


def _ours(figure: Any, rows: pd.DataFrame) -> Estimate:
    if figure.task:
        rows = select(rows, task=figure.task)
    if figure.subject != "mean":
        rows = select(rows, subject=figure.subject)
    elif set(rows["subject"]) != set(dataset_info(figure.dataset).subjects):
        return _NOTHING  # a mean over some of the subjects is not the paper's mean
    return estimate(rows, figure.method, figure.baseline)


def compare(chapter: str, results: pd.DataFrame | None = None) -> pd.DataFrame:
    """Set each published figure beside ours.

    Only the paper's own data, under the ``paper`` protocol at full budget, counts. Times are set
    side by side but get no verdict, since the hardware differs.

    Returns
    -------
    DataFrame
        The published table, its ``value`` renamed ``paper``, with ``ours``, ``low``, ``high``,
        ``verdict`` and the ``command`` that runs the experiment.
    """
    results = stored_results(chapter) if results is None else results
    results = select(results, chapter=chapter, protocol="paper", budget="full")
    parts = dict(iter(results.groupby(["dataset", "experiment", "metric"])))
    table = published(chapter).rename(columns={"value": "paper"})
    ours = [
        _ours(row, parts[key]) if (key := (row.dataset, row.experiment, row.metric)) in parts
        else _NOTHING
        for row in table.itertuples()
    ]  # fmt: skip
    table[["ours", "low", "high"]] = np.reshape(ours, (-1, 3))
    table["verdict"] = [verdict(*pair) for pair in zip(table["paper"], ours, strict=True)]
    table.loc[(table["metric"] == "seconds") & table["ours"].notna(), "verdict"] = "not compared"
    table["command"] = [f"mibci reproduce {chapter} --dataset {name}" for name in table["dataset"]]
    return table


def format_score(value: float, metric: str = "accuracy", signed: bool = False) -> str:
    """Format a fraction as a percentage, a difference as signed points, or a time."""
    if np.isnan(value):
        return "–"
    if metric == "seconds":
        return f"{value:.3g} s"
    return f"{100 * value:+.1f}" if signed else f"{100 * value:.1f}"


def verdict_table(comparison: pd.DataFrame) -> pd.DataFrame:
    """Lay rows of :func:`compare` out for reading, in percent."""
    rows = []
    for row in comparison.itertuples():
        paper, ours, low, high = (
            format_score(value, row.metric, signed=bool(row.baseline))
            for value in (row.paper, row.ours, row.low, row.high)
        )
        rows.append(
            {
                "Data": row.dataset if row.subject == "all" else f"{row.dataset} {row.subject}",
                "Method": f"{row.method} − {row.baseline}" if row.baseline else row.method,
                "Paper": paper,
                "Ours": ours,
                "95% interval": "–" if np.isnan(row.low) else f"{low} to {high}",
                "Verdict": row.verdict,
            }
        )
    return pd.DataFrame(rows)
