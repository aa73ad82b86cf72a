"""Data sets: finding, fetching, reading and simulating them.

The modules here are the way in, and the list of data sets. Each folder below has one job.

Most pages of the book want only a fact about a data set, so what needs MNE is imported on first
use. Below, ``import mne`` and ``import scipy`` are cheap: both load a submodule when it is first
named, which ``from __future__ import annotations`` keeps a signature from doing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mibci_helpers._released import moved_names
from mibci_helpers.data.catalog import COVARIANCE_SETS, DATASETS, DatasetInfo
from mibci_helpers.data.registry import (
    check_subject,
    data_files,
    dataset_info,
    default_subject,
    parse_subjects,
    resolve_dataset,
    subjects_on_disk,
)
from mibci_helpers.data.sets.tables import TABLES, load_table
from mibci_helpers.data.storage.folder import data_root

if TYPE_CHECKING:
    from mibci_helpers.data.covariances import TrialCovariances, load_covariances
    from mibci_helpers.data.fetching import fetch
    from mibci_helpers.data.load import load_epochs, load_runs
    from mibci_helpers.data.simulator.simulation import Simulation, simulate
    from mibci_helpers.data.trials.channels import match_channels
    from mibci_helpers.data.trials.epochs import cut_epochs

_HOMES = {
    "TrialCovariances": "covariances",
    "load_covariances": "covariances",
    "fetch": "fetching",
    "load_epochs": "load",
    "load_runs": "load",
    "Simulation": "simulator.simulation",
    "simulate": "simulator.simulation",
    "match_channels": "trials.channels",
    "cut_epochs": "trials.epochs",
}

__all__ = [
    "COVARIANCE_SETS",
    "DATASETS",
    "TABLES",
    "DatasetInfo",
    "Simulation",
    "TrialCovariances",
    "check_subject",
    "cut_epochs",
    "data_files",
    "data_root",
    "dataset_info",
    "default_subject",
    "fetch",
    "load_covariances",
    "load_epochs",
    "load_runs",
    "load_table",
    "match_channels",
    "parse_subjects",
    "resolve_dataset",
    "simulate",
    "subjects_on_disk",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in _HOMES.values():
        return import_module(f"{__name__}.{name}")
    return moved_names(__name__)(name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
