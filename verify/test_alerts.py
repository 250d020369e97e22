"""The alerts, by promtool."""

import json
import re

import yaml

from verify.programs import CHART, ROOT, of_kind, render, run
from verify.samples import EVERYTHING

CASES = ROOT / "verify/alerts_test.yaml"
ALERTS = yaml.safe_load((CHART / "files/alerts.yaml").read_text())["groups"][0]["rules"]


def test_the_unit_tests_pass():
    assert "SUCCESS" in run("promtool", "test", "rules", CASES)


def test_each_alert_is_tested_firing_and_quiet_and_has_its_place_in_the_runbook():
    cases = [case for test in yaml.safe_load(CASES.read_text())["tests"] for case in test["alert_rule_test"]]
    names = {alert["alert"] for alert in ALERTS}
    assert {case["alertname"] for case in cases if "exp_alerts" in case} == names
    assert {case["alertname"] for case in cases if "exp_alerts" not in case} == names
    assert set(re.findall(r"^## (Coilplan\w+)$", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE)) == names
    for alert in ALERTS:
        assert alert["annotations"]["runbook_url"] == f"docs/runbook.md#{alert['alert'].lower()}"


def test_the_charts_rules_miss_a_plant_although_its_namesake_elsewhere_is_well(tmp_path):
    options = EVERYTHING["prometheusRule"] | {"disabled": ["CoilplanDeadLetters"]}
    (rules,) = of_kind(render(EVERYTHING | {"prometheusRule": options}), "PrometheusRule")
    alerts = rules["spec"]["groups"][1]["rules"]
    assert {each["alert"] for each in ALERTS} - {each["alert"] for each in alerts} == {"CoilplanDeadLetters"}
    for alert in alerts:
        assert alert["expr"].count("coilplan_") == alert["expr"].count('{namespace="mill",plant=~"north|south_2"')
    leaders = 'namespace="staging",plant="north"', 'namespace="mill",plant="south_2"', 'namespace="mill",plant="other"'
    missed = {
        "exp_labels": {"namespace": "mill", "plant": "north", "severity": "critical"},
        "exp_annotations": {
            "summary": "No replica is planning for north.",
            "runbook_url": "https://wiki.mill.example/coilplan#coilplannoleader",
        },
    }
    test = {
        "interval": "1m",
        "input_series": [
            {"series": f"coilplan_leader{{{labels}}}", "values": values}
            for labels, values in zip(leaders, ("1x9", "1x9", "0x9"), strict=True)
        ],
        "alert_rule_test": [{"alertname": "CoilplanNoLeader", "eval_time": "5m", "exp_alerts": [missed]}],
    }
    (tmp_path / "rules.yaml").write_text(json.dumps(rules["spec"]))
    (tmp_path / "test.yaml").write_text(json.dumps({"rule_files": ["rules.yaml"], "tests": [test]}))
    assert "SUCCESS" in run("promtool", "test", "rules", tmp_path / "test.yaml")
