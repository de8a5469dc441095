from decimal import Decimal

from pydantic import Field

from venuegate.adapter.settings import AccountSettings


class AtnirexAccountSettings(AccountSettings):
    # The venue wants a leverage with every opening order. This is for one that names none.
    default_leverage: Decimal = Field(default=Decimal(1), ge=1, le=1000, decimal_places=8)
