"""Stands in for a node, where there is no container engine.

It runs each pod's arguments, environment and volumes as a local process with a loopback address of its own, calls the
pod's probes, and reports to the API server. Probes come far more often than the pod asks, so a fault shows sooner.
"""

import base64
import os
import re
import signal
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

from devtools.daemon import Daemon
from devtools.serving import COILPLAN
from verify.programs import get, plain_environment

_BEAT_SECONDS = 0.4
_ADDRESSES = (f"127.0.1.{number}" for number in count(1))


class Pod:
    def __init__(self, kubelet, manifest):
        self.name, self.labels = manifest["metadata"]["name"], manifest["metadata"]["labels"]
        self.address = next(_ADDRESSES)
        self.folder = kubelet.folder / manifest["metadata"]["uid"]
        self.is_ready = False
        self.failed_liveness = False
        self.exit_code = None
        self.environment = None
        self.is_deleted = threading.Event()
        self._kubelet, self._spec = kubelet, manifest["spec"]
        (self._container,) = self._spec["containers"]
        self._path = f"/api/v1/namespaces/{kubelet.namespace}/pods/{self.name}"

    @property
    def output(self):
        return (self.folder / "output.txt").read_text()

    def url(self, path, port="http"):
        number = next(each["containerPort"] for each in self._container["ports"] if each["name"] == port)
        return f"http://{self.address}:{number}{path}"

    def live(self):
        api = self._kubelet.cluster.api
        api.post(f"{self._path}/binding", json={"metadata": {"name": self.name}, "target": {"name": "stand-in"}})
        self.environment = self._environment()
        daemon = Daemon(self._command(), self.folder, self.environment)
        daemon.start()
        try:
            self._watch(daemon)
            daemon.process.send_signal(signal.SIGTERM)
            self.exit_code = daemon.process.wait(self._spec["terminationGracePeriodSeconds"])
        except subprocess.TimeoutExpired:
            self.exit_code = -signal.SIGKILL
        finally:
            daemon.stop()
        self._report(False, "Failed" if self.exit_code else "Succeeded")
        if self.is_deleted.is_set():
            api.delete(self._path, params={"gracePeriodSeconds": 0})

    def _watch(self, daemon):
        has_started, misses = False, Counter()
        if "readinessProbe" not in self._container:
            self._report(True, "Running")
        while daemon.is_running and not self.is_deleted.wait(_BEAT_SECONDS):
            if "startupProbe" not in self._container:
                continue
            has_started = has_started or self._probe("startupProbe")
            if has_started:
                for kind in ("livenessProbe", "readinessProbe"):
                    misses[kind] = 0 if self._probe(kind) else misses[kind] + 1
                failed = {kind for kind in misses if misses[kind] >= self._container[kind]["failureThreshold"]}
                self.failed_liveness |= "livenessProbe" in failed
                is_ready = "readinessProbe" not in failed if self.is_ready else not misses["readinessProbe"]
                if is_ready != self.is_ready:
                    self._report(is_ready, "Running")

    def _probe(self, kind):
        probe = self._container[kind]
        response = get(self.url(probe["httpGet"]["path"], probe["httpGet"]["port"]), probe["timeoutSeconds"])
        return response is not None and response.is_success

    def _report(self, is_ready, phase):
        self.is_ready = is_ready
        conditions = [{"type": "Ready", "status": str(is_ready)}, {"type": "PodScheduled", "status": "True"}]
        self._kubelet.set_status(self._path, {"phase": phase, "conditions": conditions})

    def _command(self):
        program, *arguments = *self._container.get("command", ["coilplan"]), *self._container.get("args", [])
        if program == "tini":
            return arguments[1:]
        return [{"coilplan": str(COILPLAN), "python": sys.executable}[program], *map(self._kubelet.resolve, arguments)]

    def _environment(self):
        self.folder.mkdir()
        volumes = {volume["name"]: volume for volume in self._spec.get("volumes", ())}
        mounts = {
            mount["mountPath"]: self._mount(volumes[mount["name"]]) for mount in self._container.get("volumeMounts", ())
        }
        variables = {"TMPDIR": "/tmp/"} | {each["name"]: each["value"] for each in self._container.get("env", ())}
        for name, value in variables.items():
            if path := re.fullmatch(r"(sqlite:///)?(/.*)", value):
                mount = next((mount for mount in mounts if path[2].startswith(f"{mount}/")), None)
                assert mount or name == "TMPDIR", f"{name} names {value}, which is on no volume"
                variables[name] = value.replace(mount, str(mounts[mount]), 1) if mount else value
        if variables.get("COILPLAN_HTTP_HOST") == "0.0.0.0":
            variables["COILPLAN_HTTP_HOST"] = self.address
        return plain_environment() | variables

    def _mount(self, volume):
        claim = volume.get("persistentVolumeClaim")
        folder = self._kubelet.folder / claim["claimName"] if claim else self.folder / volume["name"]
        folder.mkdir(exist_ok=True)
        if claim:
            self._kubelet.bind(claim["claimName"])
        if "configMap" in volume:
            for name, text in self._kubelet.read(f"configmaps/{volume['configMap']['name']}")["data"].items():
                (folder / name).write_text(text)
        for source in volume.get("projected", {}).get("sources", ()):
            data = self._kubelet.read(f"secrets/{source['secret']['name']}")["data"]
            for item in source["secret"]["items"]:
                (folder / item["path"]).write_bytes(base64.b64decode(data[item["key"]]))
                # In a pod these files are root's, and only then does libpq let the group read a key.
                (folder / item["path"]).chmod(volume["projected"]["defaultMode"] & (0o700 if os.geteuid() else 0o777))
        return folder


class Kubelet:
    def __init__(self, cluster, folder):
        self.cluster, self.folder = cluster, folder
        self.namespace = cluster.new_namespace()
        self.pods = {}
        """All that have ever run, by uid."""
        self.counts = []
        """At each look, the plants of the running pods and those of the ready ones."""

    def read(self, path):
        return self.cluster.read(self.namespace, path)

    def set_status(self, path, status):
        headers = {"content-type": "application/merge-patch+json"}
        response = self.cluster.api.patch(f"{path}/status", json={"status": status}, headers=headers)
        assert response.status_code in (200, 404), response.text

    def bind(self, claim):
        self.read(f"persistentvolumeclaims/{claim}")
        self.set_status(f"/api/v1/namespaces/{self.namespace}/persistentvolumeclaims/{claim}", {"phase": "Bound"})

    def running(self, plant):
        pods = list(self.pods.values())
        return [pod for pod in pods if pod.labels.get("coilplan/plant") == plant and pod.exit_code is None]

    def resolve(self, argument):
        """A Service's name and port become those of a pod behind it. Anything else stays as it is."""
        for service in self.read("services")["items"]:
            (port,) = service["spec"]["ports"]
            if argument == f"{service['metadata']['name']}:{port['port']}":
                selector = service["spec"]["selector"].items()
                behind = [pod for pod in list(self.pods.values()) if selector <= pod.labels.items()]
                return behind[-1].url("", port["targetPort"]).removeprefix("http://")
        return argument

    def serve(self, stopping):
        lives = []
        with ThreadPoolExecutor(32) as threads:
            try:
                while not stopping.wait(_BEAT_SECONDS / 2):
                    for manifest in self.read("pods")["items"]:
                        if (uid := manifest["metadata"]["uid"]) not in self.pods:
                            self.pods[uid] = Pod(self, manifest)
                            lives.append(threads.submit(self.pods[uid].live))
                        if "deletionTimestamp" in manifest["metadata"]:
                            self.pods[uid].is_deleted.set()
                    alive = [pod for pod in self.pods.values() if pod.exit_code is None]
                    ready = [pod for pod in alive if pod.is_ready and not pod.is_deleted.is_set()]
                    self.counts.append([[pod.labels.get("coilplan/plant") for pod in pods] for pods in (alive, ready)])
            finally:
                for pod in self.pods.values():
                    pod.is_deleted.set()
        for life in lives:
            life.result()


@contextmanager
def node(cluster, folder):
    """For a new namespace. Afterwards the pods' logs are printed, which pytest shows if the test has failed."""
    kubelet, stopping = Kubelet(cluster, folder), threading.Event()
    with ThreadPoolExecutor(1) as thread:
        serving = thread.submit(kubelet.serve, stopping)
        try:
            yield kubelet
        finally:
            stopping.set()
            serving.result()
            for pod in kubelet.pods.values():
                print(pod.name, pod.exit_code, pod.output[-3000:], sep="\n")
