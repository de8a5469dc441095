import os
import subprocess

import pytest

from tests.support.callers import caller, secured, token_of
from tests.support.processes import Process, start_gateway, start_sandbox
from tests.support.tools import grpcurl
from tests.support.walkthrough import trade_with_grpcurl
from tests.support.world import TOPOLOGIES

pytestmark = [pytest.mark.interop, pytest.mark.timeout(900)]


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_grpcurl_trades_with_no_proto_files(stack, tmp_path, topology):
    config, _ = start_sandbox(stack, tmp_path, "--venue", "fairdesk", "--venue", "xwings")
    *_, gateway = start_gateway(stack, tmp_path, config | secured(caller("bot")), topology)
    trade_with_grpcurl(gateway.address, "-H", f"authorization: Bearer {token_of('bot')}")


def test_grpcurl_calls_that_dev_prints_work_when_pasted(stack, tmp_path):
    dev = stack.enter_context(Process(tmp_path, "dev", "--listen", "127.0.0.1:0"))
    pasted = dev.wait_for(r"(?s)Or with grpcurl:\n(.*ListBalances)")[1]
    path = {"PATH": f"{grpcurl().parent}{os.pathsep}{os.defpath}"}
    shown = subprocess.run(["sh", "-e"], input=pasted, text=True, capture_output=True, env=path, check=True).stdout
    assert "venuegate.v1.TradingService" in shown
    assert '"asset": "USDT"' in shown
