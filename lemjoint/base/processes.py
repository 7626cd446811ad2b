"""Worker processes that leave Ctrl-C to their parent, and end with it."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context, parent_process
from types import ModuleType
from typing import Any

Work = Callable[[Any], Any]
Submit = Callable[[Any], Future[Any]]

_work: Work


@contextmanager
def threads(count: int, work: Work) -> Iterator[Submit]:
    pool = ThreadPoolExecutor(count)

    def submit(item: Any) -> Future[Any]:
        with _interrupts_held():
            return pool.submit(work, item)

    try:
        yield submit
    finally:
        pool.shutdown(cancel_futures=True)


def can_start_processes() -> bool:
    """Their locks are files in shared memory, which a read-only image may lack."""
    try:
        ProcessPoolExecutor(1, get_context("spawn")).shutdown()
    except (OSError, NotImplementedError):
        return False
    return True


@contextmanager
def processes(count: int, work: Work, is_slow: bool = False) -> Iterator[Submit]:
    """Each is sent `work` once, and calls it on the items that are submitted.

    Slow work is killed on an error or Ctrl-C. Its results must be tiny, or one may be cut short.
    """
    pool = ProcessPoolExecutor(count, get_context("spawn"), _start, (work,))

    def submit(item: Any) -> Future[Any]:
        # A worker starts here, if one is due.
        with _interrupts_held(), _main_hidden():
            return pool.submit(_do, item)

    try:
        yield submit
    except BrokenExecutor:
        raise OSError("a worker process died; if memory ran out, use fewer --jobs") from None
    except BaseException:
        for process in list(pool._processes.values()) if is_slow else ():
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit this mask, so that Ctrl-C stops the parent only."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Or else each worker would run the user's script again."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _start(work: Work) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _do(item: Any) -> Any:
    return _work(item)
