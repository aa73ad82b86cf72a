"""A trained model, kept with the settings that turn a recording into its input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import clone

from mibci_helpers.data import load_epochs
from mibci_helpers.data.events import Classes
from mibci_helpers.data.files import Found
from mibci_helpers.data.registry import Dataset
from mibci_helpers.errors import DataError, MibciError
from mibci_helpers.paths import write_atomically

FORMAT_VERSION = 1
#: What a file may hold besides the NumPy and scikit-learn types that skops trusts itself.
TRUSTED = ("mibci_helpers.features.csp.CSP", "mibci_helpers.models.elm.ELMClassifier")


@dataclass(frozen=True)
class Decoder:
    """A classifier of trials that reads every recording as it read the one it was trained on.

    Make one with `train` or `load`.

    Attributes
    ----------
    model : scikit-learn classifier
        Fitted to trials of shape (n_trials, n_channels, n_times), in volts.
    classes : list of str, or dict
        The training recording's classes, with their event codes if those were given.
    channels : list of str
        Found by name in a new recording, and put in this order.
    sfreq : float
        A new recording is resampled to this rate, in Hz.
    band, window : (float, float)
        The pass band in Hz, and the seconds after each cue.
    note : str
        Whatever you want to remember, such as whose EEG it was trained on.

    Examples
    --------
    >>> from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    >>> from sklearn.pipeline import make_pipeline
    >>> from mibci_helpers import CSP
    >>> model = make_pipeline(CSP(), LinearDiscriminantAnalysis())
    >>> decoder = Decoder.train(model, "simulated", ["left_hand", "feet"], subject=1)
    >>> list(decoder.predict("simulated", subject=2))
    ['seconds', 'label', 'predicted', 'p_feet', 'p_left_hand']
    """

    model: Any
    classes: Classes
    channels: list[str]
    sfreq: float
    band: tuple[float, ...]
    window: tuple[float, ...]
    note: str = ""

    @classmethod
    def train(
        cls,
        model: Any,
        recording: Dataset,
        classes: Classes | None = None,
        *,
        band: Sequence[float] = (8, 30),
        window: Sequence[float] = (0.5, 2.5),
        channels: Sequence[str] | None = None,
        subject: int | str | None = None,
        note: str = "",
    ) -> Self:
        """Fit a copy of ``model`` to every trial of a recording, a folder of runs or a data set.

        The other arguments are those of `load_epochs`.
        """
        epochs = load_epochs(
            recording, subject, classes=classes, band=band, window=window, channels=channels
        )
        if len(epochs.event_id) < 2:
            raise MibciError("A decoder needs two or more classes. Name them in `classes`.")
        fitted = clone(model).fit(epochs.get_data(), epochs.metadata["label"].to_numpy(str))
        names: Classes = list(epochs.event_id)
        if isinstance(classes, Mapping):
            names = {str(name): np.ravel(codes).tolist() for name, codes in classes.items()}
        sfreq = float(epochs.info["sfreq"])
        return cls(fitted, names, list(epochs.ch_names), sfreq, tuple(band), tuple(window), note)

    def epochs(
        self, recording: Dataset, classes: Classes | None = None, subject: int | str | None = None
    ) -> mne.Epochs:
        """Cut a recording's trials as the model expects them. The arguments are `predict`'s."""
        return load_epochs(
            recording,
            subject,
            classes=self.classes if classes is None else classes,
            band=self.band,
            window=self.window,
            channels=self.channels,
            sfreq=self.sfreq,
        )

    def predict(
        self, recording: Dataset, classes: Classes | None = None, subject: int | str | None = None
    ) -> pd.DataFrame:
        """Decode each cue of a recording.

        Parameters
        ----------
        recording, subject
            As in `load_epochs`.
        classes : sequence of str, or mapping, optional
            The events to decode; by default those of the training recording. They only locate
            the trials, so a run with unknown classes can use ``{"unknown": "783"}``.

        Returns
        -------
        DataFrame
            A row for each cue: its time in ``seconds``, with the runs laid end to end; its
            ``label`` in ``classes``; the ``predicted`` class; and, if the model gives
            probabilities, ``p_NAME`` for each class.
        """
        epochs = self.epochs(recording, classes, subject)
        X = epochs.get_data()
        table = pd.DataFrame(
            {
                "seconds": epochs.events[:, 0] / self.sfreq,
                "label": epochs.metadata["label"].to_numpy(str),
                "predicted": self.model.predict(X),
            }
        )
        if hasattr(self.model, "predict_proba"):
            table[[f"p_{name}" for name in self.model.classes_]] = self.model.predict_proba(X)
        return table

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write the decoder as one skops file, without pickle."""
        path, skops = Path(path).expanduser(), _skops()
        if path.exists() and not overwrite:
            raise MibciError(f"{path.name} exists. Choose another name, or pass overwrite=True.")
        try:
            content = skops.dumps({"format_version": FORMAT_VERSION, **vars(self)})
            # A lambda can be written but never read, and now is the time to learn that.
            skops.loads(content, trusted=skops.get_untrusted_types(data=content))
        except Exception as error:
            raise MibciError(
                f"This model cannot be saved without pickle ({error}). Build it from "
                "scikit-learn estimators, with no lambda or local function."
            ) from error
        write_atomically(path, content)

    @classmethod
    def load(cls, path: str | Path, *, trusted: Sequence[str] = ()) -> Self:
        """Read a saved decoder.

        A file that names an unfamiliar class or function is refused before any of it is built.
        List in ``trusted`` the full names of those that you know to be safe.
        """
        path, skops = Path(path).expanduser(), _skops()
        if not path.is_file():
            raise DataError(f"There is no file {path}. Check the path, or save a decoder first.")
        with Found(path).reading("a saved decoder", "Save it again with Decoder.save."):
            content = path.read_bytes()
            needed = skops.get_untrusted_types(data=content)
            if strangers := sorted(set(needed) - {*TRUSTED, *trusted}):
                raise DataError(
                    f"{path.name} was not loaded, because it uses {', '.join(strangers)}. If you "
                    f"know the file and that code, pass trusted={strangers!r}."
                )
            saved = skops.loads(content, trusted=needed)
            if (version := saved.pop("format_version")) > FORMAT_VERSION:
                raise DataError(
                    f"{path.name} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade mibci-helpers."
                )
            return cls(**saved)


def _skops() -> ModuleType:
    try:
        return import_module("skops.io")
    except ImportError as error:
        raise MibciError("Saving or loading a decoder needs skops: pip install skops") from error
