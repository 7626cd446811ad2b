"""A table with a row of weights for each feature, and the sums of its rows.

A feature, such as "ends in -ves", is known by its hash. A form's vector is the sum of the rows of
its features, and a tag's score is that vector times the tag's own.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel, prefetch
from lemjoint.kernels.hashing import rows_of, table_of
from lemjoint.kernels.lanes import LANES, lanes_at, lanes_of, put_lanes
from lemjoint.kernels.ragged import Ragged, row_at

_CACHE_LINE = 64  # bytes, and so columns of int8
# The columns that `_sum_columns` adds up at once.
_STRIP = 4 * LANES


class Rows(NamedTuple):
    """A feature's weights are its row of `values` times its scale."""

    table: Array  # from a feature's hash to its row: see `hashing.find`
    values: Array  # (rows, width) int8 or float32
    scales: Array  # (rows,) float32


def _is_of_type(data: ModelData, name: str, dtype: type) -> bool:
    return name in data.arrays and data.arrays[name].dtype == dtype


def load_floats(data: ModelData, name: str, *shape: int | None) -> Array:
    """As float32, though the file may hold float16. None in the shape allows any length."""
    stored = np.float16 if _is_of_type(data, name, np.float16) else np.float32
    return data.array(name, stored, *shape).astype(np.float32, copy=False)


def load_rows(data: ModelData, name: str, width: int) -> Rows:
    """An exported model has int8 rows with scales. One at full precision has float32 rows."""
    keys = data.array(f"{name}.keys", np.int64, None)
    if _is_of_type(data, name, np.int8):
        scales = data.array(f"{name}.scales", np.float32, len(keys))
        return Rows(table_of(keys), data.array(name, np.int8, len(keys), width), scales)
    values = data.array(name, np.float32, len(keys), width)
    return Rows(table_of(keys), values, np.ones(len(keys), np.float32))


@helper
def sum_features(rows: Rows, hashes: Ragged) -> Array:
    """(things, width): the sum of the rows of each thing's features.

    A thing is a form or a candidate lemma. A feature that the model has no row for adds nothing.
    """
    out = np.empty((len(hashes.offsets) - 1, rows.values.shape[1]), np.float32)
    sum_each(rows, rows_of(rows.table, hashes), out)
    return out


@kernel
def sum_each(rows: Rows, chosen: Ragged, out: Array) -> None:
    """Fill in (things, width) sums. `chosen` has the numbers of each thing's rows."""
    for thing in range(len(out)):
        next_thing = min(thing + 1, len(out) - 1)
        prefetch_rows(rows, row_at(chosen, next_thing))
        sum_rows(rows, row_at(chosen, thing), out[thing])


@helper
def prefetch_rows(rows: Rows, chosen: Array) -> None:
    """Have the processor fetch these rows, which lie far apart, while it adds up others."""
    # A row need not start where a line of the cache does, so it may reach into one line more.
    reach = rows.values.shape[1] + _CACHE_LINE - 1
    for row in chosen:
        prefetch(rows.scales, row)
        for column in range(0, reach, _CACHE_LINE):
            prefetch(rows.values[row], column)


@helper
def sum_rows(rows: Rows, chosen: Array, total: Array) -> None:
    """Fill in the (width,) total of the chosen rows, a strip of columns at a time.

    A strip's sums stay in registers. The last strip moves back to fit, and so does some columns
    again: of 40 columns, the strips are 0 to 31 and 8 to 39.
    """
    if len(total) >= _STRIP:
        for first in range(0, len(total), _STRIP):
            at = min(first, len(total) - _STRIP)
            _sum_columns(rows, chosen, (at, at + LANES, at + 2 * LANES, at + 3 * LANES), total)
    elif len(total) >= LANES:
        # Narrower than a strip, so its four vectors overlap each other.
        last = len(total) - LANES
        _sum_columns(rows, chosen, (0, min(LANES, last), min(2 * LANES, last), last), total)
    else:
        for column in range(len(total)):
            total[column] = 0
            for row in chosen:
                total[column] += rows.scales[row] * np.float32(rows.values[row, column])


@helper
def _sum_columns(rows: Rows, chosen: Array, starts: tuple[int, ...], total: Array) -> None:
    """The eight columns from each of four starts."""
    sums = tuple(lanes_of(0) for _ in starts)
    for row in chosen:
        values, scale = rows.values[row], rows.scales[row]
        sums = tuple(sums[at] + scale * lanes_at(values, starts[at]) for at in (0, 1, 2, 3))
    for at in range(4):
        put_lanes(total, starts[at], sums[at])
