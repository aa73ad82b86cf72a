"""What a user can tell us about a recording, and how that travels with its path.

Chapters, run folders and cluster jobs know a recording by one string. So the options can be written
after the path, as in a web address: ``study?task=imagery`` or ``muse.csv?rate=256&unit=uV``.
"""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from mibci_helpers.data.storage.text import to_number
from mibci_helpers.data.trials.units import VOLTS, known_unit
from mibci_helpers.errors import MibciError, unknown


@dataclass(frozen=True)
class Options:
    """As in `load_epochs`. Each is empty, or 0, if it was not given."""

    task: tuple[str, ...] = ()
    rate: float = 0.0
    unit: str = ""
    stream: str = ""
    events: str = ""
    channels: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """Return those that were given, by name."""
        return {name: value for name, value in vars(self).items() if value}

    def suffix(self) -> str:
        """Return what follows the path."""
        parts = []
        for name, value in self.as_dict().items():
            items = [f"{value:.12g}"] if name == "rate" else np.ravel(value).tolist()
            parts.append(f"{name}={','.join(quote(item, safe=' ') for item in items)}")
        return f"?{'&'.join(parts)}" if parts else ""


NO_OPTIONS = Options()
NAMES = [field.name for field in fields(Options)]


def split_options(dataset: str | os.PathLike[str]) -> tuple[Path, Options]:
    """Part a path from its options. A file whose own name has a question mark is left whole."""
    text = os.path.expanduser(dataset)
    path, _, suffix = text.rpartition("?")
    if os.path.exists(text) or not os.path.exists(path):
        return Path(text), NO_OPTIONS
    given: dict[str, Any] = {}
    for part in suffix.split("&"):
        name, _, value = part.partition("=")
        is_list = name in ("task", "channels")
        given[name] = list(map(unquote, value.split(","))) if is_list else unquote(value)
    return Path(path), checked_options(given)


def with_options(dataset: str | os.PathLike[str], **given: Any) -> str:
    """Return the path with these options after it, beside those it has."""
    path, earlier = split_options(dataset)
    return f"{path}{checked_options(earlier.as_dict() | given).suffix()}"


def checked_options(given: dict[str, Any]) -> Options:
    """Return options given by name, or say what is wrong with one."""
    checked: dict[str, Any] = {}
    for name, value in given.items():
        if name not in NAMES:
            raise unknown("option for a recording", name, NAMES)
        if name == "rate":
            checked[name] = to_number(str(value))
            if not 0 < checked[name] < np.inf:
                raise MibciError(f"The rate is {value!r}. Give the samples a second, such as 250.")
        elif name == "unit":
            checked[name] = known_unit(str(value))
            if not checked[name]:
                raise unknown("unit", value, VOLTS)
        else:
            items = value.split(",") if isinstance(value, str) and name == "task" else value
            names = tuple(str(item).strip() for item in np.ravel(items).tolist())
            if not names or not all(names):
                raise MibciError(f"{name} is given, but names nothing. Name one, or leave it out.")
            checked[name] = names[0] if name in ("stream", "events") else names
    return Options(**checked)
