"""Data sets: finding, fetching, reading and simulating them.

The modules here are the way in, and the list of data sets. Each folder below has one job.
"""

import sys

from mibci_helpers.data._moved import MovedModules, moved_module
from mibci_helpers.data.catalog import COVARIANCE_SETS, DATASETS, DatasetInfo
from mibci_helpers.data.covariances import TrialCovariances, load_covariances
from mibci_helpers.data.fetching import fetch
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
from mibci_helpers.data.sets.tables import TABLES, load_table
from mibci_helpers.data.simulator.simulation import Simulation, simulate
from mibci_helpers.data.storage.files import data_root
from mibci_helpers.data.trials.channels import match_channels
from mibci_helpers.data.trials.epochs import cut_epochs

sys.meta_path.append(MovedModules())
__getattr__ = moved_module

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
