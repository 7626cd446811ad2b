"""Many strings as one array of code points, which compiled code can read."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.ragged import Ragged, offsets_of

# A ragged array whose items are int32 code points, a string a row.
Strings = Ragged


def encode(strings: Sequence[str]) -> Strings:
    raw = bytearray("".join(strings).encode("utf-32-le", "surrogatepass"))
    return Strings(np.frombuffer(raw, np.int32), offsets_of(list(map(len, strings))))


def text_of(codes: Array) -> str:
    return codes.tobytes().decode("utf-32-le", "surrogatepass")


def decode(strings: Strings) -> list[str]:
    bounds = strings.offsets.tolist()
    text = text_of(strings.items[: bounds[-1]])
    return [text[start:end] for start, end in pairwise(bounds)]


@helper
def shared_prefix(first: Array | str, second: Array | str) -> int:
    length, limit = 0, min(len(first), len(second))
    while length < limit and first[length] == second[length]:
        length += 1
    return length


@helper
def copy_into(target: Array, start: int, source: Array) -> int:
    """Returns the position after the copy."""
    for index in range(len(source)):
        target[start + index] = source[index]
    return start + len(source)
