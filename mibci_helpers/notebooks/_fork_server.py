"""A process that imports the scientific libraries once, and forks a Jupyter kernel on request.

:mod:`~mibci_helpers.notebooks.forking` runs this file as a script. A request is a line of JSON.
The reply is a line with the kernel's process id, and when that ends, a line with its exit code.
"""

import gc
import json
import os
import select
import signal
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any, TextIO

assert sys.platform != "win32"

# Not TensorFlow, whose threads would not survive a fork.
LIBRARIES = [
    *["ipykernel.kernelapp", "jupytext", "markdown_it", "matplotlib.pyplot", "pandas"],
    *["matplotlib.backends.backend_agg", "scipy.signal", "scipy.stats", "sklearn.decomposition"],
    *["sklearn.discriminant_analysis", "sklearn.pipeline", "mne.epochs", "mne.io"],
]


def _exit_code(pid: int, requests: TextIO) -> int:
    """Wait for a kernel to end. If whoever asked for it goes first, end it."""
    while True:
        ended, status = os.waitpid(pid, os.WNOHANG)
        if ended:
            return os.waitstatus_to_exitcode(status)
        is_closed, _, _ = select.select([requests], [], [], 0.1)
        if is_closed:
            os.kill(pid, signal.SIGKILL)


def _serve(requests: TextIO, replies: TextIO) -> dict[str, Any] | None:
    """Return a request in the child that was forked for it, and None here after the last."""
    for line in requests:
        pid = os.fork()
        if pid == 0:
            return json.loads(line)
        print(pid, file=replies, flush=True)
        print(_exit_code(pid, requests), file=replies, flush=True)
    return None


def _become_kernel(arguments: list[str], environment: dict[str, str], folder: str) -> None:
    os.setsid()  # so that a signal for the kernel's group spares the server
    os.chdir(folder)
    os.environ.update(environment)
    import_module("numpy").random.seed()  # or every kernel would draw the same numbers
    import_module("ipykernel.kernelapp").launch_new_instance(arguments)
    gc.freeze()  # spares the search for garbage in a process that is ending


def main() -> None:
    """Serve until standard input is closed."""
    with (
        open(os.dup(0), encoding="ascii") as requests,
        open(os.dup(1), "w", encoding="ascii") as replies,
    ):
        nowhere = os.open(os.devnull, os.O_RDWR)  # for whatever a library or a kernel prints
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        os.environ["JPY_PARENT_PID"] = str(os.getpid())  # a kernel ends if that process does
        gc.set_threshold(50_000, 5, 5)  # as in any other kernel of ours
        for library in LIBRARIES:
            with suppress(ImportError):  # a notebook that needs it will say so
                import_module(library)
        exec(os.environ.get("KERNEL_WARM_UP", ""), {})
        gc.freeze()
        request = _serve(requests, replies)
    if request:
        _become_kernel(**request)


if __name__ == "__main__":
    main()
