"""`venuegate` as real processes."""

import os
import random
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import yaml

VENUEGATE = (sys.executable, "-m", "venuegate")


def python_path(others=None):
    """With the folder whose sitecustomize.py keeps a Python process to loopback."""
    guard = str(Path(__file__).with_name("loopback"))
    return os.pathsep.join(dict.fromkeys([guard, *filter(None, (others or "").split(os.pathsep))]))


def _environment(changes):
    environment = os.environ | (changes or {})
    return environment | {"PYTHONPATH": python_path(environment.get("PYTHONPATH"))}


def free_port():
    """From below the range that the kernel hands out, so that it stays free while its server restarts."""
    while True:
        port = random.SystemRandom().randrange(10_000, 30_000)
        try:
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        return port


def run(*arguments, program=VENUEGATE, env=None, **options):
    """To its end."""
    command = [*program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=_environment(env), **options)


class Process:
    """A server, with its output in files. As a context manager it is killed, by its id, on leaving."""

    def __init__(self, folder, *arguments, program=VENUEGATE, env=None, cwd=None):
        name = f"{arguments[0]}-{time.monotonic_ns()}"
        self._out, self._err = Path(folder) / f"{name}.out", Path(folder) / f"{name}.err"
        with self._out.open("w") as out, self._err.open("w") as err:
            self.popen = subprocess.Popen(
                [*program, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                cwd=cwd or folder,
                env=_environment(env),
                start_new_session=True,
            )

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def wait_for(self, pattern, timeout=90):
        give_up = time.monotonic() + timeout
        while not (match := re.search(pattern, self.stdout)):
            assert self.popen.poll() is None, f"it exited:\n{self.stdout}\n{self.stderr}"
            assert time.monotonic() < give_up, f"no {pattern!r} in:\n{self.stdout}\n{self.stderr}"
            time.sleep(0.03)
        return match

    @property
    def address(self):
        """Waits until it is serving."""
        return self.wait_for(r"serving on ([^\s,]+:\d+)")[1]

    def stop(self, how=signal.SIGTERM):
        """Signal its process group, as a terminal does, and give the exit code."""
        if self.popen.poll() is None:
            os.killpg(self.popen.pid, how)
        return self.popen.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)


def start_sandbox(stack, folder, *arguments, **options):
    """Gives the configuration that it wrote, and the URL of its control API."""
    path = Path(folder) / "sandbox.yaml"
    sandbox = stack.enter_context(Process(folder, "sandbox", "--write-config", path, *arguments, **options))
    control_url = sandbox.wait_for(r"control API is at (\S+)")[1]
    return yaml.safe_load(path.read_text()), control_url


def start_gateway(stack, folder, config, topology="together", **options):
    """Gives the processes, the one that callers use last."""
    path = Path(folder) / f"gateway-{time.monotonic_ns()}.yaml"
    path.write_text(yaml.safe_dump(config))

    def start(*command):
        return stack.enter_context(Process(folder, *command, "--config", path, "--listen", "127.0.0.1:0", **options))

    if topology == "together":
        return [start("serve")]
    services = {name: start("venue", name) for name in config["venues"]}
    addressed = {name: config["venues"][name] | {"address": services[name].address} for name in services}
    path.write_text(yaml.safe_dump(config | {"venues": addressed}))
    return [*services.values(), start("router")]
