"""A data frame's column as texts, without importing the library that made it."""

import reprlib
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Array

_MISSING = ("NoneType", "NAType", "NaTType")


def texts_of(column: Any) -> list[str]:
    """An empty cell, which may be None, NaN or pandas' NA, is an empty text."""
    cells = _cells_of(column, 'this takes one column of texts, such as a list or frame["text"]')
    return [cell if isinstance(cell, str) else _empty(cell, at) for at, cell in enumerate(cells)]


def ids_of(column: Any, count: int) -> Array:
    """Whole numbers stay numbers, and anything else stays the object that it is."""
    ids = list(_cells_of(column, '`ids` takes one column, such as a list or frame["id"]'))
    if len(ids) != count:
        raise LemjointError(f"there are {len(ids):,} ids for {count:,} texts; give one for each")
    if all(isinstance(one, Integral) and abs(int(one)) < 2**63 for one in ids):
        return np.array(ids, np.int64)
    return np.fromiter(ids, object, count)


def _cells_of(column: Any, complaint: str) -> Iterable[Any]:
    # A whole frame would give the names of its columns, and a string its letters.
    is_frame = hasattr(column, "columns") or isinstance(column, Mapping)
    if is_frame or isinstance(column, str | bytes) or not isinstance(column, Iterable):
        raise LemjointError(complaint)
    return column.to_pylist() if hasattr(column, "to_pylist") else column


def _empty(cell: Any, position: int) -> str:
    if type(cell).__name__ in _MISSING or (isinstance(cell, Real) and cell != cell):
        return ""
    cause = f"item {position} is {reprlib.repr(cell)}, not a text"
    raise LemjointError(f"{cause}; convert the column to strings, and leave empty cells as None")
