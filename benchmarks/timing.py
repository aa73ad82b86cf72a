"""Shared by the benchmarks: CPU time on one thread, reported as ratios within one run."""

import time
import tracemalloc
from collections.abc import Callable

from threadpoolctl import threadpool_limits


def best_time(function: Callable[[], object], repeats: int = 5) -> float:
    """Return the least CPU seconds that ``function`` takes, with BLAS held to one thread."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.process_time()
            function()
            times.append(time.process_time() - start)
    return min(times)


def report(name: str, ours: float, theirs: float, target: float) -> None:
    """Print how many times as fast we are, beside the target."""
    ratio = theirs / ours
    verdict = "met" if ratio >= target else "MISSED"
    print(f"{name}: {ratio:.1f}x ({ours:.4g} s against {theirs:.4g} s); target {target}x {verdict}")


def peak_allocated(function: Callable[[], object]) -> int:
    """Return the most bytes that ``function`` holds at once."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
