from typing import Literal

from venuegate.adapter.settings import AccountSettings

Category = Literal["cash", "margin"]


class AscendexAccountSettings(AccountSettings):
    # Which of the user's wallets this account is. One key serves both.
    category: Category = "cash"
