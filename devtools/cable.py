"""A TCP relay on loopback between the service and a server, which can be plugged in, pulled out, and made to stall."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

from devtools.daemon import free_port


class Cable:
    def __init__(self, server_url: str) -> None:
        parts = urlsplit(server_url)
        self._server = parts.hostname, parts.port or 5672
        self.port = free_port()
        login, at, _ = parts.netloc.rpartition("@")
        self.url = parts._replace(netloc=f"{login}{at}127.0.0.1:{self.port}").geturl()
        self.flowing = threading.Event()
        """While it is clear, bytes stay in the cable and neither end is told."""
        self._sockets: list[socket.socket] = []

    def plug_in(self) -> None:
        listener = socket.create_server(("127.0.0.1", self.port))
        self._sockets.append(listener)
        self.flowing.set()
        threading.Thread(target=self._accept, args=(listener,), daemon=True).start()

    def pull_out(self) -> None:
        while self._sockets:
            with suppress(OSError), self._sockets.pop(0) as end:
                end.shutdown(socket.SHUT_RDWR)
        self.flowing.set()

    def _accept(self, listener: socket.socket) -> None:
        with suppress(OSError):
            while True:
                near = listener.accept()[0]
                try:
                    far = socket.create_connection(self._server)
                except OSError:
                    near.close()
                    continue
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source: socket.socket, target: socket.socket) -> None:
        with suppress(OSError):
            while chunk := source.recv(65536):
                self.flowing.wait()
                target.sendall(chunk)
        self.flowing.wait()
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
