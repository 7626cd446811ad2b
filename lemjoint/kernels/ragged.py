"""Rows of different lengths, end to end in one array, which compiled code can read.

The rows [7, 8], [] and [9] are `Ragged(items=[7, 8, 9], offsets=[0, 2, 2, 3])`. Strings, edit
trees and each word's features are all held so. Offsets are int32, or int64 for features, of which
a corpus may have billions; each function here keeps the type that it is given.
"""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper


class Ragged(NamedTuple):
    items: Array  # (items,)
    offsets: Array  # (rows + 1,)


def offsets_of(lengths: Sequence[int] | Array, dtype: DTypeLike = np.int32) -> Array:
    if isinstance(lengths, list):
        # NumPy takes longer to start than a sentence's sums do.
        return np.fromiter(accumulate(lengths, initial=0), dtype, len(lengths) + 1)
    offsets = np.zeros(len(lengths) + 1, dtype)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def owners_of(offsets: Array) -> Array:
    """The row that each item lies in."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))


def ranges(starts: Array, lengths: Array) -> Array:
    """Runs of consecutive numbers, end to end: starts 5, 2 and lengths 3, 1 give 5, 6, 7, 2."""
    offsets = offsets_of(lengths, starts.dtype)
    numbers = np.repeat(starts - offsets[:-1], lengths)
    numbers += np.arange(len(numbers), dtype=starts.dtype)
    return numbers


def from_rows(rows: Sequence[Sequence[int]], offset_type: DTypeLike = np.int32) -> Ragged:
    items = np.fromiter(chain.from_iterable(rows), np.int32)
    return Ragged(items, offsets_of(list(map(len, rows)), offset_type))


def to_rows(rows: Ragged) -> list[list[int]]:
    items = rows.items.tolist()
    return [items[first:stop] for first, stop in pairwise(rows.offsets.tolist())]


def group(owners: Array, values: Array, rows: int) -> Ragged:
    """Values (n,) or (n, width), already sorted by owner, as one row for each owner."""
    width = 1 if values.ndim == 1 else values.shape[1]
    lengths = np.bincount(owners, minlength=rows) * width
    return Ragged(np.ascontiguousarray(values, np.int32).ravel(), offsets_of(lengths))


def sparse_rows(indicators: Array) -> Ragged:
    """The columns that each row of a matrix has."""
    owners, columns = np.nonzero(indicators)
    return group(owners, columns, len(indicators))


def sliced(rows: Ragged, span: slice) -> Ragged:
    offsets = rows.offsets[span.start : span.stop + 1]
    return Ragged(rows.items[offsets[0] : offsets[-1]], offsets - offsets[0])


def take(rows: Ragged, chosen: Array) -> Ragged:
    lengths = np.diff(rows.offsets)[chosen]
    items = rows.items[ranges(rows.offsets[chosen], lengths)]
    return Ragged(items, offsets_of(lengths, rows.offsets.dtype))


class Joiner:
    """Pieces joined as they come, so that they are never all held twice."""

    def __init__(self) -> None:
        self._items = bytearray()
        self._lengths: list[Array] = []

    def add(self, piece: Ragged) -> None:
        self._items += piece.items.data
        self._lengths.append(np.diff(piece.offsets))

    def joined(self, dtype: DTypeLike) -> Ragged:
        lengths = np.concatenate(self._lengths)
        return Ragged(np.frombuffer(self._items, dtype), offsets_of(lengths, lengths.dtype))


def concatenate(pieces: Sequence[Ragged]) -> Ragged:
    lengths = np.concatenate([np.diff(piece.offsets) for piece in pieces])
    items = np.concatenate([piece.items for piece in pieces])
    return Ragged(items, offsets_of(lengths, lengths.dtype))


@helper
def row_at(rows: Ragged, index: int) -> Array:
    return rows.items[rows.offsets[index] : rows.offsets[index + 1]]


@helper
def with_room(rows: int, room: int) -> Ragged:
    """Empty rows for a kernel to `put` up to `room` 64-bit hashes in."""
    return Ragged(np.empty(room, np.int64), np.zeros(rows + 1, np.int64))


@helper
def fill(items: Array, value: Any) -> None:
    for index in range(len(items)):
        items[index] = value


@helper
def put(items: Array, end: int, item: Any) -> int:
    """Append an item and return the new end. Past the room it only counts, for `trimmed` to see."""
    if end < len(items):
        items[end] = item
    return end + 1


@helper
def trimmed(rows: Ragged) -> Ragged:
    """The rows that a kernel has filled, without the room that is left."""
    if rows.offsets[-1] > len(rows.items):
        raise IndexError("more items were put than there is room for")
    return Ragged(rows.items[: rows.offsets[-1]], rows.offsets)
