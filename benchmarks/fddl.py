"""FDDL against the ``dictol`` package, and its growth with the number of samples.

Run with ``python benchmarks/fddl.py``. ``dictol``'s LRSDL without shared atoms minimises half of
our objective when its l1 weight is half of ours. It runs for a given number of alternations; we
then run for as many as we need to get at least as low. Both times include the initialisation.
"""

from functools import partial

import numpy as np
from dictol.LRSDL import LRSDL
from sklearn.datasets import load_digits, make_classification
from timing import best_time, report

from mibci_helpers.features.fddl import FDDL, SampleScaler
from mibci_helpers.features.fddl_solver import objective

PENALTIES = {"lambda1": 0.01, "lambda2": 0.01}


def csp_like(n_samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Return 24 features of four classes, the shape that CSP gives on BCI Competition IV 2a."""
    return make_classification(n_samples, 24, n_informative=8, n_classes=4, random_state=0)


def against_dictol(name: str, X: np.ndarray, y: np.ndarray, alternations: int) -> None:
    """Report the time to reach the objective that ``dictol`` reaches."""
    order = np.argsort(y, kind="stable")  # dictol wants sorted labels, from 1
    X, y = SampleScaler().fit_transform(X[order]), y[order]
    np.random.seed(0)  # noqa: NPY002 (dictol draws from the global generator)
    rival = LRSDL(lambd=PENALTIES["lambda1"] / 2, lambd2=PENALTIES["lambda2"], k=10, k0=0)
    theirs = best_time(partial(rival.fit, X.T, y + 1, iterations=alternations), repeats=1)
    goal = 2 * rival.loss()
    ours = FDDL(10, **PENALTIES, max_iter=400, tol=0, random_state=0)
    assert np.isclose(objective(ours.prepare(X, y)[0], rival.D.T, rival.X.T), goal)

    name = f"FDDL on {name}, to the objective of dictol's {alternations} alternations ({goal:.2f})"
    reached = np.flatnonzero(ours.fit(X, y).objective_history_ <= goal)
    if not reached.size:
        print(f"{name}: MISSED, ours ends at {ours.objective_history_[-1]:.2f}")
        return
    ours.set_params(max_iter=max(1, reached[0]))
    report(name, best_time(partial(ours.fit, X, y), repeats=3), theirs, 5)


def growth() -> None:
    """Report the time of 15 alternations from 500 to 5,000 samples."""
    sizes, times = [500, 1000, 2000, 5000], []
    for size in sizes:
        X, y = csp_like(size)
        fddl = FDDL(10, **PENALTIES, tol=0, random_state=0)
        times.append(best_time(partial(fddl.fit, SampleScaler().fit_transform(X), y)))
        print(f"FDDL on {size} samples: {times[-1]:.3f} s, {1e6 * times[-1] / size:.0f} µs each")
    power = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    print(f"FDDL's time grows as n^{power:.2f}; linear {'met' if power < 1.15 else 'MISSED'}")


if __name__ == "__main__":
    digits, labels = load_digits(return_X_y=True)
    for alternations in (15, 100):  # our default, and dictol's
        against_dictol("288 x 24 features", *csp_like(288), alternations)
        against_dictol("500 digits", digits[:500], labels[:500], alternations)
    growth()
