"""Compiled code gives what Python gives when it runs the same function."""

import itertools
import math
import sys
import threading
from typing import NamedTuple

import numpy as np
import pytest

from lemjoint.kernels import lanes
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.compiler import loading, workers
from lemjoint.kernels.compiler.machine import object_file
from lemjoint.kernels.compiler.types import Unsupported

RECORD = np.dtype([("small", np.int8), ("pair", np.int16, 2), ("share", np.float32)], align=True)
PRIMES = np.array([2, 3, 5, 7])


class Pair(NamedTuple):
    left: object
    right: object


def assert_agrees(function, cases):
    for case in cases:
        np.testing.assert_equal(function(*case), function.source(*case), err_msg=str(case))


@kernel
def arithmetic(a, b):
    bits = a & b, a | b, a ^ b, ~a, a << (b & 7), a >> (b & 7)
    orders = a < b, a <= b, a == b, a != b, -3 < a < b, a in (1, b), a not in (0, 2), not a
    return a + b, a - b, a * b, a // b, a % b, -a, abs(a), min(a, b, 4), max(a, b), bits, orders


def test_integers():
    assert_agrees(arithmetic, itertools.product(range(-9, 10), [-7, -2, -1, 1, 3, 2**40]))


@kernel
def reals(a, b):
    return a / b, a * b + 1, a**2, math.exp(a), np.log(abs(b)), np.sqrt(abs(a)), int(a), a < b


@pytest.mark.parametrize("case", [(1.5, -2.25), (-3.75, 2), (7, 2), (np.float32(0.5), 3.0)])
def test_floats(case):
    assert reals(*case) == pytest.approx(reals.source(*case))


@kernel
def wrapping(a, b):
    unsigned = np.uint64(a)
    return a * b, a // 0, np.int32(a), np.int64(unsigned >> np.uint64(60)), unsigned > np.uint64(b)


def test_integers_have_64_bits():
    assert wrapping(-(2**62) - 5, 2) == (2**63 - 10, 0, -5, 11, True)


@kernel
def collatz(number, most):
    steps, total = 0, 0
    while True:
        if number == 1 or steps == most:
            break
        steps += 1
        if number % 2 == 0:
            number //= 2
            continue
        for digit in range(number % 10, -1, -3):
            total += digit * 0.5 if digit > 4 else digit  # The sum becomes a float on the way.
        number = 3 * number + 1
    return steps, total, number and steps, total or -1


def test_loops_and_branches():
    assert_agrees(collatz, itertools.product(range(1, 40), [0, 5, 200]))


@kernel
def sliced(rows, start, stop):
    total = 0
    for place, item in enumerate(rows[-1, start:stop]):
        total += item * (place + 1)
    for item in rows[start:stop, 1]:
        total = 3 * total + item
    return total, len(rows[:stop]), rows[start:].shape, rows[1][-2], PRIMES[start % 4]


@pytest.mark.parametrize("dtype", [np.int8, np.uint16, np.int32, np.int64])
def test_indices_and_slices(dtype):
    rows = np.random.default_rng(0).integers(-100, 100, (8, 10)).astype(dtype)
    for layout, start, stop in itertools.product(
        [rows, rows.T, rows[::2, ::-1]], *[range(-11, 12, 2)] * 2
    ):
        assert sliced(layout, start, stop) == sliced.source(layout.astype(int), start, stop)


@helper
def scaled(values, factor=2, shift=None):
    out = np.empty_like(values)
    for index in range(len(values)):
        out[index] = values[index] * factor
        if shift is not None:
            out[index] += shift
    return out


@kernel
def built(pairs, which):
    counts = np.zeros((len(pairs), 2), np.int32)
    for number, pair in enumerate(pairs):
        counts[number, 0], counts[number, 1] = len(pair.left), pair.right
    return Pair(scaled(pairs[which].left), (scaled(pairs[0].left, 3, 1)[1:], counts, None))


def test_tuples_go_in_and_new_arrays_come_out():
    pairs = tuple(Pair(np.arange(size, dtype=np.float32), -size) for size in (3, 0, 5))
    assert_agrees(built, [(pairs, 0), (pairs, 1), (pairs, 2), (pairs, -1), (pairs[:1], 0)])
    found = built(pairs, 2)
    assert type(found) is Pair and found.left.dtype == np.float32 and found.left.flags.writeable


@kernel
def rotate(records):
    records[0] = records[-1]
    for record in records:
        record.small += 1
        record.pair[1] = record.pair[0] - record.small
        record.share *= 0.5


def test_records():
    records = np.array([(1, (2, 3), 4.0), (-5, (600, 7), 9.0), (8, (9, 1), 2.0)], RECORD)
    expected = records.copy().view(np.recarray)
    rotate(records), rotate.source(expected)
    assert (records == expected).all() and records["small"].tolist() == [9, -4, 9]


@helper
def checked(number):
    if number < 0:
        raise KeyError("it is negative")
    return np.zeros(number - 1, np.int64)


@kernel
def failing(number):
    return len(checked(number)) + 1


def test_an_error_reaches_python_through_its_callers():
    for number, error in [(-1, KeyError), (0, ValueError), (2**58, MemoryError)]:
        with pytest.raises(error):
            failing(number)
    assert failing(5) == 5


@kernel
def in_lanes(floats, small, at, out):
    mixed = 2 * lanes.lanes_at(floats, at) - lanes.lanes_at(small, at) / 4 + lanes.lanes_of(at)
    lanes.put_lanes(out, 0, lanes.larger(mixed, 1.5) + lanes.ones_above(mixed, floats[0]))
    bits = lanes.bits_above(mixed, 3)
    counted = bits, lanes.count_bits(bits), lanes.lowest_bit(bits)
    return counted, lanes.lanes_sum(mixed), lanes.lanes_max(mixed), out[0], out[7]


def test_lanes():
    random = np.random.default_rng(0)
    # Whole numbers, whose sums are the same in any order.
    floats, small = (random.integers(-90, 9, 40).astype(kind) for kind in (np.float32, np.int8))
    assert_agrees(in_lanes, [(floats, small, at, np.zeros(8, np.float32)) for at in range(33)])


def item(items, index):
    return items[index]


def test_indices_are_checked_on_request(monkeypatch):
    monkeypatch.setattr(loading, "CHECKS_INDICES", True)
    compiled = kernel(item)
    assert compiled(PRIMES, 3) == 7
    for index in (4, -1):
        with pytest.raises(IndexError):
            compiled(PRIMES, index)


@kernel
def count_until(flags):
    """Stores that may overlap the flag keep the loop reading it."""
    rounds = 0
    while not flags[0] and rounds < 10**10:
        flags[1 + len(checked(1))], rounds = 1, rounds + 1
        flags[flags[2] + 1] = 1
    return rounds


def test_a_kernel_lets_other_threads_run():
    flags, found = np.zeros(3, np.int64), []
    count_until(np.array([1, 0, 0]))
    thread = threading.Thread(target=lambda: found.append(count_until(flags)))
    thread.start()
    while not flags[1]:
        pass
    flags[0] = 1
    thread.join()
    assert 0 < found[0] < 10**10


def with_list(number):
    return [number]


def maybe_unset(number):
    if number:
        other = 1
    return other


def two_types(number):
    return PRIMES if number else 0


def with_keyword(number):
    return np.zeros(number, dtype=np.int32)


@pytest.mark.parametrize("function", [with_list, maybe_unset, two_types, with_keyword])
def test_what_cannot_be_translated_is_refused_with_its_line(function):
    with pytest.raises(Unsupported) as refusal:
        kernel(function)(1)
    assert __file__ in refusal.value.__notes__[0]


@kernel
def through_kernels(pairs, number):
    first, second = built(pairs, 0), built(pairs, number)
    sizes = tuple(failing(len(pair.left) + number) for pair in pairs)
    return first.left, second.right[0], sizes, reals(number, 0.5)[-1]


def test_a_kernel_calls_others_that_are_compiled_apart():
    pairs = Pair(np.arange(3.0), 1), Pair(np.arange(4.0), 2)
    assert_agrees(through_kernels, [(pairs, 1), (pairs, -1)])
    with pytest.raises(KeyError, match="it is negative"):
        through_kernels((Pair(np.zeros(0), 1),), -1)


@pytest.mark.parametrize("executable", [sys.executable, "/missing/python", "/bin/false", ""])
def test_other_processes_give_the_same_code_and_none_is_needed(monkeypatch, executable):
    texts = {f"f{n}": f"define i64 @f{n}() {{ ret i64 {n} }}" for n in range(3)}
    monkeypatch.setattr(workers, "_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    monkeypatch.setattr(sys, "executable", executable)
    assert workers.object_files(texts) == {name: object_file(text) for name, text in texts.items()}
