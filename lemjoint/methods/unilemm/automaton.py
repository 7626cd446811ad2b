"""Step 4: merge the tree's equal nodes into a minimal acyclic automaton."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.ragged import Ragged, group, offsets_of, take
from lemjoint.methods.unilemm.interning import intern
from lemjoint.methods.unilemm.ripple_down import Level


class Automaton(NamedTuple):
    """The inner states. Each comes after those that it leads to, so the last is the start."""

    defaults: Array  # (states,) end states
    guesses: Array  # (states,) lists of guesses
    offsets: Array  # (states + 1,) into the arcs
    letters: Array  # (arcs,) ascending within a state
    targets: Array  # (arcs,) an end state, or the number of end states + an inner state


def minimise(levels: Sequence[Level], guesses: Array, end_states: int) -> Automaton:
    """`guesses` has an entry for each node, level after level.

    Equal nodes are equally far from their deepest end state. So the nodes of one height are
    compared at once, after all that they lead to have their final numbers.
    """
    nodes, heights = _flatten(levels, guesses)
    state_of = np.empty(len(heights), np.int32)
    merged, states = [], end_states
    for height in range(heights.max() + 1):
        chosen = np.flatnonzero(heights == height)
        rows = take(nodes, chosen)
        is_node = rows.items < 0
        rows.items[is_node] = state_of[~rows.items[is_node]]
        numbers, distinct = intern(rows)
        state_of[chosen] = states + numbers
        states += len(distinct.offsets) - 1
        merged.append(distinct)

    pairs = np.concatenate([rows.items for rows in merged]).reshape(-1, 2)
    sizes = np.concatenate([np.diff(rows.offsets) // 2 for rows in merged])
    heads = offsets_of(sizes)[:-1]
    arcs = np.delete(pairs, heads, axis=0)
    return Automaton(
        pairs[heads, 0], pairs[heads, 1], offsets_of(sizes - 1), arcs[:, 0], arcs[:, 1]
    )


def _flatten(levels: Sequence[Level], guesses: Array) -> tuple[Ragged, Array]:
    """Each node as a row, (default, guesses, letter, target, letter, ...), and its height."""
    starts = offsets_of([len(level.spans) for level in levels])
    heights = np.zeros(starts[-1], np.int32)
    owners = [np.arange(starts[-1])]
    pairs = [np.column_stack([np.concatenate([level.defaults for level in levels]), guesses])]
    for depth in reversed(range(len(levels))):
        nodes, letters, targets = levels[depth].exceptions.T
        nodes, is_node = nodes + starts[depth], targets < 0
        targets = np.where(is_node, targets - starts[depth + 1], targets)
        np.maximum.at(heights, nodes[is_node], heights[~targets[is_node]] + 1)
        owners.append(nodes)
        pairs.append(np.column_stack([letters, targets]))
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return group(owner, np.concatenate(pairs)[order], len(heights)), heights
