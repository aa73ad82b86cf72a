"""Data sets: finding, fetching, reading and simulating them."""

from mibci_helpers.data.catalog import COVARIANCE_SETS, DATASETS, DatasetInfo
from mibci_helpers.data.channels import match_channels
from mibci_helpers.data.covariances import TrialCovariances, load_covariances
from mibci_helpers.data.epochs import cut_epochs
from mibci_helpers.data.fetching import fetch
from mibci_helpers.data.files import data_root
from mibci_helpers.data.load import load_epochs, load_runs
from mibci_helpers.data.registry import (
    check_subject,
    data_files,
    dataset_info,
    default_subject,
    parse_subjects,
    resolve_dataset,
    subjects_on_disk,
)
from mibci_helpers.data.simulated import Simulation, simulate
from mibci_helpers.data.tables import TABLES, load_table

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
