"""What the chart repeats from the code and the docs."""

import json
import re

import pytest
import yaml

from tests.support.helm import CHART
from tests.support.tools import ROOT
from venuegate.sandbox import Sandbox
from venuegate.sandbox.venues import PORT_OFFSETS

SANDBOX = yaml.safe_load((CHART / "files/sandbox.yaml").read_text())


def test_values_offer_the_venues_that_the_chart_has_keys_for():
    values = yaml.safe_load((CHART / "values.yaml").read_text())
    schema = json.loads((CHART / "values.schema.json").read_text())
    allowed = schema["properties"]["sandbox"]["properties"]["venues"]["items"]["enum"]
    assert values["sandbox"]["venues"] == allowed == list(SANDBOX)


@pytest.mark.parametrize("name", SANDBOX)
async def test_chart_has_the_sandboxs_own_urls_and_keys(name):
    async with Sandbox([name]) as sandbox:
        served = sandbox.gateway_config(advertise_host="SANDBOX")
    chart, port = SANDBOX[name], 8700 + PORT_OFFSETS[name]
    venue = json.loads(re.sub(r"SANDBOX:\d+", f"SANDBOX:{port}", json.dumps(served["venues"][name])))
    assert chart["port"] == port
    assert {"adapter": name} | chart["config"] == venue | {"allow_plain_http": True}
    accounts = {key: {"venue": name} | a["keys"] | a.get("config", {}) for key, a in chart["accounts"].items()}
    assert accounts == served["accounts"]


def test_runbook_has_an_entry_for_each_alert():
    alerts = [rule["alert"] for rule in yaml.safe_load((CHART / "files/alerts.yaml").read_text())]
    assert re.findall(r"^\| `(Venuegate\w+)`", (ROOT / "docs/deployment.md").read_text(), re.MULTILINE) == alerts
