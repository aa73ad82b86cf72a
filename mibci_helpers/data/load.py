"""One way in to every EEG data set."""

from collections.abc import Mapping, Sequence

import mne

from mibci_helpers.data.epochs import Band, check_classes, cut_epochs
from mibci_helpers.data.files import FileIndex
from mibci_helpers.data.registry import Dataset, check_subject, dataset_info, reader

Classes = Sequence[str] | Mapping[str, str | int]


def load_runs(
    dataset: Dataset = "auto",
    subject: int | str | None = None,
    *,
    classes: Classes | None = None,
    channels: Sequence[str] | None = None,
) -> list[mne.io.BaseRaw]:
    """Load a subject's continuous runs."""
    info = dataset_info(dataset)
    subject = check_subject(info.name, subject)
    names = None if classes is None else check_classes(classes, info.classes)
    module = reader(info.name)
    return list(module.read(module.locate(FileIndex(), subject, names), subject, channels))


def load_epochs(
    dataset: Dataset = "auto",
    subject: int | str | None = None,
    *,
    classes: Classes | None = None,
    band: Band | None = None,
    window: Sequence[float] = (0.5, 2.5),
    channels: Sequence[str] | None = None,
    order: int = 5,
    sfreq: float | None = None,
    drop_outside: bool = False,
) -> mne.EpochsArray:
    """Load a subject's trials."""
    runs = load_runs(dataset, subject, classes=classes, channels=channels)
    return cut_epochs(
        runs,
        classes=classes,
        band=band,
        window=window,
        order=order,
        sfreq=sfreq,
        drop_outside=drop_outside,
    )


def fetch(dataset: Dataset, subjects: Sequence[int | str] | str | None = None) -> None:
    """Check that the subjects' files are on disk."""
    info = dataset_info(dataset)
    for subject in subjects or info.subjects:
        reader(info.name).locate(FileIndex(), check_subject(info.name, subject))
