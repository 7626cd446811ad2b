"""A thread and its bounded queue. It takes together what has arrived while it was busy."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from lemjoint.server import udpipe
from lemjoint.server.udpipe import Order


class _Task(NamedTuple):
    # Gives the answer, or an order that is still to be processed.
    read: Callable[[], Any]
    future: Future[Any]


class Lane:
    """Each thread has a cache of its own, so there are few lanes."""

    def __init__(self, room: int, together: int) -> None:
        self.room, self.thread = room, ThreadPoolExecutor(1)
        self._together = together
        self._waiting: deque[_Task] = deque()

    def submit(self, read: Callable[[], Any]) -> Future[Any]:
        self._waiting.append(task := _Task(read, Future()))
        self.thread.submit(self._work)
        return task.future

    def _work(self) -> None:
        kinds: dict[object, list[tuple[Order, Future[Any]]]] = {}
        for _ in range(self._together):
            if not self._waiting:
                break
            read, future = self._waiting.popleft()
            if future.set_running_or_notify_cancel():
                with _failing([future]):
                    if isinstance(found := read(), Order):
                        kinds.setdefault(found.kind, []).append((found, future))
                    else:
                        future.set_result(found)
        for alike in kinds.values():
            orders, futures = zip(*alike, strict=True)
            with _failing(list(futures)):
                for future, answer in zip(futures, udpipe.process(orders), strict=True):
                    future.set_result(answer)


@contextmanager
def _failing(futures: list[Future[Any]]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        for future in futures:
            future.set_exception(error)
