"""Setting torch up so that one seed gives one model, and leaving it as it was."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import torch

from lemjoint.base.errors import LemjointError


@contextmanager
def reproducible(seed: int, device_name: str, one_thread: bool = True) -> Iterator[None]:
    device = torch.device(device_name)
    with ExitStack() as undo:
        undo.enter_context(naming_gaps(device))
        undo.enter_context(torch.random.fork_rng([device] if device.type == "cuda" else []))
        torch.manual_seed(seed)
        if one_thread:
            # The operations are too small to share, and sums keep one order on every machine.
            undo.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(1)
        # Probabilities of unlikely tags underflow, and denormal arithmetic is many times slower.
        undo.callback(torch.set_flush_denormal, False)
        torch.set_flush_denormal(True)
        if device.type != "cpu" and not torch.are_deterministic_algorithms_enabled():
            # cuBLAS is deterministic only with a workspace of a fixed size.
            os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
            undo.callback(torch.use_deterministic_algorithms, False)
            torch.use_deterministic_algorithms(True, warn_only=True)
        yield


@contextmanager
def naming_gaps(device: torch.device) -> Iterator[None]:
    """Turn what a GPU cannot do into a message."""
    try:
        yield
    except (NotImplementedError, torch.cuda.OutOfMemoryError) as error:
        if device.type == "cpu":
            raise
        if isinstance(error, NotImplementedError):
            cause = f"PyTorch {torch.__version__} lacks an operation on {device}; upgrade it"
        else:
            cause = f"{device} has run out of memory; free some"
        raise LemjointError(f"{cause}, or use --device cpu") from None
