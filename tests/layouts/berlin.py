"""BCI Competition III IVa."""

import numpy as np

from layouts.eeg import imagery, shuffled_labels
from layouts.formats import cell, write_mat

CHANNELS = """
Fp1 AFp1 Fpz AFp2 Fp2 AF7 AF3 AF4 AF8 FAF5 FAF1 FAF2 FAF6 F7 F5 F3 F1 Fz F2 F4 F6 F8 FFC7 FFC5
FFC3 FFC1 FFC2 FFC4 FFC6 FFC8 FT9 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 FT10 CFC7 CFC5 CFC3 CFC1
CFC2 CFC4 CFC6 CFC8 T7 C5 C3 C1 Cz C2 C4 C6 T8 CCP7 CCP5 CCP3 CCP1 CCP2 CCP4 CCP6 CCP8 TP9 TP7
CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 TP10 PCP7 PCP5 PCP3 PCP1 PCP2 PCP4 PCP6 PCP8 P9 P7 P5 P3 P1 Pz
P2 P4 P6 P8 P10 PPO7 PPO5 PPO1 PPO2 PPO6 PPO8 PO7 PO3 PO1 POz PO2 PO4 PO8 OPO1 OPO2 O1 Oz O2
OI1 OI2 I1 I2
""".split()  # noqa: SIM905
N_TRAIN = {"aa": 168, "al": 224, "av": 84, "aw": 56, "ay": 28}
FULL_SIZE = 2_984_598  # Samples of subject aa at 1000 Hz.


def write_iva(folder, subject="aa", sfreq=100, labels=None, n_times=None, version="5"):
    """Write a subject's signal and true labels, and return those: 1 right hand, 2 foot.

    By default the 280 cues are 5.5 s apart, about as close as the real ones come.
    """
    labels = shuffled_labels(1, 280, 2) if labels is None else labels
    n_times = n_times or round((5.5 * len(labels) + 6) * sfreq)
    cues = np.linspace(5 * sfreq, n_times - 6.5 * sfreq, len(labels)).astype(int)
    areas = [CHANNELS.index("C3"), CHANNELS.index("CPz")]
    data = imagery(n_times, sfreq, cues, labels - 1, areas, len(CHANNELS), duration=3.5)
    data *= 10
    counts = np.rint(data, out=data).astype(np.int16).T
    del data
    n_train = N_TRAIN[subject] * len(labels) // 280
    markers = {
        "pos": (cues[None] + 1).astype(np.int32),
        "y": np.where(np.arange(len(labels)) < n_train, labels, np.nan)[None],
        "className": cell(["right", "foot"]),
    }
    nfo = {
        "name": f"data_set_IVa_{subject}",
        "fs": np.min_scalar_type(sfreq).type(sfreq),
        "clab": cell(CHANNELS),
        "xpos": np.zeros((len(CHANNELS), 1)),
        "ypos": np.zeros((len(CHANNELS), 1)),
    }
    signal = {"cnt": counts, "mrk": markers, "nfo": nfo}
    write_mat(folder / f"{sfreq}Hz" / f"data_set_IVa_{subject}.mat", signal, version)
    test = np.arange(n_train + 1, len(labels) + 1, dtype=np.uint16)
    truth = {"test_idx": test[None], "true_y": labels[None].astype(np.uint8)}
    write_mat(folder / f"true_labels_{subject}.mat", truth)
    return labels


def write_full_size_iva(folder, version="5"):
    """Write subject aa at 1000 Hz and at its real length: 704 MB, made in about 2.5 GB."""
    return write_iva(folder, "aa", 1000, n_times=FULL_SIZE, version=version)
