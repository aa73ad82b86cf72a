"""The loop of a session: read the signal, show the cues, and tell the page what is happening."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from mibci_helpers.data.warning import warn
from mibci_helpers.live.page import Page
from mibci_helpers.live.quality import channel_quality
from mibci_helpers.live.source import Chunk, Cue, Source

#: Seconds: of signal that is judged for quality; between two judgements; kept after the last cue.
QUALITY_WINDOW, QUALITY_STEP, LEAD_OUT = 2.0, 0.5, 1.0


@dataclass
class Trial:
    """A cue as it was shown, in samples from the start. ``broken`` is where the signal failed."""

    label: str
    start: int
    stop: int
    broken: int | None = None


class Listener(Protocol):
    """Whatever a session is for: keeping its signal, or decoding it."""

    def hear(self, chunk: Chunk, trial: Trial | None) -> None:
        """Take the next samples, which came during this trial or during rest."""

    def finish(self, trial: Trial) -> None:
        """Take a trial that has ended."""

    def state(self) -> dict[str, Any]:
        """Return what the page should show."""


class Session:
    """Shows cues against a source's signal, and hands both to its listeners.

    Time is counted in samples, so the cues stay in step with the signal whatever the computer does.
    """

    def __init__(
        self, source: Source, cues: Sequence[Cue], listeners: Sequence[Listener], page: Page
    ) -> None:
        self.source, self.listeners, self.page = source, listeners, page
        self._cues, self._n_shown = cues, 0
        self._trial: Trial | None = None
        self._lag = 0  # How many samples later than planned the remaining cues come.
        self._n_samples, self._heard = 0, time.monotonic()
        self._recent, self._since_judged = np.empty((len(source.channels), 0)), 0

    def run(self) -> None:
        """Wait for the page's Start, then go through the cues, unless the page says Stop."""
        page, source = self.page, self.source
        page.show(source=source.title, keys=source.keys, trials=len(self._cues), phase="waiting")
        while not (page.started.is_set() or page.stopped.is_set()):
            if source.cues is not None:  # a recording waits with us
                time.sleep(0.05)
                continue
            for chunk in self._read():
                self._judge_quality(chunk)

        end = self._cues[-1].stop + round(LEAD_OUT * source.sfreq) * (source.cues is None)
        try:
            while not page.stopped.is_set() and (self._trial or self._n_samples < end + self._lag):
                source.imagine(source.keys.get(page.key) if source.keys else self._label())
                for chunk in self._read():
                    self._take(chunk)
        finally:
            self._break_trial()

    def _read(self) -> list[Chunk]:
        if chunks := self.source.read():
            self._heard = time.monotonic()
        self.page.show(silent=time.monotonic() - self._heard > 1)
        return chunks

    def _label(self) -> str | None:
        return self._trial.label if self._trial else None

    def _take(self, chunk: Chunk) -> None:
        if chunk.after_gap and self.source.cues is None:
            self._break_trial()
            at = self._n_samples / self.source.sfreq
            warn(f"Samples were lost at {at:.1f} s. A trial that was under way is left out.")
        elif chunk.after_gap and self._trial and self._trial.start < self._n_samples:
            self._break_trial()  # but a saved epoch may begin with its cue, just after a break
        self._n_samples += chunk.samples.shape[1]
        for listener in self.listeners:
            listener.hear(chunk, self._trial)
        if self._trial and self._n_samples >= self._trial.stop:
            self._end_trial(self._trial)
        waiting = self._cues[self._n_shown : self._n_shown + 1]
        if not self._trial and waiting and self._n_samples >= waiting[0].start + self._lag:
            self._trial = self._begin_trial(waiting[0])
        self._judge_quality(chunk)
        shown = {key: value for one in self.listeners for key, value in one.state().items()}
        phase = "imagery" if self._trial else "rest"
        self.page.show(phase=phase, cue=self._label(), trial=self._n_shown, **shown)

    def _begin_trial(self, cue: Cue) -> Trial:
        """A new cue begins now, which is later than the last sample to have reached us."""
        self._n_shown += 1
        now = self._n_samples + self.source.samples_in_flight()
        start = now if self.source.cues is None else cue.start
        return Trial(cue.label, start, start + cue.stop - cue.start)

    def _break_trial(self) -> None:
        if self._trial:
            self._trial.broken = self._n_samples
            self._end_trial(self._trial)

    def _end_trial(self, trial: Trial) -> None:
        self._trial = None
        if self.source.cues is None:  # however late this is, a whole rest follows
            now = self._n_samples + self.source.samples_in_flight()
            self._lag = now - self._cues[self._n_shown - 1].stop
        for listener in self.listeners:
            listener.finish(trial)

    def _judge_quality(self, chunk: Chunk) -> None:
        sfreq = self.source.sfreq
        self._recent = np.hstack([self._recent, chunk.samples])[:, -round(QUALITY_WINDOW * sfreq) :]
        self._since_judged += chunk.samples.shape[1]
        if self._since_judged >= QUALITY_STEP * sfreq:
            self._since_judged = 0
            verdicts = channel_quality(self._recent, sfreq)
            quality = list(zip(self.source.channels, verdicts, strict=True))
            self.page.show(quality=quality)
            dead = [name for name, verdict in quality if verdict in ("flat", "missing")]
            if dead and self._n_shown:
                warn(f"No signal, or not all of it, on {', '.join(dead)}. Check the electrodes.")
