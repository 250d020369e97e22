"""One broker and one database for the whole run. Both also take TLS, where they ask for a client's certificate."""

import shutil
import tempfile
from pathlib import Path

import pytest

from devtools import postgres, rabbitmq
from devtools.daemon import free_port
from verify.programs import run


@pytest.fixture(scope="session")
def certificates():
    """ca.crt, and tls.crt with tls.key for servers and clients alike. Not in tmp_path, which PostgreSQL can't enter."""
    with tempfile.TemporaryDirectory(prefix="coilplan-certificates-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2"
        run(*f"{request} -subj /CN=ca -keyout ca.key -out ca.crt -addext keyUsage=keyCertSign".split(), cwd=folder)
        signed = "-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1"
        run(*f"{request} -subj /CN=coilplan -keyout tls.key -out tls.crt {signed}".split(), cwd=folder)
        yield folder


@pytest.fixture(scope="session")
def broker(certificates):
    tls_port = free_port()
    settings = [
        f"listeners.ssl.default = 127.0.0.1:{tls_port}",
        f"ssl_options.cacertfile = {certificates}/ca.crt",
        f"ssl_options.certfile = {certificates}/tls.crt",
        f"ssl_options.keyfile = {certificates}/tls.key",
        "ssl_options.verify = verify_peer",
        "ssl_options.fail_if_no_peer_cert = true",
    ]
    with rabbitmq.cluster(settings=settings) as (node,):
        node.tls_port = tls_port
        yield node


@pytest.fixture(scope="session")
def database(certificates):
    key = certificates / "postgres.key"
    shutil.copy(certificates / "tls.key", key)
    if key.stat().st_uid == 0:
        shutil.chown(key, "nobody")
    rules = certificates / "hba.conf"
    rules.write_text("hostssl all all all scram-sha-256 clientcert=verify-ca\nhostnossl all all all scram-sha-256\n")
    files = {"ssl_ca_file": "ca.crt", "ssl_cert_file": "tls.crt", "ssl_key_file": key.name, "hba_file": rules.name}
    with postgres.server(ssl="on", **{name: str(certificates / file) for name, file in files.items()}) as server:
        yield server
