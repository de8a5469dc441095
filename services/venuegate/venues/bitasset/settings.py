from pydantic import Field, field_validator

from venuegate.adapter.settings import HostedSettings

TOLERANCE_SECONDS = 30  # The venue takes a timestamp this far from its clock, on either side.


class BitAssetSettings(HostedSettings):
    # Seconds for which a placement is valid, and so for which a lost one stays in doubt.
    request_expiry: int = Field(default=10, ge=2, le=TOLERANCE_SECONDS)

    @field_validator("ws_url")
    @classmethod
    def _has_no_socket(cls, url: str | None) -> None:
        if url is not None:
            raise ValueError("must be left out: BitAsset has no socket, and is polled")
