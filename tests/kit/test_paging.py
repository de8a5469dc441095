import pytest

from venuegate.kit.errors import GatewayError
from venuegate.kit.paging import read_pages


@pytest.mark.parametrize("states_total", [True, False])
async def test_rows_come_once_when_the_venue_caps_the_size_and_new_ones_shift_the_pages(states_total):
    rows = list(range(7, 0, -1))

    async def fetch(number):
        if number == 2:
            rows.insert(0, 8)
        return rows[3 * number - 3 : 3 * number], len(rows) if states_total else None

    assert await read_pages(fetch, lambda row: row) == [7, 6, 5, 4, 3, 2, 1]


async def test_venue_that_ignores_the_page_number_is_an_error_not_a_loop():
    async def fetch(number):
        return [3, 2, 1], None

    with pytest.raises(GatewayError, match="same page"):
        await read_pages(fetch, lambda row: row)
