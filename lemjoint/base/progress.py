"""Progress bars, which only a terminal is shown, and work that shows no progress."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

_is_quiet = ContextVar("is_quiet", default=False)


def progress_bar(**options: Any) -> tqdm:
    # tqdm's own test takes a missing stream for a terminal.
    shown = sys.stderr and not getattr(sys.stderr, "closed", False) and sys.stderr.isatty()
    return tqdm(leave=False, disable=not shown or _is_quiet.get(), **options)


@contextmanager
def quietly() -> Iterator[None]:
    """For one of many small trainings. Other threads go on logging."""
    logging.getLogger("lemjoint").addFilter(_may_log)
    before = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(before)


def _may_log(_: logging.LogRecord) -> bool:
    return not _is_quiet.get()
