"""What replicas share through Redis: recent stream states, and news of which series moved.

Both are conveniences. No call here raises or waits long, and Redis is left alone for a few
seconds after a failure.
"""

import logging
import struct
import threading
import time
from collections.abc import Callable, Collection

import orjson
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from app.storage.checkpoints import Checkpoint
from app.storage.series import Series

_TIMEOUT_SECONDS = 0.25
_REST_SECONDS = 5.0
_KEEP_SECONDS = 86_400
_CHANNEL = "hybridcast:moved"
_STEP = struct.Struct("<q")

logger = logging.getLogger(__name__)


class SharedCache:
    def __init__(self, url: str) -> None:
        self._redis = redis.Redis.from_url(
            url,
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=_TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 0),
        )
        self._resting_until = 0.0

    @property
    def reachable(self) -> bool:
        """As far as the last few seconds have shown."""
        return time.monotonic() >= self._resting_until

    def find(self, series: Series) -> Checkpoint | None:
        if not self.reachable:
            return None
        try:
            data = self._redis.get(_key(series))
        except redis.RedisError as error:
            self._rest(error)
            return None
        if not isinstance(data, bytes) or len(data) < _STEP.size:
            return None
        return Checkpoint(series, _STEP.unpack_from(data)[0], data[_STEP.size :])

    def share(self, states: Collection[Checkpoint], moved: Collection[int]) -> None:
        if not self.reachable:
            return
        commands = self._redis.pipeline(transaction=False)
        for series, next_step, state in states:
            commands.set(_key(series), _STEP.pack(next_step) + state, ex=_KEEP_SECONDS)
        commands.publish(_CHANNEL, orjson.dumps(list(moved)))
        try:
            commands.execute()
        except redis.RedisError as error:
            self._rest(error)

    def listen(self, on_moved: Callable[[list[int]], None], stop: threading.Event) -> None:
        """Pass on the keys of the series that any replica moves, until stopped."""
        while not stop.is_set():
            try:
                with self._redis.pubsub(ignore_subscribe_messages=True) as news:
                    news.subscribe(_CHANNEL)
                    while not stop.is_set():
                        if message := news.get_message(timeout=0.5):
                            on_moved(orjson.loads(message["data"]))
            except redis.RedisError as error:
                self._rest(error)
                stop.wait(_REST_SECONDS)

    def _rest(self, error: Exception) -> None:
        if self.reachable:
            logger.warning("Redis is unreachable, so predictions go on without it: %s", error)
        self._resting_until = time.monotonic() + _REST_SECONDS


def _key(series: Series) -> str:
    return f"hybridcast:state:{series.uid}:{series.revision}"
