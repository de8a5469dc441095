"""Watchers that keep resuming on the other replica."""

import asyncio
import itertools
import time

from tests.chaos.calls import WORTH_REPEATING
from tests.promises.history import Feed
from tests.support.client import CallError


class Watcher:
    def __init__(self, cluster, account, first_replica):
        self._clients = itertools.islice(itertools.cycle(cluster.clients), first_replica, None)
        self._account = account.name
        self.feed = Feed()
        account.history.feeds.append(self.feed)
        self.resumes = 0
        self.started = asyncio.Event()

    async def run(self):
        cursor = ""
        for client in self._clients:
            stream = client.WatchAccount(account=self._account, cursor=cursor)
            try:
                for _ in range(200):  # Then it moves on, even if nothing has gone wrong.
                    event = await stream.next(timeout=60)
                    cursor = event.cursor
                    self.feed.take(event, time.monotonic())
                    self.started.set()
            except CallError as error:
                if error.reason == "CURSOR_EXPIRED":
                    cursor, self.feed.expired = "", True
                elif error.reason and error.reason not in WORTH_REPEATING:
                    raise
                await asyncio.sleep(0.2)
            finally:
                stream.close()
            self.resumes += 1
