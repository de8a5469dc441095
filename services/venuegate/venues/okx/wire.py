"""OKX writes every value as a string, and one that is absent as "". Sizes of perpetuals are in contracts."""

from typing import Literal

from msgspec import Raw, Struct, field

from venuegate.kit.wire import NULL, UNSET, Amount, Id, OptionalAmount, Wire

Time = int | Literal[""]
Flag = Literal["true", "false", ""] | bool


class Envelope(Wire):
    code: Id
    msg: str | None = None
    data: Raw = NULL


class Result(Wire):
    """What became of one order in a write."""

    s_code: Id
    s_msg: str | None = None
    ord_id: str | None = None
    cl_ord_id: str | None = None
    algo_id: str | None = None


class Clock(Wire):
    ts: int


class Instrument(Wire):
    inst_type: str
    inst_id: Id
    state: str
    tick_sz: OptionalAmount
    lot_sz: OptionalAmount
    min_sz: OptionalAmount = UNSET
    max_lmt_sz: OptionalAmount = UNSET
    base_ccy: str = ""
    quote_ccy: str = ""
    settle_ccy: str = ""
    uly: str = ""
    ct_type: str = ""
    ct_val: OptionalAmount = UNSET
    ct_mult: OptionalAmount = UNSET
    ct_val_ccy: str = ""


class Ticker(Wire):
    last: OptionalAmount
    ts: int
    bid_px: OptionalAmount = UNSET
    ask_px: OptionalAmount = UNSET
    open24h: OptionalAmount = UNSET
    high24h: OptionalAmount = UNSET
    low24h: OptionalAmount = UNSET
    vol24h: OptionalAmount = UNSET
    vol_ccy24h: OptionalAmount = field(default=UNSET, name="volCcy24h")


class Level(Struct, array_like=True):
    price: Amount
    size: Amount


class Book(Wire):
    bids: list[Level]
    asks: list[Level]
    ts: int


class BookPush(Book):
    seq_id: int
    prev_seq_id: int


class Trade(Wire):
    trade_id: Id
    px: Amount
    sz: Amount
    side: str
    ts: int


class Candle(Struct, array_like=True):
    ts: int
    open: Amount
    high: Amount
    low: Amount
    close: Amount
    vol: Amount
    vol_ccy: Amount
    vol_ccy_quote: Amount


class MarkPrice(Wire):
    mark_px: Amount
    ts: int


class FundingRate(Wire):
    funding_rate: OptionalAmount
    funding_time: Time  # The coming payment. `nextFundingTime` is the one after it.


class Index(Wire):
    idx_px: Amount


class Config(Wire):
    acct_lv: Literal["1", "2", "3", "4"]
    pos_mode: Literal["net_mode", "long_short_mode"]
    auto_loan: Flag = ""
    perm: str = ""


class Row(Wire):
    """Any row of an account's lists, which mix every kind of market."""

    inst_type: Literal["SPOT", "SWAP", "MARGIN", "FUTURES", "OPTION", "EVENTS"]
    inst_id: Id


class Keys(Wire):
    """What a list is paged by, and its orders are cancelled by."""

    inst_type: str = ""
    inst_id: str = ""
    ord_id: str = ""
    algo_id: str = ""
    bill_id: str = ""
    c_time: Time = ""


class _Terms(Row, kw_only=True):
    side: str
    ord_type: str
    state: str
    sz: OptionalAmount
    c_time: int
    u_time: Time = ""
    tgt_ccy: str = ""
    pos_side: str = ""
    td_mode: str = ""
    reduce_only: Flag = ""
    algo_cl_ord_id: str = ""


class Order(_Terms, kw_only=True):
    ord_id: Id
    cl_ord_id: str
    px: OptionalAmount
    acc_fill_sz: OptionalAmount
    avg_px: OptionalAmount = UNSET
    algo_id: str = ""  # The stop that made it.
    category: str = ""
    cancel_source: str = ""
    stp_mode: str = ""


class OrderPush(Order, kw_only=True):
    """With the fill that caused the push, if one did."""

    trade_id: str = ""
    fill_px: OptionalAmount = UNSET
    fill_sz: OptionalAmount = UNSET
    fill_time: Time = ""
    fill_fee: OptionalAmount = UNSET
    fill_fee_ccy: str = ""
    fill_pnl: OptionalAmount = UNSET
    exec_type: str = ""


class Stop(_Terms, kw_only=True):
    algo_id: Id
    ord_id: str = ""
    ord_id_list: tuple[str, ...] = ()
    sl_trigger_px: OptionalAmount = UNSET
    sl_trigger_px_type: str = ""
    sl_ord_px: OptionalAmount = UNSET
    tp_trigger_px: OptionalAmount = UNSET
    tp_trigger_px_type: str = ""
    tp_ord_px: OptionalAmount = UNSET
    trigger_px: OptionalAmount = UNSET
    trigger_px_type: str = ""
    ord_px: OptionalAmount = UNSET
    move_trigger_px: OptionalAmount = UNSET
    close_fraction: OptionalAmount = UNSET
    actual_side: str = ""
    trigger_time: Time = ""
    fail_code: str = ""


class Fill(Row):
    bill_id: Id
    trade_id: str
    ord_id: str  # Empty for a block trade.
    side: str
    fill_px: Amount
    fill_sz: Amount
    fee: OptionalAmount
    fee_ccy: str
    ts: int
    fill_time: Time = ""
    fill_pnl: OptionalAmount = UNSET
    pos_side: str = ""
    exec_type: str = ""


class Balance(Wire):
    ccy: Id
    eq: Amount
    avail_bal: OptionalAmount = UNSET
    avail_eq: OptionalAmount = UNSET
    frozen_bal: OptionalAmount = UNSET
    ord_frozen: OptionalAmount = UNSET
    upl: OptionalAmount = UNSET
    liab: OptionalAmount = UNSET
    upl_liab: OptionalAmount = UNSET
    interest: OptionalAmount = UNSET


class Wallet(Wire):
    details: list[Balance]


class Position(Row):
    pos: Amount
    pos_side: str
    mgn_mode: str
    avg_px: OptionalAmount = UNSET
    mark_px: OptionalAmount = UNSET
    liq_px: OptionalAmount = UNSET
    lever: OptionalAmount = UNSET
    margin: OptionalAmount = UNSET
    imr: OptionalAmount = UNSET
    upl: OptionalAmount = UNSET
    realized_pnl: OptionalAmount = UNSET  # After fees and funding, unlike `pnl`.
    u_time: Time = ""


class Bill(Wire):
    bill_id: int
    type: Id
    ccy: Id
    bal_chg: Amount
    ts: int
    sub_type: str = ""
    pos_bal_chg: OptionalAmount = UNSET
    bal: OptionalAmount = UNSET
    fee: OptionalAmount = UNSET
    pnl: OptionalAmount = UNSET
    mgn_mode: str = ""
    inst_type: str = ""
    inst_id: str = ""
    ord_id: str = ""


class Leverage(Wire):
    lever: Amount


class Subscription(Wire):
    channel: str = ""
    inst_id: str = ""


class Frame(Wire):
    """A push, or with `event` a reply or a notice."""

    event: str = ""
    id: str = ""
    code: str = ""
    msg: str = ""
    action: str = ""
    arg: Subscription | None = None
    data: tuple[Raw, ...] = ()
