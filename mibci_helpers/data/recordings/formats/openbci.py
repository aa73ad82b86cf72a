"""The OpenBCI GUI's text files: a table in microvolts, below some lines that start with %."""

import re
from dataclasses import replace
from pathlib import Path

from mibci_helpers.data.recordings.formats.table import read_columns
from mibci_helpers.data.recordings.formats.table_cells import Table
from mibci_helpers.data.recordings.opened import Opened, Units
from mibci_helpers.data.recordings.options import Options
from mibci_helpers.data.storage.table_layout import Layout

#: In UTF-16, a zero byte follows each letter.
START = rb".{0,200}" + rb"\0?".join(bytes([letter]) for letter in b"%OpenBCI")
_BOARD_SIZES = (16, 8, 4)


def read(path: Path, options: Options) -> Opened:
    """Read the present layout, or the older one, whose columns have no names."""
    table = Table(path)
    if not table.layout.header:
        header = _old_header(table.layout)
        table.names[: len(header)] = header
    opened = read_columns(table, options)
    stated = ["uV"] * len(opened.recording.ch_names)
    return replace(opened, units=Units(stated, "as the OpenBCI GUI writes", is_certain=True))


def _old_header(layout: Layout) -> list[str]:
    """Name the columns: a counter, the EEG, some other inputs, and perhaps the time."""
    n_numbers = [*layout.is_numeric, False].index(False)
    stated = re.search(r"Number of channels\s*=\s*(\d+)", layout.preamble)
    n_eeg = int(stated[1]) if stated else next((n for n in _BOARD_SIZES if n < n_numbers), 0)
    if not 0 < n_eeg < n_numbers:
        raise ValueError(f"its rows have only {n_numbers} numbers")
    header = ["Sample Index", *(f"EXG Channel {k}" for k in range(n_eeg))]
    header += [f"Accel or Aux {k}" for k in range(n_numbers - 1 - n_eeg)]
    times = ["Timestamp (Formatted)", "Timestamp"]
    return header + times[: len(layout.is_numeric) - n_numbers]
