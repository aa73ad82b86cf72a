"""Simulated motor imagery, with its true sources on show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import mne
import numpy as np
import scipy
from numpy.typing import NDArray

from mibci_helpers.data.catalog import EEG_SETS
from mibci_helpers.data.simulator.head import CHANNELS, N_BACKGROUND, SITES, scalp_patterns
from mibci_helpers.data.storage.files import FileIndex
from mibci_helpers.data.storage.found import Found
from mibci_helpers.data.storage.limits import check_size
from mibci_helpers.data.trials.channels import channel_indices, eeg_info
from mibci_helpers.data.trials.runs import make_run
from mibci_helpers.data.trials.units import MICROVOLT
from mibci_helpers.errors import MibciError, unknown

INFO = EEG_SETS["simulated"]
IMAGERY = 4.0  # Seconds.
LINE_FREQ = 50.0

#: The fraction of its amplitude that a rhythm loses during imagery, for subjects 1 to 9.
ERD = (0.65, 0.55, 0.47, 0.4, 0.34, 0.28, 0.22, 0.15, 0.07)

#: How strongly each class desynchronises each area.
REACTIONS: dict[str, dict[str, float]] = {
    "left_hand": {"left-hand area": 1.0, "right-hand area": 0.25},
    "right_hand": {"right-hand area": 1.0, "left-hand area": 0.25},
    "feet": {"foot area": 1.0},
    "tongue": {"left tongue area": 0.8, "right tongue area": 0.8},
    "rest": {},
}


@dataclass(frozen=True)
class Simulation:
    """A simulated subject: ``EEG = patterns @ sources + background + sensor noise``.

    Attributes
    ----------
    runs : list of mne.io.Raw
        The EEG, as `load_runs` returns it. Pass it to `cut_epochs`.
    sources : list of mne.io.Raw
        The true sources of each run, in volts at the electrode that sees them best. They carry
        the same cues, so `cut_epochs` cuts matching trials from them.
    source_names : list of str
        Mu and beta of five sensorimotor areas, occipital alpha, blinks and line noise.
    session_patterns : ndarray, shape (n_sessions, n_channels, n_sources)
        The mixing matrix of each session. They differ because the cap is put on anew.
    mu, beta : float
        The subject's peak frequencies in Hz.
    erd : float
        The fraction of its amplitude that a rhythm loses in an average trial.
    """

    runs: list[mne.io.BaseRaw]
    sources: list[mne.io.BaseRaw]
    source_names: list[str]
    session_patterns: NDArray[np.float64]
    mu: float
    beta: float
    erd: float = 0.0

    @property
    def patterns(self) -> NDArray[np.float64]:
        """The first session's mixing matrix, shape (n_channels, n_sources)."""
        return np.asarray(self.session_patterns[0])

    @property
    def info(self) -> mne.Info:
        """The channels and their positions, for scalp maps."""
        return self.runs[0].info


def simulate(
    subject: int | str = 1,
    *,
    n_trials: int = 5,
    n_runs: int = 4,
    n_sessions: int = 2,
    classes: Sequence[str] = INFO.classes,
    erd: float | None = None,
    noise: float = 1.0,
    drift: float = 1.0,
    reactive_band: tuple[float, float] | None = None,
    sfreq: float = 160.0,
    seed: int = 0,
    noise_seed: int | None = None,
) -> Simulation:
    """Simulate a subject who imagines movements on cue.

    Imagery lasts 4 s, during which the mu and beta rhythms of the matching area weaken
    (event-related desynchronisation). Cues are 6 to 6.5 s apart. The defaults give the
    ``simulated`` data set: 38 channels and 40 trials of each class.

    Parameters
    ----------
    subject : int or str
        From 1, the easiest, to 9, who is near chance.
    n_trials : int
        Trials of each class in each run.
    n_runs, n_sessions : int
        Runs in each session, and sessions. Of several sessions, the last is the test split.
    classes : sequence of str
        Any of ``left_hand``, ``right_hand``, ``feet``, ``tongue`` and ``rest``.
    erd : float, optional
        The fraction of its amplitude that a rhythm loses, in place of the subject's own.
        With 0 the EEG says nothing about the class.
    noise : float
        Scales the 1/f background and the sensor noise.
    drift : float
        Scales what changes between sessions: the cap's position, electrode gains, and the
        strength of each rhythm.
    reactive_band : (float, float), optional
        Confine the beta sources to this band, in Hz, and let them alone react.
    sfreq : float
        The sampling rate in Hz.
    seed : int
        Another seed gives another person of the same difficulty.
    noise_seed : int, optional
        Gives the same person other runs: new noise, and new cues.

    Returns
    -------
    Simulation
    """
    if str(subject) not in INFO.subjects:
        raise unknown("simulated subject", subject, INFO.subjects)
    erd = ERD[int(subject) - 1] if erd is None else erd
    _check(classes, (n_trials, n_runs, n_sessions), erd, (noise, drift), reactive_band, sfreq)
    rng = np.random.default_rng([seed, int(subject)])
    mu, beta = rng.uniform(9.5, 12.0), rng.uniform(19.0, 24.0)
    patterns = scalp_patterns(rng, [0.0] + [3.0 * drift] * (n_sessions - 1))
    mains = rng.uniform(0.3, 1.0, (1, len(CHANNELS), 1)).repeat(n_sessions, axis=0)
    patterns = np.concatenate([patterns[..., : len(SITES)], mains, patterns[..., len(SITES) :]], 2)
    patterns[1:] *= np.exp(0.03 * drift * rng.standard_normal((n_sessions - 1, len(CHANNELS), 1)))
    names = [*SITES, "line noise"]
    info, source_info = eeg_info(CHANNELS, sfreq), mne.create_info(names, sfreq, "misc")
    info["line_freq"] = LINE_FREQ

    head_rng = rng
    if noise_seed is not None:
        rng = np.random.default_rng([seed, int(subject), noise_seed + 1])
    runs, source_runs = [], []
    for session in range(1, n_sessions + 1):
        strength = np.exp(0.08 * drift * head_rng.standard_normal((len(names), 1)))
        split = "" if n_sessions == 1 else "test" if session == n_sessions else "train"
        for run in range(1, n_runs + 1):
            labels = rng.permutation(np.repeat(list(classes), n_trials))
            cues = np.round(np.cumsum(rng.uniform(6.0, 6.5, len(labels))) * sfreq).astype(int)
            n_times = scipy.fft.next_fast_len(int(cues[-1] + 8 * sfreq), real=True)
            sources = strength * _sources(rng, n_times, sfreq, mu, beta, reactive_band)
            _desynchronise(rng, sources, cues, labels, sfreq, erd, reactive_band is not None)
            freqs = scipy.fft.rfftfreq(n_times, 1 / sfreq)
            background = _noise(rng, N_BACKGROUND, n_times, np.maximum(freqs, 0.5) ** -0.5)
            eeg = patterns[session - 1] @ np.r_[sources, 7 * MICROVOLT * noise * background]
            eeg += 1.5 * MICROVOLT * noise * rng.standard_normal(eeg.shape)
            trials = (f"simulated session {session} run {run}", cues, labels)
            where = {"session": session, "run": run, "split": split}
            runs.append(make_run(eeg, info, *trials, duration=IMAGERY, **where))
            source_runs.append(make_run(sources, source_info, *trials, duration=IMAGERY, **where))
    if reactive_band is not None:
        beta = float(np.mean(reactive_band))
    return Simulation(runs, source_runs, names, patterns[..., : len(names)], mu, beta, erd)


def _check(
    classes: Sequence[str],
    counts: tuple[int, int, int],
    erd: float,
    scales: tuple[float, float],
    band: tuple[float, float] | None,
    sfreq: float,
) -> None:
    for name in classes:
        if name not in REACTIONS:
            raise unknown("class", name, REACTIONS)
    if min(*counts, len(classes)) < 1:
        raise MibciError("Simulate at least one class, trial, run and session.")
    if not 0 <= erd <= 1 or min(scales) < 0:
        raise MibciError("erd must lie between 0 and 1, and noise and drift cannot be negative.")
    if sfreq < 64:
        raise MibciError(f"{sfreq:g} Hz cannot hold the beta rhythm. Use an sfreq of 64 or more.")
    if band is not None and not 0 < band[0] <= band[1] - 0.5 < sfreq / 2 - 0.5:
        raise MibciError(
            f"reactive_band {band!r} must be at least 0.5 Hz wide, between 0 and {sfreq / 2:g} Hz."
        )
    n_times = 6.5 * sfreq * len(classes) * float(np.prod(counts, dtype=float))
    check_size("This simulation", 8 * len(CHANNELS) * n_times, "Ask for fewer trials")


def _noise(
    rng: np.random.Generator, n_rows: int, n_times: int, amplitude: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Draw Gaussian noise of unit variance with the given amplitude spectrum."""
    spectrum = rng.standard_normal((n_rows, 2 * len(amplitude))).view(complex) * amplitude
    spectrum[:, 0] = 0
    x = scipy.fft.irfft(spectrum, n_times)
    return np.asarray(x / x.std(axis=1, keepdims=True))


def _sources(
    rng: np.random.Generator,
    n_times: int,
    sfreq: float,
    mu: float,
    beta: float,
    reactive_band: tuple[float, float] | None,
) -> NDArray[np.float64]:
    """Draw the sources at rest: the rows of `SITES`, then line noise."""
    freqs = scipy.fft.rfftfreq(n_times, 1 / sfreq)

    def rhythm(n_rows: int, spectrum: NDArray[np.float64]) -> NDArray[np.float64]:
        # Real rhythms wax and wane, which also makes them non-Gaussian, as ICA requires.
        bursts = np.exp(0.3 * _noise(rng, n_rows, n_times, np.exp(-((freqs / 0.7) ** 2))))
        return _noise(rng, n_rows, n_times, spectrum) * bursts

    def peak(centre: float, width: float) -> NDArray[np.float64]:
        return np.asarray(np.exp(-0.5 * ((freqs - centre) / width) ** 2))

    beta_spectrum = peak(beta, 3.0)
    if reactive_band is not None:
        beta_spectrum = 1.0 * ((freqs >= reactive_band[0]) & (freqs <= reactive_band[1]))
    sources = np.zeros((len(SITES) + 1, n_times))
    sources[0:10:2] = 7 * rhythm(5, peak(mu, 1.2))
    sources[1:10:2] = 4 * rhythm(5, beta_spectrum)
    sources[10] = 10 * rhythm(1, peak(10.0, 0.8))[0]
    blinks = (rng.random(n_times) < 0.15 / sfreq) * rng.uniform(70, 130, n_times)
    sources[11] = np.convolve(blinks, scipy.signal.windows.hann(round(0.35 * sfreq)), "same")
    if sfreq > 2 * LINE_FREQ:  # Otherwise an amplifier's anti-aliasing filter would remove it.
        phase = 2 * np.pi * (LINE_FREQ * np.arange(n_times) / sfreq + rng.random())
        sources[12] = 4 * np.sin(phase)
    return sources * MICROVOLT


def _desynchronise(
    rng: np.random.Generator,
    sources: NDArray[np.float64],
    cues: NDArray[np.int64],
    labels: NDArray[np.str_],
    sfreq: float,
    erd: float,
    beta_only: bool,
) -> None:
    """Weaken the rhythms of the imagined limb's area in place, more in some trials than others."""
    course = scipy.signal.windows.tukey(round((IMAGERY + 0.5) * sfreq), 0.25)
    rows = list(SITES)
    for cue, label in zip(cues, labels, strict=True):
        depth = min(erd * rng.uniform(0.6, 1.4), 1.0)
        for area, weight in REACTIONS[label].items():
            for rhythm in ("beta",) if beta_only else ("mu", "beta"):
                row = rows.index(f"{area} {rhythm}")
                sources[row, cue : cue + len(course)] *= 1 - weight * depth * course


def locate(index: FileIndex, subject: str, classes: Sequence[str] | None = None) -> list[Found]:
    """Return no files: the simulator needs none."""
    return []


def read(files: list[Found], subject: str, channels: Sequence[str] | None) -> list[mne.io.BaseRaw]:
    """Simulate a subject of the ``simulated`` data set."""
    picks = channel_indices(channels, CHANNELS)
    runs = [run.copy() for run in _last_subject(subject)]
    return runs if channels is None else [run.pick(picks, verbose="error") for run in runs]


@lru_cache(maxsize=1)
def _last_subject(subject: str) -> list[mne.io.BaseRaw]:
    """Keep one subject's runs, 64 MB, since a page often loads them in several bands."""
    return simulate(subject).runs
