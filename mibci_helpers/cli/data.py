"""Show which data sets are on disk and where, and how to get the others."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""


def main(args: argparse.Namespace) -> int:
    """List every data set and table."""
    from mibci_helpers import data
    from mibci_helpers.data.registry import summarise

    print(f"Data folder: {data.data_root()}")
    for name in (*data.DATASETS, *data.TABLES):
        print(f"{name:14} {summarise(data.subjects_on_disk(name)) or f'mibci fetch {name}'}")
    return 0
