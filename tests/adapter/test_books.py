from venuegate.adapter.books import Books
from venuegate.adapter.protocol import Signal

BIDS, ASKS = [("9", "1"), ("8", "2")], [("11", "1")]


def seen(events):
    return [event if event is Signal.GAP else [level.price for level in event.bids] for _, event in events]


def change(books, follows, sequence, bids=()):
    return seen(books.change("X", bids, [], follows=follows, sequence=sequence))


def test_chain_of_changes_need_not_count_by_one_and_may_stand_still_or_fall():
    books = Books()
    assert change(books, 1, 2) == []
    assert seen(books.snapshot("X", BIDS, ASKS, sequence=10)) == [["9", "8"]]
    assert change(books, 10, 15, [("9", "0")]) == change(books, 15, 15) == change(books, 15, 3) == [["8"]]


def test_gap_or_crossing_is_reported_once_and_the_book_waits_for_a_snapshot():
    for follows, bids in ((11, []), (9, []), (10, [("11", "1")])):
        books = Books()
        books.snapshot("X", BIDS, ASKS, sequence=10)
        assert change(books, follows, 12, bids) == [Signal.GAP]
        assert change(books, 12, 13) == []
        assert seen(books.snapshot("X", BIDS, ASKS, sequence=20)) == [["9", "8"]]


def test_buffered_changes_are_dropped_if_old_and_applied_if_they_span_the_snapshot():
    books = Books(overlapping=True)
    books.expect("X")
    assert change(books, 4, 8, [("7", "1")]) == change(books, 8, 12, [("10", "1")]) == []
    assert seen(books.snapshot("X", BIDS, ASKS, sequence=10)) == [["10", "9", "8"]]
    assert (change(books, 8, 12, [("6", "1")]), change(books, 13, 14)) == ([], [Signal.GAP])


def test_snapshot_older_than_the_first_buffered_change_is_a_gap():
    books = Books(overlapping=True)
    books.expect("X")
    change(books, 11, 12)
    assert seen(books.snapshot("X", BIDS, ASKS, sequence=10)) == [Signal.GAP]
