"""A batch for each core, which is faster than all cores on each small matrix product."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import torch

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_on_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """On as many threads as torch may use, without gradients."""
    threads, function = torch.get_num_threads(), torch.no_grad()(function)
    if threads == 1 or len(items) < threads:
        return [function(item) for item in items]
    try:
        with ThreadPoolExecutor(threads, initializer=_use_one_core) as pool:
            return list(pool.map(function, items))
    finally:
        # The workers' setting also became the default of threads yet to start.
        torch.set_num_threads(threads)


def _use_one_core() -> None:
    torch.set_num_threads(1)
