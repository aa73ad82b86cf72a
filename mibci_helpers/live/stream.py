"""A decoder applied to a signal that arrives in pieces."""

import warnings
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mibci_helpers.data.trials.filters import ORDER, CausalFilter, butterworth
from mibci_helpers.data.trials.gaps import spans
from mibci_helpers.errors import DataWarning, MibciError

Array = NDArray[np.float64]
#: A signal this many times larger or smaller than the training trials is not in their unit.
OFF_SCALE = 100
#: One person's EEG differs less than this from day to day, so a gain or a contact has changed.
DOUBTFUL_SCALE = 5
_FLAT = 1e-14  # Volts. A constant leaves only rounding error behind a band-pass filter.
_BATCH = 64  # Windows classified at once; this bounds the memory that a long chunk takes.


def typical_amplitude(spreads: Array) -> float:
    """Return the median of channels' standard deviations, leaving out those that are flat."""
    spreads = spreads[spreads > _FLAT]
    return float(np.median(spreads)) if spreads.size else 0.0


def doubt_about_level(level: float) -> str:
    """Given a signal's amplitude over that of the training trials, say what is wrong, if any."""
    if 1 / DOUBTFUL_SCALE < level < DOUBTFUL_SCALE:
        return ""
    return (
        f"the signal is {level:.2g} times as large as the training trials, so the answers mean "
        "little. Is it in volts, and at the same gain? Are the electrodes on?"
    )


@dataclass(frozen=True, match_args=False)  # makes the attributes read-only, as a Decoder's are
class WindowDecoder(Protocol):
    """What live decoding reads of a `Decoder`, which documents each member."""

    model: Any
    channels: list[str]
    sfreq: float
    band: tuple[float | None, ...]
    window: tuple[float, ...]
    causal: bool
    amplitude: float

    @property
    def probability_columns(self) -> list[str]: ...

    @property
    def can_adapt(self) -> bool: ...

    def classify(self, X: Array) -> dict[str, NDArray[Any]]: ...

    def adapted(self, X: Array) -> Self: ...


class Stream:
    """Filters samples as they arrive, and classifies the latest window at every step.

    Make one with `Decoder.stream`. Answers fall due at whole multiples of ``step``, counted from
    the first sample, once a window has filled. They do not depend on how the samples are chunked.
    The answer at ``t`` is the one that `Decoder.predict` gives a cue at ``t - decoder.window[1]``.

    Attributes
    ----------
    decoder : Decoder
    step : float
        Seconds between answers.
    level : float or None
        The last answered window's amplitude, over that of the training trials.
    """

    def __init__(self, decoder: WindowDecoder, step: float = 0.1) -> None:
        if not decoder.causal:
            raise MibciError(
                "This decoder was trained on a zero-phase filter, which needs samples from the "
                "future, so it cannot run live. Train it again with `mibci train`, or with "
                "Decoder.train(..., causal=True)."
            )
        is_number = isinstance(step, int | float | np.number)
        if not (is_number and 1 - 1e-9 <= step * decoder.sfreq < np.inf):
            raise MibciError(
                f"The step is {step!r}. Give the seconds between answers: at least one sample, "
                f"which is {1 / decoder.sfreq:g} s."
            )
        self.decoder = decoder
        self.step: float = float(step)
        self.level: float | None = None
        self._sos = butterworth(decoder.band, ORDER, decoder.sfreq, decoder.sfreq, "the stream")
        self._width = round((decoder.window[1] - decoder.window[0]) * decoder.sfreq)
        self._n_samples = 0
        self._trouble = ""
        self.restart()

    @property
    def seconds(self) -> float:
        """How much time the stream has covered, gaps included."""
        return self._n_samples / self.decoder.sfreq

    @property
    def window(self) -> Array | None:
        """The latest filtered window, shape (n_channels, n_times); None until it has filled."""
        return self._recent.copy() if self._recent.shape[1] == self._width else None

    @property
    def is_off_scale(self) -> bool:
        """Whether the last answered window was too large or too small to be in the right unit."""
        return self.level is not None and not 1 / OFF_SCALE < self.level < OFF_SCALE

    def restart(self) -> None:
        """Forget the past signal, as after a break in it. The clock runs on."""
        self._filter = CausalFilter(self._sos)
        self._recent: Array = np.empty((len(self.decoder.channels), 0))

    def push(self, chunk: ArrayLike, *, start: float | None = None) -> pd.DataFrame:
        """Take the next samples, and return the answers that fell due.

        Parameters
        ----------
        chunk : array, shape (n_channels, n_samples)
            In volts and unfiltered, with the decoder's channels in its order and at its rate.
        start : float, optional
            When the chunk begins, on the clock of `seconds`. Give it if samples can get lost.

        Returns
        -------
        DataFrame
            A row for each answer, and often none: ``seconds``, when its window ended; the
            ``predicted`` class; and, if the model gives probabilities, ``p_NAME`` for each class.

        Raises
        ------
        MibciError
            If the chunk has the wrong shape, or starts too early. The stream is left as it was.

        Warns
        -----
        DataWarning
            After a gap or a NaN, when answers pause until a new window has filled. If the signal
            is flat, which gets no answer. If a channel is, or the amplitude is far from the
            training trials'.
        """
        samples, notes = self._checked(chunk), []
        if n_lost := self._samples_lost(start):
            lost = n_lost / self.decoder.sfreq
            notes.append(f"{lost:g} s of signal are missing at {self.seconds:g} s. {self._pause()}")
            self._n_samples += n_lost
            self.restart()

        answers, first = [], self._n_samples
        valid = np.asarray(np.isfinite(samples).all(axis=0))
        for begin, end in spans(valid):
            if first + begin > self._n_samples:
                notes += self._skip_invalid(samples, first, begin)
            answers += self._advance(samples[:, begin:end], notes)
        if len(valid) and not valid[-1]:
            notes += self._skip_invalid(samples, first, len(valid))

        for note in notes:  # Last, so that a warning turned into an error leaves the clock right.
            warnings.warn(note, DataWarning, stacklevel=2)
        answers = answers or [self._no_answer()]
        columns = {name: np.concatenate([part[name] for part in answers]) for name in answers[0]}
        return pd.DataFrame(columns, copy=False)

    def adapt(self, window: ArrayLike | None = None) -> None:
        """Let an `AdaptiveClassifier` take in a filtered window; by default the latest.

        Call it once a trial, since its memory counts trials. The saved decoder is not changed.
        """
        window = self.window if window is None else window
        if window is None:
            raise MibciError("No window has filled yet, so there is nothing to adapt to.")
        self.decoder = self.decoder.adapted(np.asarray(window)[None])

    def _checked(self, chunk: ArrayLike) -> Array:
        n_channels = len(self.decoder.channels)
        wanted = f"A chunk is an array of numbers, shape ({n_channels} channels, any samples)"
        try:
            samples = np.asarray(chunk, dtype=float)
        except (TypeError, ValueError) as error:
            raise MibciError(f"{wanted}; this one is not ({error}).") from error
        if samples.ndim == 2 and len(samples) == n_channels:
            return samples
        if samples.ndim == 2 and samples.shape[1] == n_channels:
            remedy = "Transpose it: pass chunk.T."
        elif samples.shape == (n_channels,):
            remedy = "For one sample, pass chunk[:, None]."
        else:
            remedy = "Give it the rows named in decoder.channels, in that order."
        raise MibciError(f"{wanted}; this one has the shape {samples.shape}. {remedy}")

    def _samples_lost(self, start: float | None) -> int:
        if start is None:
            return 0
        n_lost = round(start * self.decoder.sfreq) - self._n_samples if np.isfinite(start) else -1
        if n_lost < 0:
            raise MibciError(
                f"This chunk starts at {start:g} s, but the stream has reached {self.seconds:g} s. "
                "Push each sample once, in order, and count the seconds from the first."
            )
        return n_lost

    def _skip_invalid(self, samples: Array, first: int, stop: int) -> list[str]:
        """Move the clock over NaNs, up to ``stop`` in a chunk that began at sample ``first``."""
        invalid = ~np.isfinite(samples[:, self._n_samples - first])
        names = ", ".join(np.array(self.decoder.channels)[invalid])
        message = f"Missing (NaN) samples at {self.seconds:g} s, on {names}. {self._pause()}"
        self._n_samples = first + int(stop)
        self.restart()
        return self._once("invalid", message)

    def _pause(self) -> str:
        return f"Answers resume after {self._width / self.decoder.sfreq:g} s of unbroken signal."

    def _once(self, trouble: str, message: str) -> list[str]:
        """Return a message when its trouble begins, and nothing while it lasts."""
        is_new, self._trouble = trouble != self._trouble, trouble
        return [message] if is_new else []

    def _advance(self, samples: Array, notes: list[str]) -> list[dict[str, NDArray[Any]]]:
        """Filter valid samples, and classify the windows that fall due within them."""
        signal = np.hstack([self._recent, self._filter(samples)])
        before, now = self._n_samples, self._n_samples + samples.shape[1]
        self._n_samples, self._recent = now, signal[:, -self._width :].copy()
        origin, stride = now - signal.shape[1], self.step * self.decoder.sfreq
        steps = np.arange(before // stride, now // stride + 2)
        ends = np.floor(steps * stride + 0.5).astype(int)
        ends = ends[(ends > before) & (ends <= now) & (ends - origin >= self._width)]

        answers = []
        for first in range(0, len(ends), _BATCH):
            due = ends[first : first + _BATCH]
            X = np.array([signal[:, end - self._width : end] for end in due - origin])
            seconds = due / self.decoder.sfreq
            kept = [self._is_answerable(w, at, notes) for w, at in zip(X, seconds, strict=True)]
            if any(kept):
                answers.append({"seconds": seconds[kept], **self.decoder.classify(X[kept])})
        return answers

    def _is_answerable(self, window: Array, at: float, notes: list[str]) -> bool:
        """Note whatever is wrong with a window. Only one that is wholly flat gets no answer."""
        spreads = window.std(axis=-1)
        flat = spreads <= _FLAT
        if flat.all():
            remedy = "It gets no answer. Check the amplifier and the electrodes."
            notes += self._once("flat", f"The signal is flat at {at:g} s. {remedy}")
            return False
        self.level = typical_amplitude(spreads) / self.decoder.amplitude
        if doubt := doubt_about_level(self.level):
            notes += self._once("off scale", f"At {at:g} s {doubt}")
        elif flat.any():
            names = ", ".join(np.array(self.decoder.channels)[flat])
            notes += self._once(
                f"flat on {names}",
                f"The signal is flat on {names} at {at:g} s. Unless it was in training too, the "
                "answers mean little. Mend that electrode, or train without it.",
            )
        else:
            self._trouble = ""
        return True

    def _no_answer(self) -> dict[str, NDArray[Any]]:
        columns = {"seconds": np.empty(0), "predicted": np.empty(0, dtype=str)}
        return columns | {name: np.empty(0) for name in self.decoder.probability_columns}
