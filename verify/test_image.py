"""The Dockerfile, built by buildah, and the service run in it on a read-only root. Needs root.

No image is pulled. The base is made by debootstrap, as Debian's own is, and trusts the certificates that this machine
does. It is kept in .tools.
"""

import json
import os
import re
import shutil
import signal
import ssl
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pika
import pytest

from devtools.daemon import Daemon, free_port
from devtools.postgres import schema_url
from examples.mes_client import Mes
from verify.programs import ROOT, answers, get, run
from verify.samples import BOOK

STORAGE = ROOT / ".tools/images"
BUILDAH = "buildah", "--root", STORAGE / "root", "--runroot", STORAGE / "run"
BUILD_SECONDS = 1800


def buildah(*arguments):
    return run(*BUILDAH, *arguments, timeout=BUILD_SECONDS).strip()


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    suite = re.match(r"ARG BASE_IMAGE=debian:(\w+)-slim", (ROOT / "Dockerfile").read_text())[1]
    name = f"localhost/debian:{suite}"
    if name not in buildah("images", "--format", "{{.Name}}:{{.Tag}}").split():
        folder = tmp_path_factory.mktemp("base") / "root"
        run("debootstrap", "--variant=minbase", suite, folder, timeout=BUILD_SECONDS)
        shutil.rmtree(folder / "var/cache/apt/archives")
        (trusted := folder / "usr/local/share/ca-certificates").mkdir(parents=True)
        shutil.copy(ssl.get_default_verify_paths().cafile, trusted / "host.crt")
        container = buildah("from", "scratch")
        buildah("add", container, folder, "/")
        buildah("commit", "--rm", container, name)
        shutil.rmtree(folder)
    return name


class Image:
    def __init__(self, config, root):
        self.config, self.root = config, root
        self.environment = dict(each.split("=", 1) for each in config["Env"])

    def contained(self, data, command):
        data.mkdir(exist_ok=True)
        model = (self.root / "data").stat()
        os.chown(data, model.st_uid, model.st_gid)
        place = self.root, data, self.config["User"], self.config["WorkingDir"]
        unshare = shutil.which("unshare"), "--mount", "--pid", "--fork", "--kill-child"
        return list(map(str, [*unshare, ROOT / "verify/contain", *place, *command]))

    def run(self, data, *command, **variables):
        options = {"env": self.environment | variables, "capture_output": True, "text": True, "timeout": 300}
        return subprocess.run(self.contained(data, command), check=False, **options)


@pytest.fixture(scope="module")
def image(base):
    name = "localhost/coilplan"
    options = "--isolation=chroot", "--pull-never", "--format=docker", "--layers", f"--build-arg=BASE_IMAGE={base}"
    buildah("build", *options, "--build-arg=REVISION=abc123", "--tag", name, ROOT)
    container = buildah("from", "--pull-never", name)
    try:
        config = json.loads(buildah("inspect", "--type=image", name))["Docker"]["config"]
        yield Image(config, Path(buildah("mount", container)))
    finally:
        buildah("rm", container)


def test_it_has_labels_and_a_numeric_user_on_a_root_that_cannot_be_written(image, tmp_path):
    labels = {name.removeprefix("org.opencontainers.image."): text for name, text in image.config["Labels"].items()}
    assert (labels["revision"], labels["licenses"]) == ("abc123", "Apache-2.0")
    assert image.run(tmp_path, "coilplan", "--version").stdout == f"coilplan {labels['version']}\n"
    assert (image.config["User"], image.run(tmp_path, "id", "-u").stdout) == ("10001:10001", "10001\n")
    assert "Read-only file system" in image.run(tmp_path, "touch", "/var/tmp/file").stderr


def test_it_holds_locked_packages_only_and_no_build_or_test_tools(image):
    lock = (ROOT / "requirements.lock").read_text()
    installed = dict(path.stem.lower().split("-") for path in image.root.glob("opt/coilplan/lib/*/*/*.dist-info"))
    assert {"coilplan", "ortools", "psycopg"} <= installed.keys()
    assert not {"pytest", "mypy", "pip", "uv", "distributed"} & installed.keys()
    unlocked = [name for name, version in installed.items() if f"\n{name.replace('_', '-')}=={version} " not in lock]
    assert unlocked == ["coilplan"]
    assert not [name for name in ("cc", "c++", "g++") if os.path.lexists(image.root / "usr/bin" / name)]


def test_nothing_is_compiled_at_start(image, tmp_path):
    loaded = image.run(tmp_path, "python", "-v", "-c", "import adapters.cli, adapters.wiring, optimizer.coils.planner")
    sources = re.findall(r"^# code object from '?(.*?)'?$", loaded.stderr, re.MULTILINE)
    assert (loaded.returncode, len(sources) > 500) == (0, True)
    assert [source for source in sources if not source.endswith(".pyc")] == []


@contextmanager
def serving(image, folder, variables):
    command = image.contained(folder / "data", [*image.config["Entrypoint"], *image.config["Cmd"]])
    daemon = Daemon(command, folder, image.environment | variables)
    daemon.start()
    try:
        daemon.wait_until(lambda: answers(f"http://127.0.0.1:{variables['COILPLAN_HTTP_PORT']}/readyz"))
        yield
        pid = daemon.process.pid
        os.kill(int(Path(f"/proc/{pid}/task/{pid}/children").read_text()), signal.SIGTERM)
        assert daemon.process.wait(60) == 0
    finally:
        daemon.stop()
        print((folder / "output.txt").read_text()[-3000:])


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_it_serves_plans_stops_on_sigterm_and_keeps_its_state(image, broker, database, tmp_path, store):
    port, token = free_port(), "a-token-for-this-check"
    health_check = image.config["Healthcheck"]["Test"][1:]
    with schema_url(database.url) as database_url:
        variables = {
            "COILPLAN_PLANT": f"image-{store}",
            "COILPLAN_AMQP_URL": broker.url,
            "COILPLAN_DATABASE_URL": database_url if store == "postgresql" else "",
            "COILPLAN_HTTP_HOST": "127.0.0.1",
            "COILPLAN_HTTP_PORT": str(port),
            "COILPLAN_HTTP_TOKEN": token,
        }
        for name, data in (("snapshot.taken", BOOK), ("replan.requested", {})):
            with serving(image, tmp_path, variables), pika.Connection(pika.URLParameters(broker.url)) as connection:
                mes = Mes(connection, variables["COILPLAN_PLANT"])
                assert [coil["coil_id"] for coil in mes.answer(mes.send(name, data))["coils"]] == ["C"]
                assert image.run(tmp_path / "data", *health_check, **variables).returncode == 0
                assert get(f"http://127.0.0.1:{port}/", headers={"authorization": f"Bearer {token}"}).status_code == 200
    assert image.run(tmp_path / "data", *health_check, **variables).returncode != 0
