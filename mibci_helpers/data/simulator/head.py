"""The simulated head: where each source lies, and what it puts on the scalp."""

from __future__ import annotations

from functools import cache

import mne
import numpy as np
import scipy
from numpy.typing import NDArray

from mibci_helpers.data.trials.channels import eeg_info

CHANNELS = tuple(
    "Fp1 Fp2 F3 Fz F4 FC5 FC3 FC1 FCz FC2 FC4 FC6 T7 C5 C3 C1 Cz C2 C4 C6 T8 "  # noqa: SIM905
    "CP5 CP3 CP1 CPz CP2 CP4 CP6 P5 P3 P1 Pz P2 P4 P6 POz O1 O2".split()
)

#: Each source lies below the mean of these electrodes. The right hand's area is on the left.
SITES = {
    "right-hand area mu": ("C3", "C3", "CP3"),
    "right-hand area beta": ("C3", "C3", "FC3"),
    "left-hand area mu": ("C4", "C4", "CP4"),
    "left-hand area beta": ("C4", "C4", "FC4"),
    "foot area mu": ("Cz", "Cz", "CPz"),
    "foot area beta": ("Cz", "Cz", "FCz"),
    "left tongue area mu": ("C5", "C5", "CP5"),
    "left tongue area beta": ("C5", "C5", "FC5"),
    "right tongue area mu": ("C6", "C6", "CP6"),
    "right tongue area beta": ("C6", "C6", "FC6"),
    "occipital alpha": ("O1", "O2", "POz"),
    "blink": ("Fp1", "Fp2"),
}
N_BACKGROUND = 40


@cache
def _sphere() -> tuple[mne.Info, mne.bem.ConductorModel]:
    info = eeg_info(CHANNELS, 100.0)
    return info, mne.make_sphere_model("auto", "auto", info, verbose="error")


def _unit(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def scalp_patterns(rng: np.random.Generator, cap_shifts: list[float]) -> NDArray[np.float64]:
    """Place one subject's dipoles in MNE's four-shell sphere and project them to the scalp.

    Parameters
    ----------
    rng : numpy.random.Generator
        Draws the anatomy.
    cap_shifts : list of float
        For each session, the angle in degrees by which the cap sits askew.

    Returns
    -------
    ndarray, shape (n_sessions, n_channels, n_sources)
        The sources of `SITES`, then the background. In the first session each column's largest
        absolute value is 1.
    """
    info, sphere = _sphere()
    electrodes = {ch["ch_name"]: ch["loc"][:3] - sphere["r0"] for ch in info["chs"]}
    named = _unit(np.array([sum(electrodes[name] for name in site) for site in SITES.values()]))
    named = _unit(named + 0.04 * rng.standard_normal(named.shape))
    named[-1] = _unit(np.array([0.0, 1.0, -0.35]))  # The eyes, below and between Fp1 and Fp2.
    background = _unit(rng.standard_normal((N_BACKGROUND, 3)))
    background[:, 2] = np.abs(background[:, 2])
    depths = np.r_[np.full(len(named), 0.7), rng.uniform(0.4, 0.8, N_BACKGROUND)]
    positions = np.r_[named, background] * depths[:, None] * sphere.radius
    tilted = named + 0.2 * rng.standard_normal(named.shape)
    tilted[-1] = [0.0, 1.0, 0.5]
    orientations = _unit(np.r_[tilted, rng.standard_normal(background.shape)])

    # Turning the brain under the cap is the same as turning the cap.
    axes = _unit(rng.standard_normal((len(cap_shifts), 3)))
    rotations = scipy.spatial.transform.Rotation.from_rotvec(axes * np.c_[cap_shifts], degrees=True)
    turns = rotations.as_matrix()
    where = (positions @ turns).reshape(-1, 3) + sphere["r0"]
    facing = (orientations @ turns).reshape(-1, 3)
    space = mne.setup_volume_source_space(pos={"rr": where, "nn": facing}, verbose="error")
    forward = mne.make_forward_solution(info, None, space, sphere, meg=False, verbose="error")
    gain = forward["sol"]["data"].reshape(len(CHANNELS), -1, 3)
    patterns = np.einsum("csk,sk->cs", gain, facing).reshape(len(CHANNELS), len(turns), -1)
    patterns = patterns.transpose(1, 0, 2)
    return np.asarray(patterns / np.abs(patterns[0]).max(axis=0))
