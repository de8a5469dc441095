"""What real helm makes of the chart."""

import base64
import re
import subprocess

import pytest
import yaml

from tests.support.helm import CHART, PRODUCTION, HelmError, api_server, checkers, helm, render, selects
from tests.support.world import merged
from venuegate.config.load import load

pytestmark = [pytest.mark.interop, pytest.mark.timeout(1800)]  # The first to run builds helm.

OUTSIDE = [{"to": [{"ipBlock": {"cidr": "192.0.2.0/24"}}], "ports": [{"port": 443}]}]
WORKLOAD = {
    "egress": OUTSIDE,
    "maxUnavailable": "50%",
    "env": [{"name": "OTEL_TRACES_EXPORTER", "value": "none"}],
    "volumes": [{"name": "roots", "configMap": {"name": "roots"}}],
    "volumeMounts": [{"name": "roots", "mountPath": "/etc/roots"}],
    "podLabels": {"team": "trading"},
    "podAnnotations": {"owner": "trading"},
    "serviceAccountName": "gateway",
    "priorityClassName": "high",
    "nodeSelector": {"pool": "trading"},
    "tolerations": [{"key": "pool", "operator": "Exists"}],
    "affinity": {"podAntiAffinity": {}},
}
EVERY_OPTION = {
    "image": {"digest": "sha256:" + "ab" * 32},
    "imagePullSecrets": [{"name": "pull"}],
    "callers": {"desk": {"certificate": "desk", "accounts": ["*"], "scopes": ["read"], "max_calls": 2_000_000}},
    "persistence": {"storageClass": "fast"},
    "tls": {"secretName": "front", "clientCaSecretName": "clients"},
    "internal": {"tokenSecretName": "hop"},
    "service": {"type": "LoadBalancer", "port": 443, "annotations": {"internal": "true"}},
    "router": WORKLOAD | {"autoscaling": {"enabled": True}},
    "venueDefaults": WORKLOAD,
    "test": {"certSecretName": "desk", "caSecretName": "front"},
}
each_install = pytest.mark.parametrize(
    "values", [{}, PRODUCTION, EVERY_OPTION], ids=["default", "production", "every-option"]
)


def production(**changes):
    return merged(PRODUCTION, changes)


def pod_templates(manifests):
    return {name: d["spec"]["template"] for name, d in manifests.of("Deployment").items()} | manifests.of("Pod")


def secrets_of(template):
    return {
        source["secret"]["name"]
        for volume in template["spec"]["volumes"]
        for source in volume.get("projected", {}).get("sources", ())
    }


@each_install
def test_helm_lints_it(values):
    assert "0 chart(s) failed" in helm("lint", "--strict", CHART, values=values)


@each_install
def test_kubernetes_validate_passes_it(values, tmp_path):
    # It has no schemas for the Prometheus Operator's two kinds.
    built_in = [found for found in render(values) if found["apiVersion"] != "monitoring.coreos.com/v1"]
    (tmp_path / "all.yaml").write_text(yaml.safe_dump_all(built_in))
    command = [checkers().with_name("kubernetes-validate"), "--strict", tmp_path / "all.yaml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("passed for resource") == len(built_in), done.stdout


@each_install
def test_gateway_accepts_every_rendered_configuration(values, tmp_path):
    maps = render(values).of("ConfigMap")
    for name, found in maps.items():
        (tmp_path / name).write_text(found["data"]["venuegate.yaml"])
    router, *venues = (load(tmp_path / name) for name in sorted(maps))
    assert [list(venue.venues) for venue in venues] == [[name] for name in router.venues]
    assert all(venue.internal.token or venue.internal.tls for venue in venues)
    assert bool(router.callers) != router.allow_unauthenticated
    assert not any(venue.allow_unauthenticated for venue in venues)


@each_install
def test_every_pod_meets_the_restricted_standard_and_has_resources(values):
    for template in pod_templates(render(values)).values():
        spec, (container,) = template["spec"], template["spec"]["containers"]
        assert selects(spec["securityContext"], {"runAsNonRoot": True, "seccompProfile": {"type": "RuntimeDefault"}})
        assert spec["automountServiceAccountToken"] is False
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        assert container["resources"].keys() == {"requests", "limits"}


def test_each_pod_gets_only_its_own_secrets():
    pods = pod_templates(render(PRODUCTION))
    shared = {"venuegate-postgresql", "venuegate-redis", "venuegate-venue-tls"}
    assert secrets_of(pods["venuegate-venue-bybit"]) == shared | {"bybit-main"}
    assert secrets_of(pods["venuegate-venue-okx"]) == shared | {"okx-main"}
    callers = {"caller-market-maker", "caller-monitor", "caller-on-call"}
    assert secrets_of(pods["venuegate-router"]) == callers | {"venuegate-tls", "venuegate-router-tls"}


def test_exchanges_need_no_hosts_in_the_values(tmp_path):
    (tmp_path / "router.yaml").write_text(yaml.safe_dump(render(PRODUCTION).config("venuegate-router")))
    assert {name: venue.host for name, venue in load(tmp_path / "router.yaml").venues.items()} == {
        "binance": "api.binance.com",
        "binance-usdm": "fapi.binance.com",
        "bybit": "api.bybit.com",
        "okx": "openapi.okx.com",
    }


def test_venues_proxy_comes_from_a_secret_that_only_its_pod_mounts():
    manifests = render(production(venues={"okx": {"proxySecretName": "egress"}}))
    holders = [name for name, pod in pod_templates(manifests).items() if "egress" in secrets_of(pod)]
    assert holders == ["venuegate-venue-okx"]
    assert manifests.config(holders[0])["venues"] == {"okx": {"proxy": {"file": "/run/secrets/venuegate/proxy"}}}
    assert "proxy" not in manifests.config("venuegate-router")["venues"]["okx"]


def test_network_policies_admit_only_the_hop_before():
    manifests = render({"networkPolicy": {"callersFrom": [], "metricsFrom": []}})
    labels = {name: template["metadata"]["labels"] for name, template in pod_templates(manifests).items()}

    def chosen(selector):
        return [name for name in labels if selects(labels[name], selector["podSelector"]["matchLabels"])]

    admitted = {}
    for policy in manifests.of("NetworkPolicy").values():
        (target,), (rule,) = chosen(policy["spec"]), policy["spec"]["ingress"]
        admitted[target] = {name for peer in rule["from"] for name in chosen(peer)}
        assert {"port": 8700} not in rule["ports"]
    venues = {name for name in labels if "-venue-" in name}
    hops = {"venuegate-router": {"venuegate-test"}, "venuegate-sandbox": venues}
    assert admitted == hops | {venue: {"venuegate-router"} for venue in venues}


@pytest.mark.parametrize(
    ("missing", "strategy", "has_volume"),
    [((), "RollingUpdate", False), (("redis",), "Recreate", False), (("postgresql",), "Recreate", True)],
)
def test_pods_overlap_only_when_they_share_both_stores(missing, strategy, has_volume):
    single = production(venues={"bybit": None}, venueDefaults={"replicas": 1}, **dict.fromkeys(missing))
    manifests = render(single)
    assert manifests.of("Deployment")["venuegate-venue-okx"]["spec"]["strategy"]["type"] == strategy
    assert bool(manifests.of("PersistentVolumeClaim")) == has_volume


def test_real_venue_does_not_inherit_its_simulators_journal():
    real = production(venues={"bybit": None}, venueDefaults={"replicas": 1}, postgresql=None)
    assert render(real).of("PersistentVolumeClaim").keys().isdisjoint(render().of("PersistentVolumeClaim"))


def test_venue_overrides_the_defaults_even_with_false_or_zero():
    own = {"autoscaling": {"enabled": False}, "replicas": 0}
    manifests = render(production(venueDefaults={"autoscaling": {"enabled": True}}, venues={"okx": own}))
    scaled = ["binance", "binance-usdm", "bybit"]
    assert sorted(manifests.of("HorizontalPodAutoscaler")) == [f"venuegate-venue-{name}" for name in scaled]
    assert "replicas" not in manifests.of("Deployment")["venuegate-venue-bybit"]["spec"]
    assert manifests.of("Deployment")["venuegate-venue-okx"]["spec"]["replicas"] == 0


def test_configuration_change_rolls_only_the_pods_that_read_it():
    before = pod_templates(render(PRODUCTION))

    def rolled(**changes):
        return {name for name, pod in pod_templates(render(production(**changes))).items() if pod != before[name]}

    assert rolled(callers={"on-call": {"scopes": ["read"]}}) == {"venuegate-router"}
    assert rolled(venues={"okx": {"config": {"timeout": 5}}}) == {"venuegate-router", "venuegate-venue-okx"}
    assert pod_templates(render()) == pod_templates(render())  # Although each has a new token.


def test_termination_grace_follows_the_shutdown_settings():
    pods = pod_templates(render(production(config={"shutdown_delay": 40, "shutdown_grace": 100})))
    assert pods["venuegate-venue-okx"]["spec"]["terminationGracePeriodSeconds"] > 40 + 2 * 100


def test_generated_token_survives_an_upgrade():
    def token(manifests):
        return base64.b64decode(manifests.of("Secret")["venuegate-internal"]["data"]["token"])

    installed = render()
    with api_server(installed) as server:
        upgraded = render({}, "--is-upgrade", "--dry-run=server", "--disable-openapi-validation", server=server)
    assert token(upgraded) == token(installed) != token(render())


def test_rendering_is_repeatable_with_a_given_token():
    values = {"internal": {"tokenSecretName": "hop"}}
    assert render(values) == render(values)


def test_longest_names_are_valid_and_distinct():
    venue = {"adapter": "okx"}
    values = production(venues={name: {"config": venue} for name in ("v" * 19 + "a", "v" * 19 + "b", "router", "no")})
    services = [name for end in "ab" for name in render(values, release="r." * 26 + end).of("Service")]
    assert len(set(services)) == 2 * 10
    assert all(re.fullmatch(r"[a-z][a-z0-9-]{0,61}[a-z0-9]", name) for name in services)


@pytest.mark.parametrize(
    ("values", "said"),
    [({}, "anyone who reaches the router"), (production(tls=None), "unencrypted"), (PRODUCTION, "real venues")],
)
def test_notes_say_what_was_installed(values, said):
    with api_server(render(values)) as server:
        output = helm("install", "venuegate", CHART, "--dry-run=client", values=values, server=server)
    assert said in output.partition("\nNOTES:")[2]


def test_alert_can_be_left_out():
    def alerts(values):
        (group,) = render(values).of("PrometheusRule")["venuegate"]["spec"]["groups"]
        return {rule["alert"] for rule in group["rules"]}

    fewer = production(alerts={"disabled": ["VenuegateBudgetLow"]})
    assert alerts(PRODUCTION) - alerts(fewer) == {"VenuegateBudgetLow"}


def with_account(**config):
    return production(venues={"okx": {"accounts": {"okx-main": {"config": config}}}})


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"venueDefaults": {"replicas": 2}}, "need postgresql.secretName, or a retry .*; and redis.secretName"),
        ({"venueDefaults": {"autoscaling": {"enabled": True}}}, "autoscaling need postgresql.secretName"),
        (production(redis=None), "need redis.secretName, or each replica would spend"),
        (production(postgresql=None), "need postgresql.secretName, or a retry"),
        (production(sandbox=None), "set sandbox.enabled=false"),
        (production(venues=None), "venues: is empty"),
        (production(callers=None), "anyone who reaches the router could trade"),
        ({"service": {"type": "LoadBalancer"}}, "would expose a router that has no callers"),
        ({"tls": {"clientCaSecretName": "clients"}}, "needs tls.secretName"),
        (production(callers={"monitor": {"certificate": "monitor"}}), "needs tls.clientCaSecretName"),
        (production(internal={"tls": {"venueSecretName": None}}), "needs both"),
        (production(internal={"tls": {"venueSecretName": "venuegate-router-tls"}}), "pose as the router"),
        (production(serviceMonitor=None), "set serviceMonitor.enabled=true"),
        (production(alerts={"disabled": ["Typo"]}), "Typo is no alert"),
        (production(venueDefaults={"autoscaling": {"minReplicas": 9}}), "bybit: autoscaling.minReplicas is above"),
        (production(venues={"okx": {"accounts": {"bybit-main": {"secretName": "x"}}}}), "an account of that name"),
        (production(venues={"Not_A_Label": {"config": {}}}), "Not_A_Label"),
        (production(venues={"okx": {"replica": 2}}), "'replica' not allowed"),
        ({"config": {"journal": "postgresql://inline"}}, "journal"),
        (production(venues={"okx": {"config": {"proxy": "http://user:word@proxy:3128"}}}), "proxy"),
        (with_account(proxy="socks5://user:word@proxy:1080"), "proxy"),
        (with_account(api_secret="inline"), "api_secret"),
        (with_account(risk={"max_order_notional": 0.1}), "max_order_notional.*want string"),
    ],
)
def test_unsafe_values_fail_at_render_time_with_the_reason(values, reason):
    with pytest.raises(HelmError, match=reason):
        render(values)
