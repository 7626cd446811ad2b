"""Bags of features: a ragged array of hashes, or of the weight rows that they name."""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare, bare_inlined
from lemjoint.kernels.hashing import find


class Bags(NamedTuple):
    items: Array  # (features,) int64 hashes or int32 rows
    offsets: Array  # (bags + 1,) int64


def empty_bags(bags: int, room: int) -> Bags:
    return Bags(np.empty(room, np.int64), np.zeros(bags + 1, np.int64))


def trimmed(bags: Bags) -> Bags:
    return Bags(bags.items[: bags.offsets[-1]], bags.offsets)


def joined(pieces: list[Bags]) -> Bags:
    lengths = np.concatenate([[0], *(np.diff(piece.offsets) for piece in pieces)])
    return Bags(np.concatenate([piece.items for piece in pieces]), np.cumsum(lengths))


@bare_inlined
def put(items: Array, end: int, feature: Any) -> int:
    """Append a feature, and return the new end."""
    items[end] = feature
    return end + 1


def rows_of(table: Array, hashes: Bags) -> Bags:
    """The features that have a row in the table."""
    rows = Bags(np.empty(len(hashes.items), np.int32), np.zeros_like(hashes.offsets))
    _look_up(table, hashes, rows)
    return trimmed(rows)


@bare
def _look_up(table: Array, hashes: Bags, rows: Bags) -> None:
    end = 0
    for bag in range(len(hashes.offsets) - 1):
        for feature in hashes.items[hashes.offsets[bag] : hashes.offsets[bag + 1]]:
            row = find(table, feature)
            rows.items[end] = row
            end += row >= 0
        rows.offsets[bag + 1] = end
