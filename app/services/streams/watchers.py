"""Waking the event streams of a series when it moves."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class Watchers:
    """For use on the event loop only."""

    def __init__(self) -> None:
        self._by_key: dict[int, set[asyncio.Event]] = {}
        self.count = 0

    @contextmanager
    def watch(self, series_key: int) -> Iterator[asyncio.Event]:
        moved = asyncio.Event()
        events = self._by_key.setdefault(series_key, set())
        events.add(moved)
        self.count += 1
        try:
            yield moved
        finally:
            self.count -= 1
            events.remove(moved)
            if not events:
                del self._by_key[series_key]

    def wake(self, series_keys: Iterable[int]) -> None:
        if self._by_key:
            for key in series_keys:
                for moved in self._by_key.get(key, ()):
                    moved.set()
