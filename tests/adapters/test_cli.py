"""Bad settings stop `serve` with one clear line, before it connects to anything."""

import socket
import subprocess

import pytest

from devtools.serving import COILPLAN, Service


@pytest.fixture
def refusal(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        port = mute.getsockname()[1]

        def run(*command, **settings):
            service = Service(f"amqp://127.0.0.1:{port}/", tmp_path)
            service.settings |= {name: value.format(port=port) for name, value in settings.items()}
            options = {"env": service.environment, "cwd": tmp_path, "capture_output": True, "text": True, "timeout": 60}
            result = subprocess.run([COILPLAN, *command], check=False, **options)
            assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
            return result.stderr

        yield run


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"plant": "North.1"}, "COILPLAN_PLANT: must be up to 48 lower-case letters"),
        ({"solve_seconds": "0"}, "COILPLAN_SOLVE_SECONDS: must be greater than 0"),
        ({"settings": "missing.toml"}, "missing.toml: can't be read"),
        ({"amqp_url": "amqp://mes:s3cret/x@127.0.0.1:{port}"}, "COILPLAN_AMQP_URL: must look like"),
        ({"amqp_url": "amqp://mes:12/s3cret@127.0.0.1:{port}"}, "COILPLAN_AMQP_URL: must look like"),
        ({"database_url": "mysql://mes:s3cret@127.0.0.1:{port}/x"}, "COILPLAN_DATABASE_URL: mysql is not supported"),
        ({"database_url": "sqlite:///no/such/folder.db"}, "COILPLAN_DATABASE_URL: can't use no/such/folder.db"),
        ({"database_url": "sqlite://"}, "COILPLAN_DATABASE_URL: must name a file"),
        ({"http_port": "{port}"}, "COILPLAN_HTTP_PORT: can't listen on 127.0.0.1"),
    ],
)
def test_a_bad_setting_is_named_and_no_password_is_shown(refusal, settings, error):
    line = refusal("serve", **settings)
    assert error in line
    assert "s3cret" not in line


def test_problem_says_when_the_file_is_no_database(refusal, tmp_path):
    (tmp_path / "coilplan.db").write_text("a shopping list")
    assert "file is not a database" in refusal("problem", "north-1")


def test_problem_does_not_make_a_database(refusal, tmp_path):
    assert "there is no database" in refusal("problem", "north-1")
    assert list(tmp_path.iterdir()) == []
