"""Most pages of the book import `data` for one fact, and must not pay for its readers."""

import os
import subprocess
import sys

from mibci_helpers import data

SCRIPT = """
import sys
from mibci_helpers import data

titles = [data.dataset_info(name).title for name in (*data.DATASETS, *data.TABLES)]
print(*sys.modules)
from mibci_helpers.data import *

resolve_dataset("auto", prefer=DATASETS[1:])
print(*sys.modules)
"""


def test_facts_need_no_heavy_library_and_the_loaders_import_theirs_on_first_use(tmp_path):
    environment = os.environ | {"MIBCI_DATA": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
    for_facts, for_every_name = (set(line.split()) for line in printed.splitlines())
    heavy = {"h5py", "pooch", "requests", "pyxdf", "pymatreader", "sklearn", "scipy.signal"}
    heavy |= {"mne.io.base", "mibci_helpers.data.recordings.formats"}
    assert not for_facts & {*heavy, "mne", "pandas"}
    assert not for_every_name & heavy


def test_every_name_is_listed_and_the_modules_are_attributes():
    assert set(data.__all__) <= set(dir(data))
    assert data.__getattr__("load").load_epochs is data.load_epochs
