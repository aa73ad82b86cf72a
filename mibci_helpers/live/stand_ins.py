"""Sources for a room with no amplifier: a recording played back, and a simulated user."""

import time
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil

import mne
import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.simulator.head import CHANNELS
from mibci_helpers.data.simulator.simulation import REACTIONS, simulate
from mibci_helpers.data.trials.channels import channel_indices, match_channels
from mibci_helpers.data.trials.runs import EDGE, annotation_samples
from mibci_helpers.data.warning import warn
from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.live.source import Chunk, Cue, SignalLost, Source

CHUNK_SECONDS = 0.025
SIMULATED = "Simulated EEG, not recorded from anyone"
KEYS = {
    "ArrowLeft": "left_hand",
    "ArrowRight": "right_hand",
    "ArrowDown": "feet",
    "ArrowUp": "tongue",
}
#: Seconds in which a simulated rhythm covers two thirds of the way to its new strength.
REACTION_TIME = 0.25


class _Pace:
    """Holds a stand-in to the wall clock, or to a multiple of it."""

    def __init__(self, sfreq: float, speed: float) -> None:
        self._per_sample, self._due = 1 / (sfreq * speed), 0.0

    def wait_for(self, n_samples: int) -> float:
        """Sleep until these samples would have been taken, and return the time."""
        now = time.perf_counter()  # on Windows, time.monotonic may tick only every 16 ms
        last = max(self._due, now - 0.1)  # no rush after a stall
        self._due = last + n_samples * self._per_sample
        time.sleep(max(0.0, self._due - now))
        return time.time()


class Replay(Source):
    """Runs from `load_runs`, played one after another, with the cues of some classes."""

    def __init__(
        self,
        runs: Sequence[mne.io.BaseRaw],
        name: str,
        classes: Sequence[str],
        seconds: float,
        speed: float = 1.0,
    ) -> None:
        runs = [run for run in runs if set(classes) & set(run.annotations.description)]
        rates = {float(run.info["sfreq"]) for run in runs}
        if len(rates) > 1:
            raise MibciError(f"The runs of {name} differ in rate. Replay one file at a time.")
        if shift := runs[0].annotations.extras[0].get("cue_shift", 0):
            warn(
                f"The epochs of {name} do not hold the moment of their cue, so the replay's cues "
                f"are {abs(shift):g} s {'late' if shift < 0 else 'early'}. Replay the continuous "
                "recording if you have it."
            )
        self.title = f"A replay of {name}: nobody is being recorded."
        self.channels, self.sfreq = list(runs[0].ch_names), rates.pop()
        self._pace = _Pace(self.sfreq, speed)
        self.cues, stretches, offset = [], [], 0
        for run in runs:
            labels, at = np.array(run.annotations.description.tolist()), annotation_samples(run)
            for begin, end in pairwise([0, *at[labels == EDGE], run.n_times]):
                inside = np.isin(labels, classes) & (at >= begin) & (at < end)
                stops = np.minimum(at[inside] + round(seconds * self.sfreq), [*at[inside][1:], end])
                for label, start, stop in zip(labels[inside], at[inside], stops, strict=False):
                    self.cues.append(Cue(str(label), int(offset + start), int(offset + stop)))
                stretches.append((run, begin, end))
            offset += run.n_times
        self._chunks = self._play(stretches)

    def read(self) -> list[Chunk]:
        """Return the next samples, when they are due."""
        if (chunk := next(self._chunks, None)) is None:
            raise SignalLost("The recording has ended.")
        return [chunk]

    def _play(self, stretches: list[tuple[mne.io.BaseRaw, int, int]]) -> Iterator[Chunk]:
        size = ceil(CHUNK_SECONDS * self.sfreq)
        for number, (run, begin, end) in enumerate(stretches):
            data = run.get_data(self.channels, begin, end)
            for at in range(0, data.shape[1], size):
                samples = data[:, at : at + size]
                yield Chunk(samples, self._pace.wait_for(samples.shape[1]), number > 0 and at == 0)


class SimulatedUser(Source):
    """The simulator's subject at rest, whose rhythms weaken for whatever they are told to imagine.

    Parameters
    ----------
    classes : sequence of str
        What they may be told.
    subject, sfreq
        As for `simulate`.
    day : {1, 2}
        On the second day the cap has been put on anew, and carelessly: each channel's gain is off
        by about 30%, as in the lesson on drift.
    seed : int, optional
        Of the noise, which is new each time by default. Sessions that shared it would leak.
    seconds : float
        After about this long the noise repeats.
    channels : sequence of str, optional
    use_keys : bool
        Follow the arrow keys, and not the cues.
    speed : float
        How many times as fast as real time it runs.
    """

    def __init__(
        self,
        classes: Sequence[str],
        subject: int | str = 1,
        *,
        sfreq: float = 160.0,
        day: int = 1,
        seed: int | None = None,
        seconds: float = 300,
        channels: Sequence[str] | None = None,
        use_keys: bool = False,
        speed: float = 1.0,
    ) -> None:
        for name in set(classes) - set(REACTIONS):
            raise unknown("class for the simulated user", name, REACTIONS)
        absent = [c for c in channels or () if not match_channels([c], CHANNELS, missing="ignore")]
        if absent:
            raise MibciError(
                f"The simulated user has no channel {', '.join(absent)}. A decoder for them must "
                f"come from `mibci record --simulate`. Their channels are {', '.join(CHANNELS)}."
            )
        self._rng = np.random.default_rng(seed)
        head = simulate(
            subject,
            classes=["rest"],
            n_trials=ceil(seconds / 6),
            n_runs=1,
            sfreq=sfreq,
            noise_seed=int(self._rng.integers(2**31)),
        )
        picks = channel_indices(channels, CHANNELS)
        gains = np.random.default_rng(0).lognormal(0, 0.3 * (day - 1), (len(CHANNELS), 1))[picks]
        self._rest = gains * head.runs[day - 1].get_data(picks)
        self._sources = head.sources[day - 1].get_data()
        self._patterns = gains * head.session_patterns[day - 1][picks]
        self._areas = [name.rpartition(" ")[0] for name in head.source_names]
        self._erd = head.erd
        self._label: str | None = None
        self._target: NDArray[np.float64] = np.zeros((len(self._areas), 1))
        self._depth, self._position = self._target, 0
        self._pace = _Pace(sfreq, speed)

        self.channels, self.sfreq = [CHANNELS[pick] for pick in picks], float(sfreq)
        self.keys = {key: name for key, name in KEYS.items() if use_keys and name in classes}
        follows = "the arrow keys" if use_keys else "the cues"
        self.title = f"{SIMULATED}: subject {subject} on day {day}, who follows {follows}."

    def imagine(self, label: str | None) -> None:
        """Begin to imagine a class, with more vigour some times than others."""
        if label != self._label:
            depth = min(self._erd * self._rng.uniform(0.6, 1.4), 1.0)
            reactions = REACTIONS[label or "rest"]
            self._target = depth * np.array([[reactions.get(area, 0.0)] for area in self._areas])
            self._label = label

    def read(self) -> list[Chunk]:
        """Return the next samples, when they are due."""
        steps = np.arange(ceil(CHUNK_SECONDS * self.sfreq))
        at = (self._position + steps) % self._rest.shape[1]
        remaining = np.exp(-(steps + 1) / (REACTION_TIME * self.sfreq))
        depth = self._target + (self._depth - self._target) * remaining
        self._depth, self._position = depth[:, -1:], at[-1] + 1
        samples = self._rest[:, at] - self._patterns @ (depth * self._sources[:, at])
        return [Chunk(samples, self._pace.wait_for(len(steps)))]
