"""Runs rendered manifests as local processes: the part of a kubelet's and DNS's work that the chart relies on.

Each pod gets a loopback address and a folder. Only addresses and mount paths are rewritten; ports stay as rendered.
"""

import asyncio
import base64
import os
import re
import socket
import sys
from pathlib import Path

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from tests.support.client import eventually
from tests.support.dns import NameServer, pod_addresses
from tests.support.helm import NAMESPACE, selects
from tests.support.processes import Process

# The image has its environment's programs first, too.
_PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


class Pod:
    def __init__(self, template, host, folder):
        self.labels, self.spec = template["metadata"]["labels"], template["spec"]
        (self.container,) = self.spec["containers"]
        self.ports = {port["name"]: port["containerPort"] for port in self.container.get("ports", ())}
        self.host, self.folder, self.process = host, folder, None

    def address(self, port_name):
        return f"{self.host}:{self.ports[port_name]}"

    async def passes(self, probe_name):
        probe = self.container[probe_name]
        try:
            if "tcpSocket" in probe:
                socket.create_connection((self.host, probe["tcpSocket"]["port"])).close()
                return True
            options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
            async with grpc.aio.insecure_channel(f"{self.host}:{probe['grpc']['port']}", options) as channel:
                reply = await health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=30)
            return reply.status == reply.SERVING
        except (OSError, grpc.RpcError):
            return False


class Cluster:
    """`secrets` are those made outside the chart: {name: {key: text}}."""

    def __init__(self, manifests, folder, stack, secrets=None):
        self._manifests, self._folder, self._stack = manifests, folder, stack
        self._secrets = dict(secrets or {})
        for name, secret in manifests.of("Secret").items():
            self._secrets[name] = {key: base64.b64decode(value).decode() for key, value in secret["data"].items()}
        self.dns, self._hosts = stack.enter_context(NameServer()), pod_addresses()
        self.pods = {}
        scalers = manifests.of("HorizontalPodAutoscaler")
        for name, deployment in manifests.of("Deployment").items():
            count = deployment["spec"].get("replicas") or scalers[name]["spec"]["minReplicas"]
            self.pods[name] = [self._new_pod(deployment["spec"]["template"]) for _ in range(count)]

    def everyone(self):
        return [pod for pods in self.pods.values() for pod in pods]

    async def start(self):
        await asyncio.gather(*map(self._start, self.everyone()))
        return self

    async def replace(self, *deployments):
        """Kill their pods and start new ones, which keep nothing but their claims."""
        pods = [pod for name in deployments for pod in self.pods[name]]
        for pod in pods:
            pod.process.__exit__()
            pod.folder = pod.folder.with_name(f"{pod.folder.name}+")
        await asyncio.gather(*map(self._start, pods))

    def update_secret(self, name, **data):
        self._secrets[name] = self._secrets[name] | data
        for pod in self.everyone():
            self._mount(pod)

    async def helm_test(self):
        """The test pod's exit code and output."""
        (template,) = self._manifests.of("Pod").values()
        return await _ended(self._run(self._new_pod(template)))

    async def execute(self, pod, command):
        """Like `kubectl exec`. Gives the exit code and output."""
        program, *arguments = map(self._mount(pod), command)
        process = self._stack.enter_context(Process(pod.folder, *arguments, program=[program], env={"PATH": _PATH}))
        return await _ended(process)

    def _new_pod(self, template):
        host = next(self._hosts)
        return Pod(template, host, self._folder / host)

    async def _start(self, pod):
        pod.process = self._run(pod)

        async def ready():
            assert pod.process.popen.poll() is None, pod.process.stderr
            await asyncio.sleep(0.3)
            return await pod.passes("startupProbe") and await pod.passes("readinessProbe")

        await eventually(ready, 240)
        self.dns.remove(pod.host)
        for name, service in self._manifests.of("Service").items():
            if selects(pod.labels, service["spec"]["selector"]):
                assert all(pod.ports[port["targetPort"]] == port["port"] for port in service["spec"]["ports"])
                self.dns.add(name, pod.host)
                self.dns.add(f"{name}.{NAMESPACE}.svc", pod.host)

    def _run(self, pod):
        pod.folder.mkdir()
        local = self._mount(pod)
        env = {"PATH": _PATH}
        for variable in pod.container.get("env", ()):
            source = variable.get("valueFrom", {}).get("secretKeyRef")
            env[variable["name"]] = self._secrets[source["name"]][source["key"]] if source else local(variable["value"])
        program, *arguments = pod.container.get("command", ["venuegate"]) + list(map(local, pod.container["args"]))
        return self._stack.enter_context(Process(pod.folder, *arguments, program=[program], env=env))

    def _mount(self, pod):
        """Fills the pod's volumes, and gives the function that turns the pod's view of things into this machine's."""
        volumes = {volume["name"]: volume for volume in pod.spec.get("volumes", ())}
        folders = {name: pod.folder / name for name in volumes}
        for name, volume in volumes.items():
            if claim := volume.get("persistentVolumeClaim", {}).get("claimName"):
                assert claim in self._manifests.of("PersistentVolumeClaim")
                folders[name] = self._folder / claim
            folders[name].mkdir(exist_ok=True)
        changes = {"0.0.0.0": pod.host, "dns:///": self.dns.scheme}
        changes |= {mount["mountPath"]: str(folders[mount["name"]]) for mount in pod.container.get("volumeMounts", ())}
        # HTTP clients ask the system's resolver, so they are given the address.
        for name, service in self._manifests.of("Service").items():
            behind = next(other for other in self.everyone() if selects(other.labels, service["spec"]["selector"]))
            changes |= {f"{scheme}://{name}:": f"{scheme}://{behind.host}:" for scheme in ("http", "ws")}

        def local(text):
            return re.sub("|".join(map(re.escape, changes)), lambda match: changes[match[0]], text)

        for name, volume in volumes.items():
            files = {}
            if "configMap" in volume:
                data = self._manifests.of("ConfigMap")[volume["configMap"]["name"]]["data"]
                files = {key: local(text) for key, text in data.items()}
            for source in volume.get("projected", {}).get("sources", ()):
                secret = self._secrets[source["secret"]["name"]]
                files |= {item["path"]: secret[item["key"]] for item in source["secret"]["items"]}
            for path, text in files.items():
                (folders[name] / path).parent.mkdir(parents=True, exist_ok=True)
                (pod.folder / "next").write_text(text)
                (pod.folder / "next").replace(folders[name] / path)
        return local


async def _ended(process):
    return await asyncio.to_thread(process.popen.wait, 400), process.stdout + process.stderr
