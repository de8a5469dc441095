"""AscendEX's users, their wallets and their signatures."""

import base64
import hashlib
import hmac
from dataclasses import dataclass

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.ascendex.errors import Rejected
from venuegate.sandbox.wire import Call, header_integer, same_text

WINDOW = 30_000
CATEGORIES = ("cash", "margin")


def category(account: Account) -> str:
    return "margin" if account.borrow_multiple else "cash"


def account_id(account: Account) -> str:
    return ("mar" if account.borrow_multiple else "csh") + hashlib.sha256(account.name.encode()).hexdigest()[:29]


def heading(account: Account) -> dict[str, str]:
    return {"accountId": account_id(account), "ac": category(account).upper()}


@dataclass(frozen=True)
class User:
    uid: str
    group: int
    secret: str
    wallets: dict[str, Account]
    """By category."""

    def wallet(self, name: str) -> Account:
        """By category, in any letter case, or by account id."""
        for each, account in self.wallets.items():
            if name.lower() == each or name == account_id(account):
                return account
        raise Rejected(200003, "No such account")


class Users:
    def __init__(self, context: Context) -> None:
        self._clock = context.clock
        self._by_key: dict[str, User] = {}
        self._by_account: dict[str, User] = {}
        for login in context.logins:
            number = len(self._by_key)
            user = self._by_key.setdefault(login.api_key, User(f"U{7001 + number:010}", number, login.api_secret, {}))
            user.wallets[str(login.config["category"])] = context.exchange.accounts[login.name]
            self._by_account[login.name] = user

    def owner(self, account: Account) -> User:
        return self._by_account[account.name]

    def signer(self, call: Call, sign_path: str) -> User:
        stamp, headers = header_integer(call, "x-auth-timestamp"), call.headers
        if stamp is None or "x-auth-key" not in headers:
            raise Rejected(100009, "Missing authentication headers")
        group = call.path_values.get("group")
        return self.verify(headers["x-auth-key"], stamp, sign_path, headers.get("x-auth-signature", ""), group)

    def verify(self, key: str, stamp: int, sign_path: str, signature: str, group: str | None) -> User:
        """The HMAC key may be the secret's text or its Base64 decoding: the venue's own samples use both."""
        user = self._by_key.get(key)
        if user is None:
            raise Rejected(200001, "Unknown API key")
        message = f"{stamp}+{sign_path}".encode()
        digests = (
            hmac.digest(each, message, "sha256") for each in (user.secret.encode(), base64.b64decode(user.secret))
        )
        if not any(same_text(base64.b64encode(digest).decode(), signature) for digest in digests):
            raise Rejected(200001, "API signature mismatch")
        if abs(self._clock.now() - stamp) > WINDOW:
            raise Rejected(100011, "The timestamp is more than 30 seconds from the server's time")
        if group not in (None, str(user.group)):
            raise Rejected(200003, "The account is not in this group")
        return user
