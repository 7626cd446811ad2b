"""A bounded queue of requests, of which those that arrive together are processed together."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, NamedTuple

import msgspec

from lemjoint.server import udpipe
from lemjoint.server.udpipe import Order

_GATHERING_SECONDS = 0.002
# It holds the interpreter's lock for a fraction of the time that `json` does. It needs the hook
# for numpy's floats.
_as_json = msgspec.json.Encoder(enc_hook=float).encode


class _Task(NamedTuple):
    # Gives the answer, perhaps as JSON already, or an order that is still to be processed.
    read: Callable[[], Any]
    future: Future[bytes]


class RequestQueue:
    """Without a thread, it works on the event loop, which spares a quick model two hand-overs."""

    def __init__(self, room: int, together: int, thread: Executor | None) -> None:
        self.room, self.thread, self._together = room, thread, together
        self._waiting: list[_Task] = []
        # As many as were last here at once, with those whose answers were on their way, are
        # likely to come back.
        self._present, self._expected = 0, 1
        self._due: asyncio.Handle | None = None

    async def answer(self, read: Callable[[], Any]) -> bytes:
        """As JSON."""
        loop = asyncio.get_running_loop()
        self._waiting.append(task := _Task(read, Future()))
        if len(self._waiting) == self._expected:
            if self._due:
                self._due.cancel()
            self._due = loop.call_soon(self._start)
        elif not self._due:
            self._due = loop.call_later(_GATHERING_SECONDS, self._start)
        self._present += 1
        try:
            return await asyncio.wrap_future(task.future)
        finally:
            self._present -= 1

    def _start(self) -> None:
        waiting, self._waiting, self._due = self._waiting, [], None
        self._expected = min(max(self._present, 1), self._together)
        for first in range(0, len(waiting), self._together):
            tasks = waiting[first : first + self._together]
            if self.thread:
                self.thread.submit(_work, tasks)
            else:
                _work(tasks)


def _work(tasks: list[_Task]) -> None:
    kinds: dict[object, list[tuple[Order, Future[bytes]]]] = {}
    for read, future in tasks:
        if future.set_running_or_notify_cancel():
            with _failing([future]):
                if isinstance(found := read(), Order):
                    kinds.setdefault(found.kind, []).append((found, future))
                else:
                    future.set_result(found if isinstance(found, bytes) else _as_json(found))
    for alike in kinds.values():
        orders, futures = zip(*alike, strict=True)
        with _failing(list(futures)):
            for future, answer in zip(futures, udpipe.process(orders), strict=True):
                future.set_result(_as_json(answer))


@contextmanager
def _failing(futures: list[Future[bytes]]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        for future in futures:
            future.set_exception(error)
