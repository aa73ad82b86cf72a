"""A module of `data` that has moved answers to its old address, which we ourselves do not use."""

from importlib import import_module

import pytest

from mibci_helpers import data, fingerprints, paths
from mibci_helpers._released import MODULES
from mibci_helpers.data.sets import physionet


def test_an_old_address_gives_the_module_itself():
    assert import_module("mibci_helpers.data.physionet") is data.physionet is physionet
    assert physionet.__spec__.name == "mibci_helpers.data.sets.physionet"
    with pytest.raises(ModuleNotFoundError):
        import_module("mibci_helpers.data.absent")


def test_the_package_and_the_book_use_no_old_address():
    for file in [*fingerprints.package_code(), *paths.BOOK.rglob("*.py")]:
        text = file.read_text(encoding="utf-8")
        assert not [name for name in MODULES if f"mibci_helpers.{name} " in text], file
