from typing import Literal

from venuegate.adapter.settings import Edition, HostedSettings

SecretEncoding = Literal["base64url", "raw"]


class FairdeskSettings(HostedSettings):
    edition: Edition = "page"
    # The documents say to decode the secret. Every known client, the venue's own too, uses it as it is.
    secret_encoding: SecretEncoding = "base64url"
