"""Real helm on the chart, and as much of an API server as it needs to look up a Secret."""

import json
import os
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import yaml

from tests.support.tools import ROOT, go_program, python_with

CHART = ROOT / "helm" / "venuegate"
PRODUCTION = yaml.safe_load((CHART / "values-production.yaml").read_text())
NAMESPACE = "trading"


class HelmError(Exception):
    pass


def checkers():
    """An interpreter that has kubernetes-validate and a PromQL parser."""
    return python_with("kubernetes-validate-1.37.0", ["kubernetes-validate==1.37.0", "promql-parser==0.11.0"])


def helm(*arguments, values=None, server=None):
    """It sees none of this machine's Kubernetes settings."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "values").write_text(json.dumps(values or {}))
        command = [go_program("helm.sh/helm/v4/cmd/helm", "v4.3.2"), *arguments, "--namespace", NAMESPACE]
        command += ["--values", f"{folder}/values", *(["--kube-apiserver", server] if server else [])]
        env = {"HOME": folder, "KUBECONFIG": os.devnull}
        done = subprocess.run(command, capture_output=True, text=True, env=env, timeout=120)
    if done.returncode:
        raise HelmError(done.stdout + done.stderr)
    return done.stdout


class Manifests(list):
    def of(self, kind):
        return {found["metadata"]["name"]: found for found in self if found["kind"] == kind}

    def config(self, name):
        return yaml.safe_load(self.of("ConfigMap")[name]["data"]["venuegate.yaml"])


def render(values=None, *options, release="venuegate", server=None):
    text = helm("template", release, CHART, *options, values=values, server=server)
    return Manifests(filter(None, yaml.safe_load_all(text)))


def selects(labels, selector):
    return selector.items() <= labels.items()


@contextmanager
def api_server(manifests):
    """Gives its URL. It knows the kinds in `manifests`, and holds their Secrets and nothing else."""
    replies = {"/version": {"major": "1", "minor": "37", "gitVersion": "v1.37.0"}, "/api": {"versions": ["v1"]}}
    groups = replies["/apis"] = {"groups": []}
    for version, kind in sorted({(found["apiVersion"], found["kind"]) for found in manifests}):
        group, _, number = version.rpartition("/")
        path = f"/apis/{version}" if group else "/api/v1"
        if group and path not in replies:
            groups["groups"].append({"name": group, "versions": [{"groupVersion": version, "version": number}]})
        listed = replies.setdefault(path, {"kind": "APIResourceList", "groupVersion": version, "resources": []})
        listed["resources"].append({"name": f"{kind.lower()}s", "kind": kind, "namespaced": True, "verbs": ["get"]})
    for name, secret in manifests.of("Secret").items():
        replies[f"/api/v1/namespaces/{NAMESPACE}/secrets/{name}"] = secret

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            reply = replies.get(self.path.partition("?")[0])
            self.send_response(200 if reply else 404)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode() if reply else b"")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
