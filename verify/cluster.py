"""A real Kubernetes control plane on loopback: etcd, the API server and the controllers that roll pods out."""

import json
import secrets
import ssl
from contextlib import ExitStack, contextmanager

import httpx

from devtools.daemon import Daemon, free_port
from devtools.serving import wait_for
from verify.programs import CHART, PATIENCE_SECONDS, attempt, get, plain_environment, run

_OPERATOR = "monitoring.coreos.com"
_CONTROLLERS = "deployment,replicaset,serviceaccount,disruption,garbagecollector,pvc-protection"


class Cluster:
    def __init__(self, url, token, folder):
        self.config = folder / "kubeconfig"
        authority = folder / "kube-apiserver/certs/apiserver.crt"
        config = {
            "apiVersion": "v1",
            "kind": "Config",
            "clusters": [{"name": "trial", "cluster": {"server": url, "certificate-authority": str(authority)}}],
            "users": [{"name": "trial", "user": {"token": token}}],
            "contexts": [{"name": "trial", "context": {"cluster": "trial", "user": "trial"}}],
            "current-context": "trial",
        }
        self.config.write_text(json.dumps(config))
        self.config.chmod(0o600)
        self.environment = plain_environment() | {"KUBECONFIG": str(self.config), "HOME": str(folder)}
        self.api = httpx.Client(
            base_url=url,
            headers={"authorization": f"Bearer {token}"},
            verify=ssl.create_default_context(cafile=authority),
            trust_env=False,
            timeout=60,
        )

    def helm(self, *arguments, **options):
        return attempt("helm", *arguments, env=self.environment, **options)

    def deploy(self, namespace, values):
        """Returns the chart's notes, once every pod is ready."""
        command = "upgrade", "--install", "coilplan", CHART, "--namespace", namespace, "--values", "-"
        result = self.helm(*command, "--wait", f"--timeout={PATIENCE_SECONDS}s", input=json.dumps(values))
        assert result.returncode == 0, result.stderr
        assert "Warning" not in result.stderr
        return result.stdout

    def new_namespace(self):
        name = f"mill-{secrets.token_hex(3)}"
        labels = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
        self.api.post("/api/v1/namespaces", json={"metadata": {"name": name, "labels": labels}}).raise_for_status()
        return name

    def add_secret(self, namespace, name, data):
        secret = {"metadata": {"name": name}, "stringData": data}
        self.api.post(f"/api/v1/namespaces/{namespace}/secrets", json=secret).raise_for_status()

    def read(self, namespace, path):
        return self.api.get(f"/api/v1/namespaces/{namespace}/{path}").raise_for_status().json()

    def add_operator_kinds(self):
        """Stand-ins for the Prometheus Operator's definitions. They take any content."""
        schema = {"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}}
        for kind in ("ServiceMonitor", "PrometheusRule"):
            plural = f"{kind.lower()}s"
            spec = {
                "group": _OPERATOR,
                "scope": "Namespaced",
                "names": {"kind": kind, "plural": plural},
                "versions": [{"name": "v1", "served": True, "storage": True, "schema": schema}],
            }
            definition = {"metadata": {"name": f"{plural}.{_OPERATOR}"}, "spec": spec}
            self.api.post("/apis/apiextensions.k8s.io/v1/customresourcedefinitions", json=definition).raise_for_status()
            wait_for(lambda plural=plural: self.api.get(f"/apis/{_OPERATOR}/v1/{plural}").is_success, plural)


@contextmanager
def control_plane(folder):
    token, store, port = secrets.token_hex(), f"http://127.0.0.1:{free_port()}", free_port()
    url, key = f"https://127.0.0.1:{port}", folder / "accounts.key"
    run("openssl", "genrsa", "-out", key, "2048")
    (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")

    def is_ready():
        response = get(f"{url}/readyz", headers={"authorization": f"Bearer {token}"})
        return response is not None and response.is_success

    with ExitStack() as stack:

        def start(program, **flags):
            (folder / program).mkdir()
            command = [program, *(f"--{name.replace('_', '-')}={value}" for name, value in flags.items())]
            daemon = Daemon(command, folder / program, plain_environment())
            stack.callback(daemon.stop)
            daemon.start()
            return daemon

        peers = f"http://127.0.0.1:{free_port()}"
        etcd = start("etcd", listen_client_urls=store, advertise_client_urls=store, listen_peer_urls=peers)
        etcd.wait_until(lambda: get(f"{store}/health") is not None)
        start(
            "kube-apiserver",
            etcd_servers=store,
            bind_address="127.0.0.1",
            advertise_address="127.0.0.1",
            secure_port=port,
            endpoint_reconciler_type="none",
            cert_dir="certs",
            token_auth_file=folder / "tokens.csv",
            authorization_mode="RBAC",
            service_cluster_ip_range="10.0.0.0/24",
            service_account_key_file=key,
            service_account_signing_key_file=key,
            service_account_issuer="https://localhost",
        ).wait_until(is_ready)
        cluster = Cluster(url, token, folder)
        stack.callback(cluster.api.close)
        cluster.add_operator_kinds()
        start(
            "kube-controller-manager",
            kubeconfig=cluster.config,
            controllers=_CONTROLLERS,
            leader_elect="false",
            secure_port=0,
        )
        yield cluster
