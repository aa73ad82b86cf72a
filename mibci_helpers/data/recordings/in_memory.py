"""Recordings that the user already holds, as MNE's ``Raw`` or ``Epochs``."""

from dataclasses import dataclass
from typing import Any

from mibci_helpers.data.catalog import DatasetInfo
from mibci_helpers.data.recordings.options import NO_OPTIONS, Options, checked_options
from mibci_helpers.errors import MibciError


@dataclass(frozen=True)
class InMemory:
    """One person's runs in time order, with what the user has said of how to read them."""

    recordings: tuple[Any, ...]
    options: Options = NO_OPTIONS

    @property
    def info(self) -> DatasetInfo:
        """Describe them as a recording on disk is described."""
        title = type(self.recordings[0]).__name__
        return DatasetInfo(title, title, ("1",), (), "Your own.", "", "recording")

    def with_options(self, **given: Any) -> "InMemory":
        """Add some options of `load_epochs`."""
        if for_files := sorted(given.keys() & {"task", "rate", "stream"}):
            raise MibciError(
                f"Leave out the {' and '.join(for_files)}: that is for a file, and this "
                f"{self.info.title} has already been read."
            )
        return InMemory(self.recordings, checked_options(self.options.as_dict() | given))


def in_memory(dataset: object) -> InMemory | None:
    """Wrap a ``Raw``, an ``Epochs`` or a list of them. For a name or a path, return None."""
    if isinstance(dataset, InMemory):
        return dataset
    if isinstance(dataset, str | int) or hasattr(dataset, "__fspath__"):
        return None
    import mne

    held = tuple(dataset) if isinstance(dataset, list | tuple) else (dataset,)
    if held and all(isinstance(one, mne.io.BaseRaw | mne.BaseEpochs) for one in held):
        return InMemory(held)
    raise MibciError(
        "Give a data set's name, a path, an mne.io.Raw or an mne.Epochs; got "
        f"{type(dataset).__name__}. To make Epochs of arrays, see 'From MNE or NumPy' on the "
        "manual's page about data."
    )
