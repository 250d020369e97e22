"""A TCP relay between the service and the broker, which a test can plug in and pull out."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

from devtools.rabbitmq import free_port


class Cable:
    def __init__(self, broker_url):
        parts = urlsplit(broker_url)
        self._broker = parts.hostname, parts.port or 5672
        self._address = "127.0.0.1", free_port()
        login, at, _ = parts.netloc.rpartition("@")
        self.url = parts._replace(netloc=f"{login}{at}127.0.0.1:{self._address[1]}").geturl()
        self._sockets = []

    def plug_in(self):
        listener = socket.create_server(self._address)
        self._sockets.append(listener)
        threading.Thread(target=self._accept, args=(listener,), daemon=True).start()

    def pull_out(self):
        while self._sockets:
            with suppress(OSError), self._sockets.pop(0) as end:
                end.shutdown(socket.SHUT_RDWR)

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                near, far = listener.accept()[0], socket.create_connection(self._broker)
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=_carry, args=ends, daemon=True).start()


def _carry(source, target):
    with suppress(OSError):
        while chunk := source.recv(65536):
            target.sendall(chunk)
        target.shutdown(socket.SHUT_WR)
