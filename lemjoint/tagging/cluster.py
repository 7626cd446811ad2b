"""Tagging on a Dask cluster. Workers need lemjoint, but no shared disk."""

import logging
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import cast

from lemjoint.base.errors import LemjointError
from lemjoint.tagging.analyser import Analyser, restore_analyser
from lemjoint.tagging.parallel import Mapper, in_order
from lemjoint.tagging.rendering import render_or_fail
from lemjoint.tagging.rows import Block, Options

try:
    import distributed
except ImportError:
    raise LemjointError('--scheduler needs Dask; in a clone, run: pip install ".[dask]"') from None

# About 15,000 words: long enough to hide the scheduler's cost, short enough to redo.
SHARD_BYTES = 1 << 20
_SHARDS_PER_THREAD = 3
_RECOUNT_SECONDS = 5

_loading = threading.Lock()


class _ModelPlugin(distributed.WorkerPlugin):
    """The scheduler sends this once to each worker, also to one that joins or restarts later."""

    def __init__(self, analyser: Analyser) -> None:
        self.parts = analyser.file.to_bytes(), analyser.name, analyser.overrides
        self.analyser: Analyser | None = None


@contextmanager
def cluster_mapper(analyser: Analyser, options: Options, address: str) -> Iterator[Mapper]:
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = f"no Dask scheduler answers here ({error}); start one with `dask scheduler`"
        raise LemjointError(cause, address) from None
    plugin = f"lemjoint-{uuid.uuid4().hex}"

    def submit(block: Block) -> distributed.Future:
        # Inside its task a shard outlives any worker; scattered data would die with one.
        task = partial(_tag_shard, plugin, options, block)
        return client.submit(task, key=f"lemjoint-{uuid.uuid4().hex}")

    with client:
        client.register_plugin(_ModelPlugin(analyser), name=plugin)
        try:
            yield partial(in_order, submit, _Window(client))
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise OSError(f"the cluster gave up ({error}); run the command again") from None
        finally:
            with suppress(Exception):  # The scheduler itself may be what has failed.
                client.unregister_worker_plugin(plugin)


def shards(blocks: Iterable[Block]) -> Iterator[Block]:
    """One file's blocks, joined into larger ones unless they are to be written back into it."""
    held: list[Block] = []
    for block in blocks:
        held.append(block)
        if block.original or sum(len(part.data) for part in held) >= SHARD_BYTES:
            yield _joined(held)
            held = []
    if held:
        yield _joined(held)


def _joined(blocks: list[Block]) -> Block:
    return blocks[0]._replace(data=b"".join(block.data for block in blocks))


def _tag_shard(name: str, options: Options, block: Block) -> bytes | LemjointError:
    plugin = cast(_ModelPlugin, distributed.get_worker().plugins[name])
    # Loaded here, since a plugin's `setup` would hold up the worker's heartbeat.
    with _loading:
        if plugin.analyser is None:
            plugin.analyser = restore_analyser(*plugin.parts)
    return render_or_fail(plugin.analyser, options, block)


class _Window:
    """How many shards to keep in flight, on a cluster that grows and shrinks."""

    def __init__(self, client: distributed.Client) -> None:
        self._client = client
        self._count()
        if not self._threads:
            logging.getLogger("lemjoint").warning("Waiting for a worker to join the cluster.")

    def __call__(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._count()
        return _SHARDS_PER_THREAD * max(1, self._threads)

    def _count(self) -> None:
        self._threads = sum(self._client.nthreads().values())
        self._counted = time.monotonic()
