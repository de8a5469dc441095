import pytest

from venuegate.kit.paging import read_pages


@pytest.mark.parametrize("states_total", [True, False])
async def test_rows_come_once_when_the_venue_caps_the_size_and_new_ones_shift_the_pages(states_total):
    rows = list(range(7, 0, -1))

    async def fetch(number, size):
        if number == 2:
            rows.insert(0, 8)
        return rows[3 * number - 3 : 3 * number], len(rows) if states_total else None

    assert await read_pages(fetch, lambda row: row, 100) == ([7, 6, 5, 4, 3, 2, 1], "")


@pytest.mark.parametrize("total", [None, 6, 250])
async def test_venue_that_ignores_the_page_number_gives_a_problem_and_no_loop(total):
    async def fetch(number, size):
        return [3, 2, 1], total

    assert await read_pages(fetch, lambda row: row, 3) == (
        [3, 2, 1],
        "it serves the same page whatever page is asked for",
    )


@pytest.mark.parametrize("total", [None, 250])
async def test_venue_that_caps_a_page_but_steps_by_the_size_asked_for_is_read_whole(total):
    async def fetch(number, size):
        return range(250)[(number - 1) * size :][: min(size, 50)], total

    assert await read_pages(fetch, lambda row: row, 100) == (list(range(250)), "")


@pytest.mark.parametrize("listed", [0, 3])
async def test_list_with_fewer_rows_than_the_venue_counts_says_so(listed):
    async def fetch(number, size):
        return range(listed if number == 1 else 0), 4

    assert (await read_pages(fetch, lambda row: row, 100)).problem == f"it counts 4 rows and lists only {listed}"
