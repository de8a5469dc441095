import base64

import pytest
from hypothesis import given
from hypothesis import strategies as st

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.server.pages import Page


def page(**fields):
    return Page(pb.ListOrdersRequest(**{"account": "a", "page_size": 2} | fields))


@given(rows=st.sets(st.text(max_size=4), max_size=12), size=st.integers(1, 5))
def test_pages_give_each_row_once_and_end(rows, size):
    found, token = page(page_size=size).of(list(rows), str)
    while token:
        more, token = page(page_size=size, page_token=token).of(list(rows), str)
        assert 0 < len(more) <= size
        found += more
    assert found == sorted(rows)


def test_rows_that_come_and_go_do_not_shift_the_next_page():
    _, token = page().of(["b", "c", "d", "e"], str)
    assert page(page_token=token).of(["a", "aa", "b", "d", "e"], str) == (["d", "e"], "")


@pytest.mark.parametrize("change", [{"account": "b"}, {"symbol": "ETH/USDT"}, {"open_only": True}])
def test_token_is_good_for_its_own_query_alone(change):
    token = page().token(7)
    assert page(page_token=token).numbers(1) == [7]
    with pytest.raises(GatewayError, match="page_token is not from this query"):
        page(page_token=token, **change).numbers(1)


def test_token_of_another_rpc_is_refused():
    with pytest.raises(GatewayError, match="page_token"):
        Page(pb.ListFillsRequest(account="a", page_token=Page(pb.ListOrdersRequest(account="a")).token(7))).numbers(1)


@pytest.mark.parametrize("place", [(), (-1,), (2**63,), (1, 2), ("7",), (1.5,)])
def test_altered_place_is_refused(place):
    with pytest.raises(GatewayError, match="page_token"):
        page(page_token=page().token(*place)).numbers(1)


@given(st.text(min_size=1) | st.binary(min_size=1).map(lambda data: base64.urlsafe_b64encode(data).decode()))
def test_invented_token_is_an_invalid_argument(token):
    with pytest.raises(GatewayError) as raised:
        page(page_token=token).numbers()
    assert (raised.value.reason, raised.value.field) == (pb.ERROR_REASON_INVALID_ARGUMENT, "page_token")
