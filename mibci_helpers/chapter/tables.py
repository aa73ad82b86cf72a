"""Stored results laid out for reading: scores by subject or repeat, and paired comparisons."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd

from mibci_helpers.chapter.display import show_table
from mibci_helpers.data import dataset_info
from mibci_helpers.evaluation.metrics import holm, paired_test
from mibci_helpers.evaluation.results import pool


def scores_by(rows: pd.DataFrame, unit: str, columns: str = "method") -> pd.DataFrame:
    """Return scores in percent, with a row for each ``unit`` and a column for each method."""
    table = 100 * pool(rows, [unit, columns]).unstack()
    return table.reindex(index=rows[unit].unique(), columns=rows[columns].unique())


def titled(dataset: str) -> str:
    """Return a data set's name for people."""
    return dataset_info(dataset).title


def format_p(p: float) -> str:
    """Format a p-value to three places."""
    return "–" if np.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def show_leads(
    pairs: Mapping[tuple[str, ...], tuple[pd.Series, pd.Series]],
    headers: list[str],
    caption: str,
    method: Literal["t", "permutation"] = "t",
) -> pd.DataFrame:
    """Show paired tests, with Holm's correction over the whole table, and return their numbers.

    Parameters
    ----------
    pairs : mapping
        From a row's labels to the two series of scores. They are paired by their index.
    headers : list of str
        What the labels are.
    caption : str
    method : {"t", "permutation"}

    Returns
    -------
    DataFrame
        ``difference``, ``low``, ``high``, ``p``, ``n`` and the corrected ``holm``, by label.
    """
    paired = (pd.concat(pair, axis=1).dropna().to_numpy().T for pair in pairs.values())
    tests = pd.DataFrame(
        [paired_test(a, b, method) for a, b in paired],
        index=pd.MultiIndex.from_tuples(pairs, names=headers),
    )
    tests["holm"] = holm(tests["p"])
    intervals = [
        "–" if np.isnan(low) else f"{low:+.1f} to {high:+.1f}"
        for low, high in zip(tests["low"], tests["high"], strict=True)
    ]
    table = {
        "Lead": tests["difference"].map("{:+.1f}".format),
        "95% interval": intervals,
        "p": tests["p"].map(format_p),
        "p (Holm)": tests["holm"].map(format_p),
    }
    show_table(pd.DataFrame(table), caption)
    return tests
