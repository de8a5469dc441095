from collections.abc import Mapping
from typing import Literal

from google.protobuf.message import Message

from venuegate.adapter.settings import AccountSettings
from venuegate.gen.ascendex.v1 import ascendex_pb2 as own

Category = Literal["cash", "margin"]


class AscendexAccountSettings(AccountSettings):
    # Which of the user's wallets this account is. One key serves both.
    category: Category = "cash"

    def receivers(self, request: Message, others: Mapping[str, AccountSettings]) -> list[str]:
        """A transfer goes to the same user's other wallet, which may be configured with another API key."""
        if not isinstance(request, own.TransferRequest):
            return []
        wallets = {name: other for name, other in others.items() if getattr(other, "category", "") != self.category}
        if sure := [name for name, other in wallets.items() if self.same_user(other)]:
            return sure
        rivals = [other for name, other in others.items() if name not in wallets]
        return [
            name
            for name, other in wallets.items()
            if self.same_user(other) is None and not any(map(other.same_user, rivals))
        ]
