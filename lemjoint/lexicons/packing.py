"""An automaton in a model file: its states in order, as numbers of one to five bytes.

A state is twice its number of arcs, plus 1 and then its list if it has one. An arc is its letter's
rank, and how many cells back its target lies. Most targets are the state just before.
"""

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.storage import load_ragged, save_ragged
from lemjoint.lexicons.automaton import Automaton

_MORE, _BITS, _MOST_BYTES = 128, 7, 5
# A state's cell holds their number in 16 bits.
_MOST_ARCS = 0xFFFF


def save_automaton(automaton: Automaton, data: ModelData, name: str) -> None:
    # The numbers of arcs are counted too, which does no harm.
    uses = np.bincount(automaton.letters)
    alphabet = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)]
    ranks = np.zeros(len(uses), np.int32)
    ranks[alphabet] = np.arange(len(alphabet))
    packed = np.empty(2 * _MOST_BYTES * len(automaton.letters), np.uint8)
    data.arrays[name] = packed[: _pack(automaton, ranks, packed)].copy()
    data.arrays[f"{name}.alphabet"] = alphabet.astype(np.uint16)
    data.arrays[f"{name}.cells"] = np.array([len(automaton.letters)], np.int32)
    save_ragged(automaton.lists, data, f"{name}.lists")


def load_automaton(data: ModelData, name: str, values: int) -> Automaton:
    """Its lists hold numbers below `values`."""
    packed = data.array(name, np.uint8, None)
    cells = data.indices(f"{name}.cells", np.int32, 1, below=len(packed) + 1)[0]
    lists = load_ragged(data, f"{name}.lists", values)
    out = Automaton(np.empty(cells, np.uint16), np.empty(cells, np.int32), 0, lists)
    alphabet = data.array(f"{name}.alphabet", np.uint16, None)
    start = _unpack(packed, alphabet, np.zeros(cells, bool), out)
    if start < 0:
        raise DamagedModel(f"the automaton {name} leads outside itself")
    return out._replace(start=int(start))


@helper
def _write(packed: Array, end: int, number: int) -> int:
    while number >= _MORE:
        packed[end], number, end = number % _MORE + _MORE, number >> _BITS, end + 1
    packed[end] = number
    return end + 1


@helper
def _read(packed: Array, at: int) -> tuple[int, int]:
    """The number and the place after it, which lies past the end if the bytes ran out."""
    number = 0
    for index in range(min(_MOST_BYTES, len(packed) - at)):
        byte = int(packed[at + index])
        number |= byte % _MORE << _BITS * index
        if byte < _MORE:
            return number, at + index + 1
    return 0, len(packed) + 1


@kernel
def _pack(automaton: Automaton, ranks: Array, packed: Array) -> int:
    state = end = 0
    while state < len(automaton.letters):
        arcs, listed = int(automaton.letters[state]), int(automaton.targets[state])
        end = _write(packed, end, 2 * arcs + (listed > 0))
        end = _write(packed, end, listed) if listed else end
        for cell in range(state + 1, state + 1 + arcs):
            end = _write(packed, end, int(ranks[automaton.letters[cell]]))
            end = _write(packed, end, state - automaton.targets[cell])
        state += 1 + arcs
    return end


@kernel
def _unpack(packed: Array, alphabet: Array, is_state: Array, out: Automaton) -> int:
    """The last state, which is the start; or -1, unless each arc leads to an earlier state."""
    state, last, at = 0, -1, 0
    while state < len(is_state):
        head, at = _read(packed, at)
        arcs, has_list = head >> 1, head & 1
        listed, at = _read(packed, at) if has_list else (0, at)
        stop = state + 1 + arcs
        if stop > len(is_state) or arcs > _MOST_ARCS or listed >= len(out.lists.offsets) - 1:
            return -1
        out.letters[state], out.targets[state] = arcs, listed
        for cell in range(state + 1, stop):
            rank, at = _read(packed, at)
            back, at = _read(packed, at)
            if rank >= len(alphabet) or back > state or not is_state[state - back]:
                return -1
            out.letters[cell], out.targets[cell] = alphabet[rank], state - back
        is_state[state] = True
        state, last = stop, state
    return last if at == len(packed) else -1
