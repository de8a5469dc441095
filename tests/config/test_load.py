import codecs
import re
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from venuegate.config.load import load
from venuegate.config.schema import ConfigError

SECRET = "hunter2-marked"
FILE = f"""\
# The café's desk
listen: 127.0.0.1:50051
venues:
  fairdesk:
    rest_url: https://api.example.com
accounts:
  perps:
    venue: fairdesk
    api_key: {{file: key.txt}}
    api_secret: {SECRET}
"""
HASH = "ab" * 32
SAVED_AS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16 with crlf": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-le unmarked": lambda text: text.encode("utf-16-le"),
    "utf-16-be unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
}


@pytest.fixture
def read(tmp_path):
    def write_and_load(content):
        path = tmp_path / "gateway.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path)

    return write_and_load


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_file_reads_like_a_clean_one_however_it_was_saved(read, save):
    assert read(save(FILE)) == read(FILE)


@pytest.mark.parametrize("save", [str.encode, *SAVED_AS.values()], ids=["plain", *SAVED_AS])
def test_secret_file_loses_its_newline_and_mark(read, tmp_path, save):
    (tmp_path / "key.txt").write_bytes(save("the-key\n"))
    assert read(FILE).accounts["perps"].credentials().api_key.reveal() == "the-key"


@pytest.mark.parametrize(
    ("line", "name"),
    [("", "venuegate.db"), ("journal: sqlite:///state/j.db\n", "state/j.db")],
    ids=["default", "named"],
)
def test_journal_is_beside_the_file_wherever_the_gateway_is_started(read, tmp_path, line, name):
    assert read(FILE + line).journal.value == f"sqlite:///{tmp_path / name}"


@pytest.mark.parametrize("typed", ["000123", "1e5", "no", "0x1F", "2024-01-02", "1_000", "12:30", "0.10"])
def test_secret_that_looks_like_another_type_stays_as_typed(read, typed):
    assert read(FILE.replace(SECRET, typed)).accounts["perps"].api_secret.value == typed


def test_amounts_never_pass_through_a_float(read):
    config = read(FILE + "    risk: {max_order_notional: 0.10000000000000000001}\n")
    assert config.accounts["perps"].risk.max_order_notional == Decimal("0.10000000000000000001")


def test_options_for_ccxt_keep_their_yaml_types(read):
    options = "{recvWindow: 5000, warn: false, deep: [{ratio: 0.5}], broker: '007', day: 2024-13-45}"
    config = read(under_venue(f"adapter: ccxt\n    exchange: binance\n    options: {options}"))
    expected = {"recvWindow": 5000, "warn": False, "deep": [{"ratio": 0.5}], "broker": "007", "day": "2024-13-45"}
    assert config.venues["fairdesk"].options == expected


def test_accounts_can_share_settings_through_an_anchor(read):
    config = read(FILE.replace("perps:", "perps: &common") + "  other:\n    <<: *common\n    api_key: another\n")
    assert (config.accounts["other"].venue, config.accounts["other"].api_key.value) == ("fairdesk", "another")


def under_venue(line):
    return FILE.replace("accounts:", f"    {line}\naccounts:")


def with_caller(settings):
    return FILE + f"callers:\n  bot: {{{settings}}}\n"


MISTAKES = [
    ("", "is empty; `venuegate sandbox --write-config FILE`"),
    ("- a\n", "must be a mapping"),
    ("listen: 127.0.0.1:1\n", "venues: is required"),
    (FILE + "jornal: x\n", "jornal: is not a known key; did you mean journal?"),
    (FILE + "listen: 127.0.0.1:2\n", "line 11: not valid YAML: the key 'listen' is given twice"),
    (FILE.replace("127.0.0.1:50051", "50051"), "listen: must be HOST:PORT"),
    (FILE + "retention_days: 7\n", "retention_days: must be greater than or equal to 30"),
    (FILE + "shutdown_grace: 25s\n", "shutdown_grace: must be a number with no unit"),
    (FILE + "log_level: loud\n", "log_level: must be 'debug', 'info', 'warning' or 'error'"),
    (FILE + "tls: {cert_file: a}\n", "tls.key_file: is required; add it"),
    (FILE + "internal: {tls: {cert: a}}\n", "internal.tls.cert: is not a known key; did you mean cert_file?"),
    (FILE.replace("  fairdesk:", "  fairdsk:"), "venues.fairdsk.adapter: 'fairdsk' is unknown; did you mean fairdesk?"),
    (FILE.replace("rest_url", "url"), "venues.fairdesk.rest_url: is required; add it"),
    (FILE.replace("https://", ""), "venues.fairdesk.rest_url: must be a URL such as https://"),
    (FILE.replace("https://", f"https://me:{SECRET}@"), "venues.fairdesk.rest_url: must not have a user"),
    (FILE.replace("https", "http"), "rest_url: would send API keys unencrypted; use https://, or set allow_plain_http"),
    (
        under_venue("ws_url: ws://api.example.com"),
        "venues.fairdesk.ws_url: would send API keys unencrypted; use wss://",
    ),
    (under_venue("edition: new"), "venues.fairdesk.edition: must be 'page' or 'later'"),
    (under_venue("rate_limits: {privat: 5}"), "rate_limits.privat: is not one of this venue's limits; did you mean"),
    (under_venue("rate_limit_scale: 0,5"), "venues.fairdesk.rate_limit_scale: must be a number"),
    (FILE.replace("venue: fairdesk", "venue: Fairdesk"), "perps.venue: is not under venues; did you mean fairdesk?"),
    (FILE.replace("    venue: fairdesk\n", ""), "accounts.perps.venue: is required; the choices are fairdesk"),
    (FILE.replace("perps:", "my perps:"), "accounts: 'my perps': a name is up to 63 letters"),
    (FILE.replace("api_secret", "secret"), "accounts.perps.secret: is not a known key; did you mean api_secret?"),
    (FILE.replace(SECRET, f"[{SECRET}]"), "accounts.perps.api_secret: must be a string, {env: NAME} or {file: PATH}"),
    (FILE.replace(SECRET, "${KEY}"), "accounts.perps.api_secret: ${...} is not expanded; write the value, or for a"),
    (FILE + f"  other: {{venue: fairdesk, api_key:{SECRET}}}\n", "accounts.other.api_key: needs a colon and a space"),
    (FILE + "    default: maybe\n", "accounts.perps.default: must be true or false"),
    (FILE + "    risk: {max_order_notional: 25,000}\n", "accounts.perps.risk.000: is not a known key"),
    (FILE + "    withdrawals: {enabled: true}\n", "accounts.perps.withdrawals: is enabled but lists no address"),
    (FILE.replace("perps:", "perps: &a") + "    default: true\n  other: *a\n", "other.default: perps is already"),
    (FILE.replace("perps:", "perps: &a") + "    risk: *a\n", "a YAML alias is inside its own anchor"),
    (FILE + "callers:\n", "callers: is empty; add a caller, or remove the key"),
    (with_caller("accounts: [perps], scopes: [read]"), "callers.bot: needs token_sha256"),
    (with_caller(f"token_sha256: {SECRET}, accounts: [], scopes: []"), "callers.bot.token_sha256: must be 64 hex"),
    (with_caller(f"token_sha256: {HASH}, accounts: perps, scopes: []"), "callers.bot.accounts: must be a list"),
    (with_caller(f"token_sha256: {HASH}, accounts: [perp], scopes: []"), "'perp' is no account; did you mean perps?"),
    (with_caller(f"token_sha256: {HASH}, accounts: [], scopes: [write]"), "callers.bot.scopes.0: must be 'read'"),
    (with_caller("certificate: bot, accounts: [], scopes: []"), "callers.bot.certificate: needs tls.client_ca_file"),
    (FILE.replace("    api_secret", "\tapi_secret"), "line 10: not valid YAML: YAML does not allow tabs"),
    (FILE.replace(f": {SECRET}", f":{SECRET}"), "a space follows each key's colon"),
    *[(FILE.replace(SECRET, mark + SECRET), "put it in quotes") for mark in ("*", "!", "@", "!x!")],
    (FILE.replace(SECRET, f'"\\q{SECRET}"'), "line 10: not valid YAML: a backslash is special"),
    (FILE.replace(SECRET, f"\u201c{SECRET}\u201d"), "line 10: has a left double quotation mark; remove it"),
    (FILE.replace(f" {SECRET}", f"\u00a0{SECRET}"), "line 10: has a no-break space"),
    (FILE.replace(SECRET, f"{SECRET}\x07"), "line 10: has a control character"),
    (f"```yaml\n{FILE}```\n", "remove the ``` lines"),
    (FILE.encode("cp1252"), "is not valid UTF-8 at line 1; save it as UTF-8"),
]


@pytest.mark.parametrize(("content", "expected"), MISTAKES, ids=[expected[:50] for _, expected in MISTAKES])
def test_mistake_names_the_file_the_key_and_the_fix_and_no_secret(read, tmp_path, content, expected):
    with pytest.raises(ConfigError, match=re.escape(expected)) as raised:
        read(content)
    assert all(line.startswith(f"{tmp_path / 'gateway.yaml'}: ") for line in str(raised.value).splitlines())
    assert SECRET not in str(raised.value)


def test_all_mistakes_are_reported_at_once(read):
    with pytest.raises(ConfigError) as raised:
        read(under_venue("edition: new") + "    default: maybe\njornal: x\n")
    keys = [line.split(": ")[1] for line in str(raised.value).splitlines()]
    assert keys == ["jornal", "venues.fairdesk.edition", "accounts.perps.default"]


@pytest.mark.parametrize(
    "text", [FILE.replace("api.example.com", "localhost:9"), under_venue("allow_plain_http: true")]
)
def test_plain_http_is_accepted_on_loopback_or_by_its_setting(read, text):
    assert read(text.replace("https", "http")).venues["fairdesk"].rest_url.startswith("http://")


def test_loaded_configuration_does_not_print_its_secrets(read):
    assert SECRET not in repr(read(FILE))


@given(
    place=st.integers(0, len(FILE)),
    cut=st.integers(0, 12),
    typed=st.sampled_from([*"[]{}:,&*!|>'\"%@#?-~\n\t\0 ", "null", "!!set ", "!!binary ", "? ", "<<: ", "{file: ~x}"]),
)
def test_any_slip_of_the_hand_is_a_config_error_or_nothing(tmp_path_factory, place, cut, typed):
    path = Path(tmp_path_factory.getbasetemp()) / "slipped.yaml"
    path.write_text(FILE[:place] + typed + FILE[place + cut :])
    with suppress(ConfigError):
        assert load(path).venues
