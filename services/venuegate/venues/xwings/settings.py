from pydantic import Field

from venuegate.adapter.settings import AccountSettings, Edition, HostedSettings, SecretReference


class XwingsSettings(HostedSettings):
    edition: Edition = "page"
    # Seconds for which a request is valid. The signature does not cover the body, so keep it short.
    request_expiry: int = Field(default=5, ge=2, le=60)


class XwingsAccountSettings(AccountSettings):
    passcode: SecretReference
