"""Kernels that start with the scientific libraries already imported.

Importing those takes longer than most pages take to run. So on Linux a server imports them once,
and each notebook gets a fork of it: a process of its own, in which no cell has run. Windows cannot
fork, and on macOS the system's libraries make it unsafe.
"""

import atexit
import json
import os
import select
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_client.provisioning import LocalProvisioner

CAN_FORK = sys.platform == "linux"
#: No library reads these variables as it is imported, so one server does for any values of them.
READ_LATER = ("MIBCI_", "PYTEST_")
#: This variable may hold code for a server to run first. It must only fill caches, since a kernel
#: that is not forked goes without.
WARM_UP = "KERNEL_WARM_UP"
_idle: list["Server"] = []
if sys.platform == "linux":  # a fork of this process must start servers of its own
    os.register_at_fork(after_in_child=_idle.clear)


class Server:
    """A running ``_fork_server``, which has one kernel at a time."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self.environment = environment
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("_fork_server.py"))],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,  # Ctrl-C is for us to handle
        )

    def fork(self, arguments: list[str], environment: Mapping[str, str]) -> int | None:
        """Start a kernel, and return its process id; None if the server has died."""
        request = {"arguments": arguments, "environment": environment, "folder": os.getcwd()}
        with suppress(BrokenPipeError):
            self.process.stdin.write(json.dumps(request).encode() + b"\n")
        return self.reply()

    def has_reply(self) -> bool:
        """Whether :meth:`reply` would return at once."""
        return bool(select.select([self.process.stdout], [], [], 0)[0])

    def reply(self) -> int | None:
        """Wait for the server's next number; None if it has died."""
        line = self.process.stdout.readline()
        return int(line) if line else None

    def close(self) -> None:
        """End the server, and wait for it."""
        self.process.communicate()


def _take_server(environment: Mapping[str, str]) -> Server:
    """Return an idle server that was started with these variables, or else a new one."""
    while True:
        try:
            server = _idle.pop()
        except IndexError:
            return Server(environment)
        if server.environment == environment:
            return server
        server.close()


@atexit.register
def _close_idle_servers() -> None:
    while _idle:
        _idle.pop().close()


class Fork:
    """A forked kernel, with as much of ``subprocess.Popen`` as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, server: Server, pid: int) -> None:
        self.server, self.pid = server, pid
        self.returncode: int | None = None

    def poll(self) -> int | None:
        """Return the exit code, or None while the kernel runs."""
        if self.returncode is None and self.server.has_reply():
            return self.wait()
        return self.returncode

    def wait(self) -> int:
        """Wait for the kernel to end, which frees its server, and return the exit code."""
        if self.returncode is None:
            code = self.server.reply()
            self.returncode = 1 if code is None else code
            _idle.append(self.server)
        return self.returncode

    def send_signal(self, number: int) -> None:
        """Signal the kernel, if it still runs."""
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)


class ForkingProvisioner(LocalProvisioner):
    """Starts a kernel as a fork of a server, or in the usual way if the server fails."""

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        """Launch the kernel whose own arguments follow ``-f`` in ``cmd``."""
        variables = options["env"].items()
        later = {name: value for name, value in variables if name.startswith(READ_LATER)}
        server = _take_server({name: value for name, value in variables if name not in later})
        pid = server.fork(cmd[cmd.index("-f") :], later)
        if pid is None:
            server.close()
            return await super().launch_kernel(cmd, **options)
        self.process, self.pid, self.pgid = Fork(server, pid), pid, pid  # type: ignore[assignment]
        return self.connection_info
