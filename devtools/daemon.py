"""A server's process, with its children, that can be stopped, killed and started again."""

import os
import random
import signal
import socket
import subprocess
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

_START_SECONDS = 180
_STOP_SECONDS = 30
_PORTS = range(20_000, 30_000)
"""Below those that the system gives to outgoing connections, which could take one before its server starts."""
_MOST_CLAIMS = 64
_claims = deque[socket.socket]()


def free_port() -> int:
    """Holds the same UDP port for a while, so that no other caller on this machine gets the number."""
    for port in random.SystemRandom().sample(_PORTS, 100):
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            claim.close()
            continue
        if len(_claims) == _MOST_CLAIMS:
            _claims.popleft().close()
        _claims.append(claim)
        return port
    raise RuntimeError(f"found no free port from {_PORTS.start} to {_PORTS.stop - 1}")


class Daemon:
    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        environment: Mapping[str, str] | None = None,
        user: str | None = None,
    ) -> None:
        self._command = command
        self._folder = folder
        self._environment = environment
        self._user = user
        self.process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        with (self._folder / "output.txt").open("ab") as output:
            self.process = subprocess.Popen(
                self._command,
                env=self._environment,
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=0,
                user=self._user,
            )

    def wait_until(self, answers: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while self.is_running and time.monotonic() < deadline:
            if answers():
                return
            time.sleep(0.1)
        output = (self._folder / "output.txt").read_text(errors="replace")
        raise RuntimeError(f"{self._command[0]} did not start:\n{output[-2000:]}")

    def stop(self, how: signal.Signals = signal.SIGKILL) -> None:
        """Whatever the signal leaves of its process group is killed."""
        if self.process is None:
            return
        self.process.send_signal(how)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_STOP_SECONDS)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.process = None
