"""The minimal automaton, against a dictionary of sets."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.kernels.strings import encode
from lemjoint.lexicons.automaton import build, walk
from lemjoint.lexicons.packing import load_automaton, save_automaton

WORDS = st.text("abж語", max_size=5)


def built(pairs):
    return build(encode([key for key, _ in pairs]), np.array([n for _, n in pairs], np.int32))


def stored(pairs):
    data = ModelData()
    save_automaton(built(pairs), data, "words")
    return data


def values(automaton, word):
    state = walk(automaton, automaton.start, encode([word]).items)
    row = automaton.targets[state] if state >= 0 else 0
    return automaton.lists.items[slice(*automaton.lists.offsets[row : row + 2])].tolist()


@given(st.lists(st.tuples(WORDS, st.integers(0, 2))), st.lists(WORDS))
def test_it_holds_its_pairs_and_nothing_else_in_the_fewest_states(pairs, others):
    expected = defaultdict(set)
    for key, value in pairs:
        expected[key].add(value)
    beginnings = {key[:n] for key in expected for n in range(len(key) + 1)} | {""}
    # Myhill and Nerode: a state for each distinct set of continuations.
    futures = {
        frozenset((key[len(start) :], value) for key, value in pairs if key.startswith(start))
        for start in beginnings
    }
    automaton = load_automaton(stored(pairs), "words", 3)
    for word in [*beginnings, *others]:
        assert values(automaton, word) == sorted(expected[word])
    arcs = sum(len({rest[0] for rest, _ in future if rest}) for future in futures)
    assert len(automaton.letters) == len(futures) + arcs


def test_a_spoilt_byte_is_refused_or_leads_nowhere_outside():
    data, refused = stored([("walk", 0), ("walks", 1), ("talk", 0), ("tall", 2)]), 0
    whole = data.arrays["words"]
    for at in range(len(whole)):
        for byte in 0, 1, 7, 127, 255:
            data.arrays["words"] = whole.copy()
            data.arrays["words"][at] = byte
            try:
                automaton = load_automaton(data, "words", 3)
            except DamagedModel:
                refused += 1
                continue
            assert set(values(automaton, "walks") + values(automaton, "tall")) <= {0, 1, 2}
    assert refused > len(whole)
    data.arrays["words"] = whole[:-1]
    with pytest.raises(DamagedModel):
        load_automaton(data, "words", 3)
