"""The Compose file's service, feed and Prometheus, as local processes, and every query asked of that Prometheus."""

import json
import math
import re
import sys
from contextlib import ExitStack
from itertools import combinations
from pathlib import Path
from urllib.parse import urlsplit

import pika
import pytest
import yaml

from devtools.daemon import Daemon, free_port
from devtools.postgres import schema_url
from devtools.serving import COILPLAN, wait_for
from examples.mes_client import Mes
from verify.programs import CHART, ROOT, answers, get, plain_environment, run

DASHBOARD = json.loads((CHART / "files/dashboard.json").read_text())
QUERIES = {
    f"{panel['title']} {target['refId']}": target["expr"]
    for panel in DASHBOARD["panels"]
    for target in panel.get("targets", ())
}
GRAFANA_VARIABLES = {"$namespace": ".*", "$plant": "demo", "$__rate_interval": "30m"}


@pytest.fixture(scope="module")
def services():
    command = "docker-compose", "--file", ROOT / "compose.yaml", "config", "--format", "json"
    return json.loads(run(*command, env=plain_environment()))["services"]


def mounts(service):
    return {each["target"]: Path(each["source"]) for each in service["volumes"] if each["type"] == "bind"}


class Stack:
    def __init__(self, service_port, prometheus_port):
        self.service_url = f"http://127.0.0.1:{service_port}"
        self.prometheus_url = f"http://127.0.0.1:{prometheus_port}"

    def query(self, expression):
        for name, value in GRAFANA_VARIABLES.items():
            expression = expression.replace(name, value)
        answer = get(f"{self.prometheus_url}/api/v1/query", params={"query": expression}).json()
        assert answer["status"] == "success", answer
        return [series for series in answer["data"]["result"] if math.isfinite(float(series["value"][1]))]


@pytest.fixture(scope="module")
def stack(services, broker, database, tmp_path_factory):
    """Only addresses and paths differ from the Compose file, and Prometheus looks more often."""
    port, prometheus_port = free_port(), free_port()
    started = Stack(port, prometheus_port)
    with ExitStack() as cleanup:

        def start(command, folder, environment, url):
            daemon = Daemon(list(map(str, command)), folder, environment)
            cleanup.callback(daemon.stop)
            daemon.start()
            daemon.wait_until(lambda: answers(url))

        local = {"rabbitmq": broker.url, "postgres": cleanup.enter_context(schema_url(database.url))}

        def environment(service):
            files = mounts(service)
            return plain_environment() | {
                name: str(local.get(urlsplit(value).hostname) or files.get(value, value))
                for name, value in service["environment"].items()
            }

        serving = environment(services["coilplan"]) | {"COILPLAN_HTTP_PORT": str(port)}
        start([COILPLAN, "serve"], tmp_path_factory.mktemp("coilplan"), serving, f"{started.service_url}/readyz")
        folder = tmp_path_factory.mktemp("prometheus")
        for target, source in mounts(services["prometheus"]).items():
            text = source.read_text().replace("coilplan:8080", f"127.0.0.1:{port}")
            (folder / Path(target).name).write_text(text.replace("_interval: 5s", "_interval: 1s"))
        listening = f"--web.listen-address=127.0.0.1:{prometheus_port}"
        start(["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data", listening], folder, None,
              f"{started.prometheus_url}/-/ready")  # fmt: skip
        wait_for(lambda: started.query("coilplan_leader == 1"), "the first scrape")

        feed = services["feed"]
        folder = tmp_path_factory.mktemp("feed")
        for target, source in mounts(feed).items():
            (folder / Path(target).relative_to(feed["working_dir"])).symlink_to(source)
        arguments = feed["entrypoint"][feed["entrypoint"].index("python") + 1 :]
        run(sys.executable, *arguments, "--steps=12", "--pause=0.5", cwd=folder, env=environment(feed))
        yield started


def test_the_compose_services_agree_on_logins_ports_and_files(services):
    broker, database = services["rabbitmq"]["environment"], services["postgres"]["environment"]
    ours = services["coilplan"]["environment"]
    assert ours["COILPLAN_AMQP_URL"] == "amqp://{RABBITMQ_DEFAULT_USER}:{RABBITMQ_DEFAULT_PASS}@rabbitmq:5672/".format(
        **broker
    )
    address = "postgresql://{POSTGRES_USER}:{POSTGRES_PASSWORD}@postgres:5432/{POSTGRES_DB}"
    assert ours["COILPLAN_DATABASE_URL"] == address.format(**database)
    assert services["feed"]["environment"].items() <= ours.items()
    assert {port["host_ip"] for service in services.values() for port in service.get("ports", ())} == {"127.0.0.1"}
    assert all(source.exists() for service in services.values() for source in mounts(service).values())
    files = mounts(services["grafana"])
    (provider,) = yaml.safe_load(files["/etc/grafana/provisioning/dashboards/coilplan.yaml"].read_text())["providers"]
    assert files[f"{provider['options']['path']}/coilplan.json"] == CHART / "files/dashboard.json"


def test_the_metrics_follow_the_conventions(stack):
    scrape = get(f"{stack.service_url}/metrics").text
    assert "coilplan_plan_cost" in scrape
    run("promtool", "check", "metrics", input=scrape)


@pytest.mark.parametrize("panel", QUERIES)
def test_each_panel_has_data_and_follows_the_plant_selector(stack, panel):
    wait_for(lambda: stack.query(QUERIES[panel]), f"data for {QUERIES[panel]}")
    assert stack.query(QUERIES[panel].replace("$plant", "another")) == []


def test_each_legend_names_labels_that_its_series_have_and_tells_them_apart(stack):
    for panel in DASHBOARD["panels"]:
        for target in panel.get("targets", ()):
            names = re.findall(r"{{(\w+)}}", target["legendFormat"])
            legends = [tuple(series["metric"][name] for name in names) for series in stack.query(target["expr"])]
            assert len(set(legends)) == len(legends), panel["title"]


def test_the_plant_selector_lists_the_plant(stack):
    (variable,) = (each for each in DASHBOARD["templating"]["list"] if each["name"] == "plant")
    selector, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
    assert [series["metric"][label] for series in stack.query(selector)] == ["demo"]


def test_the_panels_have_their_own_ids_and_places():
    def cells(panel):
        x, y, width, height = map(panel["gridPos"].get, "xywh")
        return {(across, down) for across in range(x, x + width) for down in range(y, y + height)}

    for one, other in combinations(DASHBOARD["panels"], 2):
        assert one["id"] != other["id"]
        assert not cells(one) & cells(other)


def test_every_series_that_an_alert_reads_exists(stack):
    selectors = set(re.findall(r"[\w:]*coilplan_[\w:]+{.*?}", (CHART / "files/alerts.yaml").read_text()))
    assert len(selectors) > 5
    for selector in selectors:
        wait_for(lambda selector=selector: stack.query(selector), selector)


def test_a_bad_event_fires_its_alert_and_no_other(stack, broker):
    firing = 'ALERTS{alertstate="firing",alertname!="CoilplanShortageRising"}'
    assert stack.query(firing) == []
    with pika.Connection(pika.URLParameters(broker.url)) as connection:
        Mes(connection, "demo").send("order.upserted", {"id": "A", "width_mm": -5})
    (alert,) = wait_for(lambda: stack.query(firing), "an alert")
    assert (alert["metric"]["alertname"], alert["metric"]["plant"]) == ("CoilplanEventsRejected", "demo")
