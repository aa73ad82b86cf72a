"""Tests of what commit cb6ca85 released, against files that its own code made."""

import json
import tarfile
from pathlib import Path

COMMIT = "cb6ca85"
#: Written by ``python tests/released/make_fixtures.py``, and never by hand.
FIXTURES = Path(__file__).with_name("fixtures")
#: The address from which the site's downloads install the package on Colab. Nothing contacts it.
REPOSITORY = "https://github.com/OWNER/NAME"
PAPERS = ["active-elm", "bss-cwt-cnn", "comparison", "fddl-elm", "spatial-frequency-cnn"]


def released_interface():
    """Return what `interface.interface` gave in the release."""
    return json.loads((FIXTURES / "interface.json").read_text(encoding="utf-8"))


def released_addresses():
    """Return the pages and downloads of the release's site."""
    return (FIXTURES / "addresses.txt").read_text(encoding="utf-8").split()


def archived(name):
    """Return the contents of each file in one of the fixtures' archives, by its path."""
    with tarfile.open(FIXTURES / name) as archive:
        return {entry.name: archive.extractfile(entry).read() for entry in archive}
