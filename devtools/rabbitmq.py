"""Starts a RabbitMQ node on loopback that keeps everything in a temporary folder."""

import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pika
from pika.exceptions import AMQPError

URL_VARIABLE = "COILPLAN_TEST_AMQP_URL"
HOW_TO_INSTALL = (
    "RabbitMQ is not installed: run `sudo apt-get install rabbitmq-server` or `brew install rabbitmq`, "
    f"or set {URL_VARIABLE} to a broker that may be used for tests."
)
_START_SECONDS = 120


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def find_server() -> str | None:
    # Debian's script on PATH is a wrapper that switches to the system's own node and user.
    folders = ("/usr/lib/rabbitmq/bin", os.environ.get("PATH", ""), "/opt/homebrew/sbin", "/usr/local/sbin")
    return shutil.which("rabbitmq-server", path=os.pathsep.join(folders))


@contextmanager
def broker_url() -> Iterator[str]:
    """The broker that the variable names, else a new node that is gone afterwards."""
    logging.getLogger("pika").setLevel(logging.CRITICAL)
    if url := os.environ.get(URL_VARIABLE):
        yield url
        return
    server = find_server()
    if server is None:
        raise FileNotFoundError(HOW_TO_INSTALL)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="coilplan-rabbitmq-")))
        amqp_port, epmd_port = free_port(), free_port()
        environment = _environment(folder, amqp_port, epmd_port)
        # Erlang's port mapper would otherwise start itself as a daemon, and outlive the node.
        stack.enter_context(_running(["epmd", "-address", "127.0.0.1", "-port", str(epmd_port)], environment, folder))
        node = stack.enter_context(_running([server], environment, folder))
        url = f"amqp://guest:guest@127.0.0.1:{amqp_port}/%2F"
        _wait_until_up(url, node, folder)
        yield url


def _environment(folder: Path, amqp_port: int, epmd_port: int) -> dict[str, str]:
    (folder / "rabbitmq.conf").write_text(f"listeners.tcp.default = 127.0.0.1:{amqp_port}\n")
    (folder / "enabled_plugins").write_text("[].\n")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RABBITMQ_")}
    return inherited | {
        "HOME": str(folder),
        "ERL_EPMD_ADDRESS": "127.0.0.1",
        "ERL_EPMD_PORT": str(epmd_port),
        "RABBITMQ_NODENAME": "coilplan@localhost",
        "RABBITMQ_DIST_PORT": str(free_port()),
        "RABBITMQ_CONF_ENV_FILE": str(folder / "no-such-file"),
        "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "enabled_plugins"),
        "RABBITMQ_MNESIA_BASE": str(folder / "data"),
        "RABBITMQ_LOG_BASE": str(folder / "log"),
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
    }


@contextmanager
def _running(command: list[str], environment: dict[str, str], folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    with (folder / "output.txt").open("ab") as output:
        process = subprocess.Popen(
            command,
            env=environment,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            process_group=0,
        )
    try:
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(15)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _wait_until_up(url: str, node: subprocess.Popen[bytes], folder: Path) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while node.poll() is None and time.monotonic() < deadline:
        with suppress(AMQPError, OSError):
            pika.Connection(pika.URLParameters(url)).close()
            return
        time.sleep(0.25)
    raise RuntimeError(f"RabbitMQ did not start:\n{(folder / 'output.txt').read_text()[-2000:]}")


if __name__ == "__main__":
    sys.exit(None if os.environ.get(URL_VARIABLE) or find_server() else HOW_TO_INSTALL)
