"""Eight float32 at once, for the few loops that LLVM does not turn into vector instructions itself.

Lanes add, subtract, multiply and divide, with each other and with numbers. In Python they are an
array of eight, and these functions say what the compiler's do.
"""

from typing import Any

import numpy as np

from lemjoint.base.types import Array

LANES = 8
Lanes = Array


def lanes_of(number: Any) -> Lanes:
    return np.full(LANES, number, np.float32)


def lanes_at(array: Array, index: int) -> Lanes:
    """From a row of float32 or int8."""
    return array[index : index + LANES].astype(np.float32)


def put_lanes(array: Array, index: int, lanes: Lanes) -> None:
    """Into a row of float32."""
    array[index : index + LANES] = lanes


def larger(first: Lanes, second: Any) -> Lanes:
    return np.where(second > first, np.float32(second), first)


def bits_above(lanes: Lanes, floor: Any) -> int:
    """Bit n is set if lane n is above the floor."""
    return int(np.packbits(lanes > np.float32(floor), bitorder="little")[0])


def ones_above(lanes: Lanes, floor: Any) -> Lanes:
    """1 in the lanes that are above the floor, and 0 in the others."""
    return (lanes > np.float32(floor)).astype(np.float32)


def lanes_sum(lanes: Lanes) -> np.float32:
    return lanes.sum()


def lanes_max(lanes: Lanes) -> np.float32:
    return lanes.max()


def count_bits(bits: int) -> int:
    return int(bits).bit_count()


def lowest_bit(bits: int) -> int:
    """Its number, or 64 if there is none."""
    return int(bits & -bits).bit_length() - 1 if bits else 64
