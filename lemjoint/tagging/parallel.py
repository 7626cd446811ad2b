"""Tagging blocks on several cores, with the results in order and few in flight."""

import logging
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.rows import Block, Options, is_compiled

# Each block's result, in order.
Mapper = Callable[[Iterable[Block]], Iterator[Any]]
Work = Callable[[Analyser, Options, Block], Any]

_log = logging.getLogger("lemjoint")


@contextmanager
def local_mapper(
    work: Work, analyser: Analyser, options: Options, jobs: int, may_wait: bool = False
) -> Iterator[Mapper]:
    """Threads where compiled code does the work, since it releases the GIL; else processes.

    `may_wait` says that the next block may not come until the last has been answered.
    """
    tag = partial(work, analyser, options)
    if jobs == 1:
        yield partial(map, tag)
        return
    from lemjoint.base.processes import can_start_processes, processes, threads

    workers = threads if is_compiled(analyser, options) else processes
    if workers is processes and not can_start_processes():
        _log.warning("Worker processes cannot be started here, so --jobs gains little.")
        workers = threads

    def mapped(blocks: Iterable[Block]) -> Iterator[Any]:
        # This thread takes the first block. So the kernels are compiled once, where Ctrl-C can stop
        # that, and what a caller has left in standard input's buffer is read.
        rest = iter(blocks)
        yield from map(tag, islice(rest, 1))
        yield from (_in_order_at_once if may_wait else in_order)(submit, lambda: 3 * jobs, rest)

    with workers(jobs, tag) as submit:
        yield mapped


def in_order(
    submit: Callable[[Block], Any], window: Callable[[], int], blocks: Iterable[Block]
) -> Iterator[Any]:
    """The results of the futures that `submit` gives. What precedes bad input is still given."""
    pending: deque[Any] = deque()
    blocks = iter(blocks)
    fault = None
    while True:
        try:
            block = next(blocks, None)
        except ValueError as error:
            fault, block = error, None
        if block is None:
            break
        pending.append(submit(block))
        while pending and (len(pending) >= window() or pending[0].done()):
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
    if fault:
        raise fault


def _in_order_at_once(
    submit: Callable[[Block], Any], window: Callable[[], int], blocks: Iterable[Block]
) -> Iterator[Any]:
    """As `in_order`, but a thread waits for the blocks, so that no result waits with it."""
    pending: queue.SimpleQueue[Any] = queue.SimpleQueue()
    room, stopped = threading.Semaphore(window()), threading.Event()

    def feed() -> None:
        try:
            for block in blocks:
                room.acquire()
                if stopped.is_set():
                    return
                pending.put(submit(block))
            pending.put(None)
        except BaseException as fault:
            pending.put(fault)

    threading.Thread(target=feed, daemon=True).start()
    try:
        while (item := pending.get()) is not None:
            if isinstance(item, BaseException):
                raise item
            yield item.result()
            room.release()
    finally:
        stopped.set()
        room.release()
