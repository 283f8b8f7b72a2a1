"""The one write path. Nothing is answered before it is durable.

Whatever observations are waiting are stepped on the event loop from cached states, and committed
together on condition that no series has moved. A series that has, or that needs anything
unusual, goes on alone in a thread, and a cold one is loaded there, so that no group waits for it.
"""

import asyncio
import logging
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import islice, takewhile
from typing import Any, TypeVar, cast

from app import metrics
from app.errors import HybridcastError, UnavailableError
from app.services.backend import Backend
from app.services.streams.alone import Result, record_alone
from app.services.streams.draft import Draft
from app.services.streams.lanes import Entry, Lane, Lanes, Ticket
from app.services.streams.live import Live, current
from app.services.streams.observation import Observation
from app.services.streams.saver import Saver
from app.services.streams.watchers import Watchers
from app.storage.appending import Appender

_GROUP_ROWS = 250
_WORTH_OVERLAPPING = 16
_THREADS = 12

T = TypeVar("T")
Member = tuple[Lane, Draft, list[bytes]]

logger = logging.getLogger(__name__)


class Recorder:
    def __init__(self, backend: Backend) -> None:
        self.lanes = Lanes(backend.settings.max_cache_bytes)
        self.watchers = Watchers()
        self.pending = 0
        self._backend = backend
        self._loop = asyncio.get_running_loop()
        self._ready: deque[Lane] = deque()
        self._groups_in_flight = 0
        self._advance_due = False
        self._appender = Appender(backend.database)
        self._committer = ThreadPoolExecutor(1, "commit")
        self._threads = ThreadPoolExecutor(_THREADS, "series")
        self._saver = Saver(backend)
        if backend.shared_cache is not None:
            listen = backend.shared_cache.listen
            threading.Thread(
                target=listen, args=(self._hear, backend.stopping), daemon=True
            ).start()

    def record(
        self, observations: Sequence[tuple[str, Observation]]
    ) -> asyncio.Future[list[Result]]:
        """Queue each observation for its series at once. Each gets a reply or a refusal."""
        return self._queue(observations)

    async def read(self, series_id: str, reading: Callable[[Live], T]) -> T:
        """Call `reading` in a thread, on the series as the database has it."""
        (result,) = await self._queue([(series_id, reading)])
        if isinstance(result, HybridcastError):
            raise result
        return cast(T, result)

    async def close(self) -> None:
        while self.pending:
            await asyncio.sleep(0.01)
        self._committer.submit(self._appender.close)
        self._committer.shutdown()
        self._threads.shutdown()
        self._saver.close()

    def _queue(self, work: Sequence[tuple[str, Any]]) -> asyncio.Future[list[Any]]:
        if self.pending + len(work) > self._backend.settings.max_pending_observations:
            raise UnavailableError(
                f"The service is overloaded: {self.pending} observations are waiting, and these "
                "would pass HYBRIDCAST_MAX_PENDING_OBSERVATIONS. Nothing was stored; retry shortly."
            )
        self.pending += len(work)
        ticket = Ticket(len(work), self._loop.create_future())
        for index, (series_id, item) in enumerate(work):
            lane = self.lanes.enter(series_id)
            lane.entries.append((item, ticket, index))
            if not lane.busy:
                lane.busy = True
                self._ready.append(lane)
        self._advance_soon()
        return ticket.done

    def _advance_soon(self) -> None:
        """After the loop's other ready work, so that requests already received join the group."""
        if self._ready and not self._groups_in_flight and not self._advance_due:
            self._advance_due = True
            self._loop.call_soon(self._advance)

    def _advance(self) -> None:
        self._advance_due = False
        if self._groups_in_flight < 2 and (group := self._step_group()):
            self._commit_group(group)

    def _overlap(self) -> None:
        """Called as a commit starts to wait for the disk: time enough to step the next group."""
        if len(self._ready) >= _WORTH_OVERLAPPING:
            self._loop.call_soon_threadsafe(self._advance)

    def _commit_group(self, group: list[Member]) -> None:
        self._groups_in_flight += 1
        advances = [draft.advance() for _, draft, _ in group]
        rows = [row for _, draft, _ in group for row in draft.rows]
        commit = self._committer.submit(self._appender.commit, advances, rows, self._overlap)
        self._when_done(commit, partial(self._settle_group, group))

    def _step_group(self) -> list[Member]:
        group: list[Member] = []
        room = _GROUP_ROWS
        while self._ready and room:
            lane = self._ready.popleft()
            member = self._step(lane, room)
            if member is None:
                self._go_alone(lane)
            else:
                group.append(member)
                room -= len(member[2])
        return group

    def _step(self, lane: Lane, room: int) -> Member | None:
        if lane.live is None:
            return None
        # Copying the state is worth its cost only once another writer has shown up.
        draft, answers = Draft(lane.live, undoable=lane.contended), []
        try:
            for item, _, _ in lane.entries:
                reply = draft.take_if_next(item) if isinstance(item, Observation) else None
                if reply is None:
                    break
                answers.append(reply)
                if len(answers) == room:
                    break
        except Exception:  # Alone it fails again, for this series only, and is reported.
            self.lanes.hold(lane, None)
            lane.contended = True
            return None
        return (lane, draft, answers) if answers else None

    def _settle_group(self, group: list[Member], commit: Future[set[int]]) -> None:
        failure = commit.exception()
        refusal = None if failure is None else _as_refusal(failure)
        moved = set() if refusal else commit.result()
        if refusal is None:
            stored = [draft for _, draft, _ in group if draft.live.series.key not in moved]
            metrics.COMMITS.inc()
            metrics.OBSERVATIONS.inc(sum(len(draft.rows) for draft in stored))
            self._announce([draft.live for draft in stored])
        for lane, draft, answers in group:
            if refusal is not None:
                self.lanes.hold(lane, draft.undo())
                self._answer(lane, [refusal] * len(answers))
            elif draft.live.series.key in moved:
                self.lanes.hold(lane, draft.undo())
                lane.contended = True
                self._go_alone(lane)
            else:
                self._answer(lane, answers)
        self._groups_in_flight -= 1
        self._advance_soon()

    def _go_alone(self, lane: Lane) -> None:
        work = self._threads.submit(self._work_alone, lane, _leading_run(lane.entries))
        self._when_done(work, partial(self._settle_alone, lane))

    def _work_alone(self, lane: Lane, items: list[Any]) -> tuple[Live | None, list[Any]]:
        try:
            live = current(self._backend, lane.series_id, lane.live)
            if not isinstance(items[0], Observation):
                return live, [items[0](live)]
            if lane.live is None and not lane.contended:
                return live, []  # It was only cold, and can now join a group.
            return record_alone(self._backend, live, items)
        except Exception as error:  # The state may be half stepped, so it is dropped.
            return None, [_as_refusal(error)] * len(items)

    def _settle_alone(self, lane: Lane, work: Future[tuple[Live | None, list[Any]]]) -> None:
        live, results = work.result()
        self.lanes.hold(lane, live)
        if live is not None:
            self._announce([live])
        self._answer(lane, results)
        self._advance_soon()

    def _when_done(self, work: Future[T], settle: Callable[[Future[T]], None]) -> None:
        # Closing over `work` would make a cycle, which keeps evicted series in memory.
        work.add_done_callback(lambda done: self._loop.call_soon_threadsafe(settle, done))

    def _answer(self, lane: Lane, results: Sequence[Any]) -> None:
        self.pending -= len(results)
        for result in results:
            _, ticket, index = lane.entries.popleft()
            ticket.answer(index, result)
        if lane.entries:
            self._ready.append(lane)
        else:
            self.lanes.leave(lane)

    def _announce(self, lives: list[Live]) -> None:
        self._saver.offer(lives)
        self.watchers.wake(live.series.key for live in lives)

    def _hear(self, series_keys: list[int]) -> None:
        if self.watchers.count and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self.watchers.wake, series_keys)


def _leading_run(entries: deque[Entry]) -> list[Any]:
    """The first entry's reading, or else the observations that come before any reading."""
    items = (item for item, _, _ in islice(entries, _GROUP_ROWS))
    return list(takewhile(lambda item: isinstance(item, Observation), items)) or [entries[0][0]]


def _as_refusal(error: BaseException) -> HybridcastError:
    if isinstance(error, HybridcastError):
        return error
    logger.error("The write path failed", exc_info=error)
    return HybridcastError("An internal error occurred, and nothing was stored. See the log.")
