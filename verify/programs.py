"""Runs the outside programs that the checks rest on."""

import json
import os
import subprocess
from pathlib import Path

import httpx
import yaml

ROOT = Path(__file__).parents[1]
CHART = ROOT / "helm"
PATIENCE_SECONDS = 300


def attempt(*command, timeout=PATIENCE_SECONDS + 30, **options):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, timeout=timeout, **options
    )


def run(*command, **options):
    """Its standard output. It must succeed."""
    result = attempt(*command, **options)
    assert result.returncode == 0, f"{command[0]} failed:\n{result.stdout[-4000:]}\n{result.stderr[-4000:]}"
    return result.stdout


def plain_environment():
    """Without whatever would point the service or a client at somebody's real broker, database or cluster."""
    return {
        name: value for name, value in os.environ.items() if not name.startswith(("COILPLAN_", "PG", "KUBE", "HELM_"))
    }


def template(values, release="trial", namespace="mill"):
    command = "helm", "template", release, CHART, "--namespace", namespace, "--values", "-"
    return attempt(*command, input=json.dumps(values), env=plain_environment())


def render(values, **names):
    result = template(values, **names)
    assert result.returncode == 0, result.stderr
    return [manifest for manifest in yaml.safe_load_all(result.stdout) if manifest]


def of_kind(manifests, kind):
    return [manifest for manifest in manifests if manifest["kind"] == kind]


def get(url, timeout=30, **options):
    """None while nothing answers."""
    try:
        return httpx.get(url, trust_env=False, timeout=timeout, verify=False, **options)
    except httpx.TransportError:
        return None


def answers(url):
    response = get(url)
    return response is not None and response.status_code == 200
