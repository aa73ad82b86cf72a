"""Channel names and positions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np
from numpy.typing import NDArray

from mibci_helpers.errors import MibciError

#: The three rows of electrodes over the motor cortex, each from left to right.
MOTOR_CHANNELS = [row + place for row in ("FC", "C", "CP") for place in "531z246"]
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def channel_key(name: str) -> str:
    """Reduce a channel name to what identifies its site: ``"EEG Fc5.-REF"`` gives ``"fc5"``."""
    key = name.lower().replace(".", "").replace("\0", "").strip()
    key = re.sub(r"^(eeg|raw(?=[\s_]))[\s:_-]*(?=\S)", "", key)
    key = re.sub(r"(?<=\S)\s*-\s*(ref|le|avg|car|a1|a2|m1|m2)$", "", key)
    return _OLD_NAMES.get(key, key)


def match_channels(
    wanted: Sequence[str], available: Sequence[str], *, missing: str = "raise"
) -> list[str]:
    """Find channels by name, whatever their case, dots or ``EEG`` prefix.

    Parameters
    ----------
    wanted : sequence of str
        The channels asked for.
    available : sequence of str
        The channels of the recording.
    missing : {"raise", "ignore"}
        Whether a channel that is not there is an error, or is left out.

    Returns
    -------
    list of str
        The names as ``available`` spells them, in the order of ``wanted``.

    Examples
    --------
    >>> match_channels(["c4", "C3"], ["EEG C3", "Cz..", "C4.."])
    ['C4..', 'EEG C3']
    """
    wanted = [wanted] if isinstance(wanted, str) else [str(name) for name in wanted]
    by_key = {channel_key(name): name for name in reversed(list(available))}
    matches = [name if name in available else by_key.get(channel_key(name)) for name in wanted]
    absent = [name for name, match in zip(wanted, matches, strict=True) if match is None]
    if absent and missing != "ignore":
        raise MibciError(
            f"The recording has no channel {', '.join(absent)}. "
            f"Choose from: {', '.join(available)}."
        )
    return list(dict.fromkeys(match for match in matches if match is not None))


def motor_channels(available: Sequence[str]) -> list[str]:
    """Return a recording's electrodes in the FC, C and CP rows; all, if under nine are there."""
    found = match_channels(MOTOR_CHANNELS, available, missing="ignore")
    return found if len(found) >= 9 else list(available)


def channel_indices(wanted: Sequence[str] | None, available: Sequence[str]) -> list[int]:
    """Return the positions in ``available`` of the wanted channels; of all, given None."""
    if wanted is None:
        return list(range(len(available)))
    if len(wanted) == 0:
        raise MibciError("The list of channels is empty. Name some, or pass None for all.")
    return [list(available).index(name) for name in match_channels(wanted, available)]


@cache
def standard_montage() -> mne.channels.DigMontage:
    """Return MNE's 10-05 montage, under whichever name this version of MNE gives it."""
    known = mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage(
        "colin27_1005" if "colin27_1005" in known else "standard_1005"
    )


@cache
def _site_spellings() -> dict[str, str]:
    return {name.lower(): name for name in standard_montage().ch_names}


def is_site(name: str) -> bool:
    """Tell whether a name is that of a place on the scalp, in the 10-05 system."""
    return channel_key(name) in _site_spellings()


def standard_names(names: Sequence[str]) -> list[str]:
    """Spell names as the 10-05 system does, leaving alone those it lacks or would confuse."""
    spelled = [_site_spellings().get(channel_key(name), name) for name in names]
    return [
        new if spelled.count(new) == 1 else old for old, new in zip(names, spelled, strict=True)
    ]


@cache
def _placed_info(names: tuple[str, ...], sfreq: float, sites: tuple[str, ...]) -> mne.Info:
    info = mne.create_info(list(sites), sfreq, "eeg")
    if set(sites) & set(standard_montage().ch_names):
        info.set_montage(standard_montage(), on_missing="ignore", verbose="error")
    mne.rename_channels(info, dict(zip(sites, names, strict=True)), verbose="error")
    return info


def eeg_info(names: Sequence[str], sfreq: float, sites: Sequence[str] | None = None) -> mne.Info:
    """Describe EEG channels, placed at their 10-05 ``sites`` (by default, their names)."""
    return _placed_info(tuple(names), float(sfreq), tuple(sites or names)).copy()


def placed_info(names: Sequence[str], sfreq: float, positions: NDArray[np.float64]) -> mne.Info:
    """Describe EEG channels at these positions: metres in head coordinates, NaN if unknown."""
    info = mne.create_info(list(names), sfreq, "eeg")
    known = {n: xyz for n, xyz in zip(names, positions, strict=True) if np.isfinite(xyz).all()}
    montage = mne.channels.make_dig_montage(known, coord_frame="head")
    return info.set_montage(montage, on_missing="ignore", verbose="error")
