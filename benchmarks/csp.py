"""CSP against MNE's and pyRiemann's, from trials to features.

Run with ``python benchmarks/csp.py``. The shape is that of one session of BCI Competition IV 2a,
with two classes so that all three solve the same problem.
"""

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP as RiemannCSP
from sklearn.pipeline import make_pipeline
from timing import best_time, report

from mibci_helpers import CSP

if __name__ == "__main__":
    mne.set_log_level("ERROR")
    X, y = np.random.default_rng(0).standard_normal((288, 22, 500)), np.arange(288) % 2
    rivals = {
        "MNE": (mne.decoding.CSP(6, component_order="alternate"), 20),
        "pyRiemann": (make_pipeline(Covariances(), RiemannCSP(6)), 2),
    }
    ours = best_time(lambda: CSP(3).fit_transform(X, y), repeats=20)
    for name, (rival, target) in rivals.items():
        theirs = best_time(lambda rival=rival: rival.fit_transform(X, y))
        report(f"CSP of 288 x 22 x 500 against {name}", ours, theirs, target)
