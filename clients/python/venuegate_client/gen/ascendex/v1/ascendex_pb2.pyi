import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate_client.gen.v1 import access_pb2 as _access_pb2
from venuegate_client.gen.v1 import holdings_pb2 as _holdings_pb2
from venuegate_client.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Wallet(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    WALLET_UNSPECIFIED: _ClassVar[Wallet]
    WALLET_CASH: _ClassVar[Wallet]
    WALLET_MARGIN: _ClassVar[Wallet]
WALLET_UNSPECIFIED: Wallet
WALLET_CASH: Wallet
WALLET_MARGIN: Wallet

class GetUserInfoRequest(_message.Message):
    __slots__ = ("account", "venue")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class GetUserInfoResponse(_message.Message):
    __slots__ = ("user_id", "account_group", "wallet", "can_view", "can_trade", "can_transfer", "expire_time")
    USER_ID_FIELD_NUMBER: _ClassVar[int]
    ACCOUNT_GROUP_FIELD_NUMBER: _ClassVar[int]
    WALLET_FIELD_NUMBER: _ClassVar[int]
    CAN_VIEW_FIELD_NUMBER: _ClassVar[int]
    CAN_TRADE_FIELD_NUMBER: _ClassVar[int]
    CAN_TRANSFER_FIELD_NUMBER: _ClassVar[int]
    EXPIRE_TIME_FIELD_NUMBER: _ClassVar[int]
    user_id: str
    account_group: int
    wallet: Wallet
    can_view: bool
    can_trade: bool
    can_transfer: bool
    expire_time: _timestamp_pb2.Timestamp
    def __init__(self, user_id: _Optional[str] = ..., account_group: _Optional[int] = ..., wallet: _Optional[_Union[Wallet, str]] = ..., can_view: _Optional[bool] = ..., can_trade: _Optional[bool] = ..., can_transfer: _Optional[bool] = ..., expire_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class GetMarginRiskRequest(_message.Message):
    __slots__ = ("account", "venue")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class GetMarginRiskResponse(_message.Message):
    __slots__ = ("total", "available", "borrowed", "interest", "net", "leverage", "max_leverage", "cushion", "points")
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    AVAILABLE_FIELD_NUMBER: _ClassVar[int]
    BORROWED_FIELD_NUMBER: _ClassVar[int]
    INTEREST_FIELD_NUMBER: _ClassVar[int]
    NET_FIELD_NUMBER: _ClassVar[int]
    LEVERAGE_FIELD_NUMBER: _ClassVar[int]
    MAX_LEVERAGE_FIELD_NUMBER: _ClassVar[int]
    CUSHION_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    total: str
    available: str
    borrowed: str
    interest: str
    net: str
    leverage: str
    max_leverage: str
    cushion: str
    points: str
    def __init__(self, total: _Optional[str] = ..., available: _Optional[str] = ..., borrowed: _Optional[str] = ..., interest: _Optional[str] = ..., net: _Optional[str] = ..., leverage: _Optional[str] = ..., max_leverage: _Optional[str] = ..., cushion: _Optional[str] = ..., points: _Optional[str] = ...) -> None: ...

class TransferRequest(_message.Message):
    __slots__ = ("account", "venue", "request_id", "asset", "amount", "destination")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    ASSET_FIELD_NUMBER: _ClassVar[int]
    AMOUNT_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    request_id: str
    asset: str
    amount: str
    destination: Wallet
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., request_id: _Optional[str] = ..., asset: _Optional[str] = ..., amount: _Optional[str] = ..., destination: _Optional[_Union[Wallet, str]] = ...) -> None: ...

class TransferResponse(_message.Message):
    __slots__ = ("operation",)
    OPERATION_FIELD_NUMBER: _ClassVar[int]
    operation: _holdings_pb2.Operation
    def __init__(self, operation: _Optional[_Union[_holdings_pb2.Operation, _Mapping]] = ...) -> None: ...

class GetBalanceSnapshotRequest(_message.Message):
    __slots__ = ("account", "venue", "date")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    date: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., date: _Optional[str] = ...) -> None: ...

class GetBalanceSnapshotResponse(_message.Message):
    __slots__ = ("sequence", "time", "balances")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    BALANCES_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    time: _timestamp_pb2.Timestamp
    balances: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.Balance]
    def __init__(self, sequence: _Optional[int] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., balances: _Optional[_Iterable[_Union[_holdings_pb2.Balance, _Mapping]]] = ...) -> None: ...

class ListBalanceEventsRequest(_message.Message):
    __slots__ = ("account", "venue", "start_sequence", "page_size")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    START_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    start_sequence: int
    page_size: int
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., start_sequence: _Optional[int] = ..., page_size: _Optional[int] = ...) -> None: ...

class BalanceEvent(_message.Message):
    __slots__ = ("sequence", "entries", "fill")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    FILL_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    entries: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.LedgerEntry]
    fill: _order_pb2.Fill
    def __init__(self, sequence: _Optional[int] = ..., entries: _Optional[_Iterable[_Union[_holdings_pb2.LedgerEntry, _Mapping]]] = ..., fill: _Optional[_Union[_order_pb2.Fill, _Mapping]] = ...) -> None: ...

class ListBalanceEventsResponse(_message.Message):
    __slots__ = ("events", "next_sequence", "more")
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    events: _containers.RepeatedCompositeFieldContainer[BalanceEvent]
    next_sequence: int
    more: bool
    def __init__(self, events: _Optional[_Iterable[_Union[BalanceEvent, _Mapping]]] = ..., next_sequence: _Optional[int] = ..., more: _Optional[bool] = ...) -> None: ...

class ReconcileBalancesRequest(_message.Message):
    __slots__ = ("account", "venue", "date")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    date: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., date: _Optional[str] = ...) -> None: ...

class Departure(_message.Message):
    __slots__ = ("sequence", "time", "expected", "reported")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_FIELD_NUMBER: _ClassVar[int]
    REPORTED_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    time: _timestamp_pb2.Timestamp
    expected: str
    reported: str
    def __init__(self, sequence: _Optional[int] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., expected: _Optional[str] = ..., reported: _Optional[str] = ...) -> None: ...

class AssetReconciliation(_message.Message):
    __slots__ = ("asset", "opening", "replayed", "live", "difference", "departures")
    ASSET_FIELD_NUMBER: _ClassVar[int]
    OPENING_FIELD_NUMBER: _ClassVar[int]
    REPLAYED_FIELD_NUMBER: _ClassVar[int]
    LIVE_FIELD_NUMBER: _ClassVar[int]
    DIFFERENCE_FIELD_NUMBER: _ClassVar[int]
    DEPARTURES_FIELD_NUMBER: _ClassVar[int]
    asset: str
    opening: str
    replayed: str
    live: str
    difference: str
    departures: _containers.RepeatedCompositeFieldContainer[Departure]
    def __init__(self, asset: _Optional[str] = ..., opening: _Optional[str] = ..., replayed: _Optional[str] = ..., live: _Optional[str] = ..., difference: _Optional[str] = ..., departures: _Optional[_Iterable[_Union[Departure, _Mapping]]] = ...) -> None: ...

class ReconcileBalancesResponse(_message.Message):
    __slots__ = ("consistent", "moved", "assets", "snapshot_sequence", "event_count")
    CONSISTENT_FIELD_NUMBER: _ClassVar[int]
    MOVED_FIELD_NUMBER: _ClassVar[int]
    ASSETS_FIELD_NUMBER: _ClassVar[int]
    SNAPSHOT_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    EVENT_COUNT_FIELD_NUMBER: _ClassVar[int]
    consistent: bool
    moved: bool
    assets: _containers.RepeatedCompositeFieldContainer[AssetReconciliation]
    snapshot_sequence: int
    event_count: int
    def __init__(self, consistent: _Optional[bool] = ..., moved: _Optional[bool] = ..., assets: _Optional[_Iterable[_Union[AssetReconciliation, _Mapping]]] = ..., snapshot_sequence: _Optional[int] = ..., event_count: _Optional[int] = ...) -> None: ...
