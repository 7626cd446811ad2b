"""A data frame's column as texts, without importing the library that made it."""

import reprlib
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from lemjoint.base.errors import LemjointError

_MISSING = ("NoneType", "NAType", "NaTType")


def texts_of(column: Any) -> list[str]:
    """An empty cell, which may be None, NaN or pandas' NA, is an empty text."""
    # A whole frame would give the names of its columns, and a string its letters.
    is_frame = hasattr(column, "columns") or isinstance(column, Mapping)
    if is_frame or isinstance(column, str | bytes) or not isinstance(column, Iterable):
        raise LemjointError('this takes one column of texts, such as a list or frame["text"]')
    cells = column.to_pylist() if hasattr(column, "to_pylist") else column
    return [cell if isinstance(cell, str) else _empty(cell, at) for at, cell in enumerate(cells)]


def _empty(cell: Any, position: int) -> str:
    if type(cell).__name__ in _MISSING or (isinstance(cell, Real) and cell != cell):
        return ""
    cause = f"item {position} is {reprlib.repr(cell)}, not a text"
    raise LemjointError(f"{cause}; convert the column to strings, and leave empty cells as None")
