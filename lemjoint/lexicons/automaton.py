"""A minimal acyclic automaton from strings to lists of numbers.

Words that end alike and have the same lists share their states, so a paradigm is stored once,
however many stems have it. The construction is Daciuk et al.'s (2000) for sorted input, and takes
time linear in the letters.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel, prefetch
from lemjoint.kernels.hashing import hash_of, hashes_of, mix, roll
from lemjoint.kernels.ragged import Ragged, fill, row_at, take
from lemjoint.kernels.strings import Strings, shared_prefix

# A letter is the low bits of its code point: no language has two that differ only above them.
_LETTER = 0xFFFF
NOWHERE = -1
_AT_ONCE = 64


class Automaton(NamedTuple):
    """A state is a cell (its number of arcs, its list), then a cell (letter, state) for each."""

    letters: Array  # (cells,) uint16
    targets: Array  # (cells,) int32
    start: int
    lists: Ragged  # list 0 is empty


@helper
def step(automaton: Automaton, state: int, code: int) -> int:
    if state < 0:
        return NOWHERE
    prefetch(automaton.targets, state + 1)
    letter, low, count = code & _LETTER, state + 1, int(automaton.letters[state])
    if count == 0:
        return NOWHERE
    # A binary search among the state's arcs, without a branch that could be guessed wrong.
    while count > 1:
        half = count >> 1
        low += half * (automaton.letters[low + half] <= letter)
        count -= half
    return int(automaton.targets[low]) if automaton.letters[low] == letter else NOWHERE


@helper
def walk(automaton: Automaton, state: int, codes: Array) -> int:
    for code in codes:
        state = step(automaton, state, code)
        if state < 0:
            break
    return state


@helper
def trace(automaton: Automaton, codes: Array, known: int, path: Array) -> None:
    """Write the state after each beginning of the string. The first `known` letters have theirs."""
    path[0] = automaton.start
    for place in range(known, len(codes)):
        path[place + 1] = step(automaton, int(path[place]), codes[place])


@kernel
def trace_each(automaton: Automaton, strings: Strings, wanted: Array) -> Ragged:
    """The `trace` of each string that is wanted, or of all if `wanted` is empty.

    Several strings take their steps in turn, so that their waits for memory overlap.
    """
    count, going = len(strings.offsets) - 1, np.empty(_AT_ONCE, np.int32)
    # A path has one item more than its string, so that of string n starts n items later.
    paths = Ragged(np.empty(strings.offsets[-1] + count, np.int32), np.zeros(count + 1, np.int32))
    fill(paths.items, NOWHERE)
    for first in range(0, count, _AT_ONCE):
        active = place = 0
        for number in range(first, min(first + _AT_ONCE, count)):
            paths.offsets[number + 1] = strings.offsets[number + 1] + number + 1
            paths.items[paths.offsets[number]], going[active] = automaton.start, number
            is_wanted = len(wanted) == 0 or wanted[number]
            active += is_wanted and strings.offsets[number + 1] > strings.offsets[number]
        while active:
            # Each string is written back to `going`, and stays there if `active` counts it.
            turn, active = going[:active], 0
            for number in turn:
                at = strings.offsets[number] + place
                state = step(automaton, paths.items[at + number], strings.items[at])
                prefetch(automaton.letters, state)
                prefetch(automaton.targets, state)
                paths.items[at + number + 1], going[active] = state, number
                has_more_letters = at + 1 < strings.offsets[number + 1]
                active += (state >= 0) & has_more_letters
            place += 1
    return paths


@helper
def list_at(automaton: Automaton, state: int) -> Array:
    return row_at(automaton.lists, automaton.targets[state] if state >= 0 else 0)


@helper
def letters_after(automaton: Automaton, state: int) -> Array:
    count = automaton.letters[state] if state >= 0 else 0
    return automaton.letters[state + 1 : state + 1 + count]


@helper
def is_final(automaton: Automaton, state: int) -> bool:
    return state >= 0 and automaton.targets[state] > 0


def build(keys: Strings, values: Array) -> Automaton:
    """Each key's list has its distinct int32 values, in ascending order."""
    keys = Strings(keys.items & _LETTER, keys.offsets)
    order, grouped = _group(keys, values, _sort(keys, values))
    _, firsts, numbers = np.unique(hashes_of(grouped), return_index=True, return_inverse=True)
    lists = take(grouped, firsts)
    lists = Ragged(lists.items, np.r_[0, lists.offsets].astype(np.int32))
    letters, targets, start = _minimise(keys, order, (numbers + 1).astype(np.int32))
    return Automaton(letters.astype(np.uint16), targets.copy(), int(start), lists)


@helper
def _in_order(keys: Strings, values: Array, first: int, second: int) -> bool:
    one, other = row_at(keys, first), row_at(keys, second)
    shared = shared_prefix(one, other)
    if shared < min(len(one), len(other)):
        return one[shared] < other[shared]
    return len(one) < len(other) or (len(one) == len(other) and values[first] <= values[second])


@kernel
def _sort(keys: Strings, values: Array) -> Array:
    """A merge sort that passes quickly over what is in order, as most of a dictionary is."""
    count, width = len(values), 1
    order, spare = np.empty(count, np.int32), np.empty(count, np.int32)
    for index in range(count):
        order[index] = index
    while width < count:
        for first in range(0, count - width, 2 * width):
            right, stop = first + width, min(first + 2 * width, count)
            # What sorts before all of the right half stays where it is.
            left = right
            while left > first and not _in_order(keys, values, order[left - 1], order[right]):
                left -= 1
            waiting, taken = right - left, 0
            for index in range(waiting):
                spare[index] = order[left + index]
            while taken < waiting:
                if right == stop or _in_order(keys, values, spare[taken], order[right]):
                    order[left], taken = spare[taken], taken + 1
                else:
                    order[left], right = order[right], right + 1
                left += 1
        width *= 2
    return order


@kernel
def _group(keys: Strings, values: Array, order: Array) -> tuple[Array, Ragged]:
    """One index for each distinct key, and its distinct values."""
    distinct, items = np.empty(len(order), np.int32), np.empty(len(order), np.int32)
    offsets = np.empty(len(order) + 1, np.int32)
    offsets[0] = count = end = 0
    for index in order:
        key, last = row_at(keys, index), row_at(keys, distinct[count - 1] if count else index)
        is_new = count == 0 or not len(key) == len(last) == shared_prefix(key, last)
        if is_new:
            distinct[count], count = index, count + 1
        if is_new or items[end - 1] != values[index]:
            items[end], end = values[index], end + 1
        offsets[count] = end
    return distinct[:count], Ragged(items[:end], offsets[: count + 1])


@kernel
def _minimise(keys: Strings, order: Array, lists: Array) -> tuple[Array, Array, int]:
    """The states along the last key wait on a stack, until a later key leaves their path."""
    # A trie has a state and an arc for each letter that a key does not share with the one before.
    states, last = 1, keys.items[:0]
    for index in order:
        key = row_at(keys, index)
        states, last = states + len(key) - shared_prefix(key, last), key
    letters, targets = np.empty(2 * states, np.int32), np.empty(2 * states, np.int32)
    stack, heads = np.empty((2 * states, 2), np.int32), np.empty(states, np.int64)
    register, mask = np.empty(1, np.int32), 0
    register[0] = -1
    heads[0] = stack[0, 1] = cells = registered = 0
    top, last, state = 1, keys.items[:0], 0
    for number in range(len(order) + 1):
        key = row_at(keys, order[number]) if number < len(order) else last[:0]
        shared = shared_prefix(key, last) if number < len(order) else -1
        for depth in range(len(last), shared, -1):
            head = heads[depth]
            stack[head, 0], size = top - head - 1, top - head
            for cell in range(size):
                letters[cells + cell], targets[cells + cell] = stack[head + cell]
            if 2 * registered >= mask:
                mask = 4 * mask + 3
                register = np.empty(mask + 1, np.int32)
                _refill(register, letters, targets, cells)
            state = _enter(register, letters, targets, cells)
            if state == cells:
                cells, registered = cells + size, registered + 1
            stack[head, 0], stack[head, 1] = last[depth - 1] if depth else 0, state
            top = head + 1
        if number < len(order):
            for depth in range(shared + 1, len(key) + 1):
                heads[depth], stack[top, 1], top = top, 0, top + 1
            stack[heads[len(key)], 1], last = lists[number], key
    return letters[:cells], targets[:cells], state


@helper
def _enter(register: Array, letters: Array, targets: Array, state: int) -> int:
    """The registered state that equals this one, which is registered if there is none."""
    size, mask = letters[state] + 1, len(register) - 1
    own_letters, own_targets = letters[state : state + size], targets[state : state + size]
    slot = mix(roll(hash_of(own_letters), 0), hash_of(own_targets)) & mask
    while register[slot] >= 0:
        other = register[slot]
        same_letters = shared_prefix(own_letters, letters[other:]) == size
        if same_letters and shared_prefix(own_targets, targets[other:]) == size:
            return int(other)
        slot = (slot + 1) & mask
    register[slot] = state
    return state


@helper
def _refill(register: Array, letters: Array, targets: Array, cells: int) -> None:
    for slot in range(len(register)):
        register[slot] = -1
    state = 0
    while state < cells:
        _enter(register, letters, targets, state)
        state += letters[state] + 1
