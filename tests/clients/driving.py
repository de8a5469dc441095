"""Running a client of any language. Its driver takes a job as JSON, and prints a line of JSON for each event.

The job: address, token, tls {ca, certificate, key, serverName}, timeout, maxAttempts, maxSilence (times are in
seconds), rpc, request (protobuf JSON) and times. The lines: {"reply": message}, {"retry": {reason, wait}} and, last,
{"error": {text, code, reason, field, retryAfter, metadata, outcomeUnknown}}.
In Go and TypeScript, SIGINT cancels the call and SIGTERM closes the client.

Three more keys each make another kind of job:
- pages: true replies with every page of the list.
- keep: "stop" or "disarm" keeps the request's switch armed until SIGHUP, then does that and idles. Its lines are
  {"switch": "armed" | "fired" | "failed" | "ended"}.
- compute: [{function, ...}] prints {"result": value} or {"result": {"error": text}} for each. The functions are
  roundPrice and roundQuantity {instrument, amount, direction}, isFinal {status} and newKey {prefix}.
"""

import asyncio
import json
import sys
from pathlib import Path

from google.protobuf import json_format

from tests.support.client import BY_NAME, eventually
from tests.support.processes import Process
from tests.support.tools import ROOT

ACCOUNT = "fairdesk-demo"
PYTHON_CLIENT = ROOT / "clients/python"


def python_driver(form):
    return [sys.executable, Path(__file__).with_name("python_driver.py"), form]


class Driver:
    def __init__(self, program, folder, stack):
        self._program, self._folder, self._stack = program, folder, stack

    def start(self, address, rpc, request=None, **job):
        method = BY_NAME[rpc]
        job = {"timeout": 60, "maxAttempts": 10, "maxSilence": 60, "times": 1} | job
        job |= {"address": address, "rpc": rpc, "request": json_format.MessageToDict(method.request(**request or {}))}
        program = [*self._program, json.dumps(job)]
        process = Process(self._folder, rpc, program=program, env={"PYTHONPATH": str(PYTHON_CLIENT)})
        return Run(self._stack.enter_context(process), method.response)

    async def run(self, *arguments, **job):
        return await self.start(*arguments, **job).finished()

    async def compute(self, calls):
        return (await self.run("127.0.0.1:1", "ListAccounts", compute=calls)).lines("result")


class Run:
    def __init__(self, process, reply_type):
        self.process = process
        self._reply_type = reply_type

    @property
    def replies(self):
        return [json_format.ParseDict(reply, self._reply_type()) for reply in self.lines("reply")]

    @property
    def retries(self):
        return self.lines("retry")

    @property
    def error(self):
        return next(iter(self.lines("error")), None)

    @property
    def switch(self):
        return self.lines("switch")

    @property
    def kinds(self):
        return [reply.WhichOneof("event") for reply in self.replies]

    @property
    def fill_ids(self):
        return [reply.fill.fill_id for reply in self.replies if reply.HasField("fill")]

    async def until(self, condition):
        def met():
            assert self.process.popen.poll() is None, f"it exited: {self.error} {self.process.stderr}"
            return condition()

        await eventually(met, 90)

    async def finished(self):
        assert await asyncio.to_thread(self.process.popen.wait, 90) == 0, self.process.stderr
        return self

    def lines(self, kind):
        whole_lines = map(json.loads, self.process.stdout.split("\n")[:-1])
        return [line[kind] for line in whole_lines if kind in line]
