from venuegate.kit.errors import GatewayError
from venuegate.kit.rest import Rest
from venuegate.venues.binance import endpoints, wire


async def may_withdraw(wallet: Rest | None) -> bool | None:
    """Only the wallet API knows. The `canWithdraw` of the trading APIs is about the account, whatever its key."""
    if wallet is None:
        return None
    try:
        return (await wallet.call(endpoints.KEY_PERMISSIONS, wire.KeyPermissions)).enable_withdrawals
    except GatewayError:
        return None
