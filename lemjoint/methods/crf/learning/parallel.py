"""Several batches a step, each on its own core.

How many depends on the treebank and never on the machine, so one seed gives one model everywhere.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

import torch

from lemjoint.base.cores import usable_cores
from lemjoint.methods.crf.settings import Settings

Item = TypeVar("Item")
Result = TypeVar("Result")

# Python runs one thread at a time, and a quarter of a step is Python.
_MOST = 4


def count_parallel_batches(settings: Settings, words: int, device: torch.device) -> int:
    """An encoder or a GPU keeps the machine busy by itself."""
    if not settings.words_a_core or settings.encoder or device.type != "cpu":
        return 1
    return max(1, min(words // settings.words_a_core, _MOST))


class ParallelBatches:
    """The threads that work on the `count` batches of a step."""

    def __init__(self, count: int) -> None:
        self._count, helpers = count, min(count, usable_cores()) - 1
        # One more, to make the next batches.
        self._pool = ThreadPoolExecutor(helpers + 1, initializer=_set_up) if helpers else None

    def __enter__(self) -> "ParallelBatches":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        if self._pool is None:
            return list(map(function, items))
        others = self._pool.map(function, items[1:])
        return [function(items[0]), *others]

    def ahead(self, items: Iterator[Item]) -> Iterator[list[Item]]:
        """The items of one step at a time. The next are made while these are used."""

        def take() -> list[Item]:
            return list(islice(items, self._count))

        taken = take()
        while taken:
            coming = self._pool.submit(take).result if self._pool else take
            yield taken
            taken = coming()


def _set_up() -> None:
    """These are each thread's own."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
