"""Tables and ragged arrays in a model file, each in the narrowest type that holds it."""

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import Ragged, offsets_of
from lemjoint.kernels.strings import Strings

_TYPES = (np.uint8, np.uint16, np.int32)
CODE_POINTS = 0x110000
_NEVER_IN_A_FIELD = list(b"\0\t\n\r")


def save_numbers(numbers: Array, data: ModelData, name: str) -> None:
    """They are not negative."""
    largest = numbers.max(initial=0)
    data.arrays[name] = numbers.astype(next(t for t in _TYPES if largest <= np.iinfo(t).max))


def load_numbers(data: ModelData, name: str, below: int, count: int | None = None) -> Array:
    """(count,) int32"""
    stored = data.arrays[name].dtype if name in data.arrays else None
    dtype = stored if stored in _TYPES else np.int32
    return data.indices(name, dtype, count, below=below).astype(np.int32, copy=False)


def save_table(table: Array, data: ModelData, name: str) -> None:
    for number, column in enumerate(table.T):
        save_numbers(column, data, f"{name}.{number}")


def load_table(data: ModelData, name: str, *limits: int) -> Array:
    """(rows, columns) int32, with a column for each limit."""
    first = load_numbers(data, f"{name}.0", limits[0])
    others = (
        load_numbers(data, f"{name}.{number}", limit, len(first))
        for number, limit in enumerate(limits[1:], 1)
    )
    return np.stack([first, *others], 1)


def save_ragged(rows: Ragged, data: ModelData, name: str) -> None:
    save_numbers(rows.items, data, name)
    save_numbers(np.diff(rows.offsets), data, f"{name}.lengths")


def load_ragged(data: ModelData, name: str, below: int, longest: int = 2**31 - 1) -> Ragged:
    items = load_numbers(data, name, below)
    lengths = load_numbers(data, f"{name}.lengths", longest + 1)
    if lengths.sum(dtype=np.int64) != len(items):
        raise DamagedModel(f"the rows of {name} do not add up")
    return Ragged(items, offsets_of(lengths))


def load_strings(data: ModelData, name: str) -> Strings:
    """Pieces of words."""
    strings = load_ragged(data, name, CODE_POINTS, LONGEST_WORD)
    check_letters(strings.items, name)
    return strings


def check_letters(codes: Array, name: str) -> None:
    """They may end up in a lemma, so they hold nothing that a field of CoNLL-U cannot."""
    is_surrogate = (codes >= 0xD800) & (codes <= 0xDFFF)
    if is_surrogate.any() or np.isin(codes[codes < ord(" ")], _NEVER_IN_A_FIELD).any():
        raise DamagedModel(f"the strings {name} hold what is no letter")
