"""Many strings as one array of code points, which compiled code can read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare_inlined, bare_view


class Strings(NamedTuple):
    codes: Array  # (letters,) int32
    offsets: Array  # (strings + 1,) int32


def offsets_of(lengths: Sequence[int] | Array) -> Array:
    offsets = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def encode(strings: Sequence[str]) -> Strings:
    raw = bytearray("".join(strings).encode("utf-32-le", "surrogatepass"))
    return Strings(np.frombuffer(raw, np.int32), offsets_of(list(map(len, strings))))


def text_of(codes: Array) -> str:
    return codes.tobytes().decode("utf-32-le", "surrogatepass")


def decode(strings: Strings) -> list[str]:
    bounds = strings.offsets.tolist()
    text = text_of(strings.codes[: bounds[-1]])
    return [text[bounds[index] : bounds[index + 1]] for index in range(len(bounds) - 1)]


def sparse_rows(indicators: Array) -> Strings:
    """The columns that each row of a matrix has."""
    owners, columns = np.nonzero(indicators)
    lengths = np.bincount(owners, minlength=len(indicators))
    return Strings(columns.astype(np.int32), offsets_of(lengths))


def sliced(strings: Strings, span: slice) -> Strings:
    offsets = strings.offsets[span.start : span.stop + 1]
    return Strings(strings.codes[offsets[0] : offsets[-1]], offsets - offsets[0])


def concatenate(pieces: Sequence[Strings]) -> Strings:
    lengths = np.concatenate([np.diff(piece.offsets) for piece in pieces])
    return Strings(np.concatenate([piece.codes for piece in pieces]), offsets_of(lengths))


@bare_view
def string_at(strings: Strings, index: int) -> Array:
    return strings.codes[strings.offsets[index] : strings.offsets[index + 1]]


@bare_inlined
def shared_prefix(first: Array, second: Array) -> int:
    length, limit = 0, min(len(first), len(second))
    while length < limit and first[length] == second[length]:
        length += 1
    return length


@bare_inlined
def copy_into(target: Array, start: int, source: Array) -> int:
    """Returns the position after the copy."""
    for index in range(len(source)):
        target[start + index] = source[index]
    return start + len(source)
