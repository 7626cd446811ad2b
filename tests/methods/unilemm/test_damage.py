"""A file may hold anything: loading refuses it, or the model stays inside its arrays."""

import copy
from contextlib import suppress

import numpy as np
import pytest
from support.unilemm import RUSSIAN, fit

from lemjoint.base.errors import DamagedModel
from lemjoint.corpus.tags import parse_tag
from lemjoint.methods.unilemm.packing import pack, unpack
from lemjoint.methods.unilemm.runtime import load

INDICES = [
    *("rule_edit", "rule_tag", "class_rule", "lemma_paradigm", "homonym_class", "end_root"),
    *("tree_nodes", "guess_edit", "guess_rarity", "state_default", "state_guesses", "arc_target"),
    *("paradigm_offsets", "end_offsets", "guess_offsets", "state_offsets"),
]


@pytest.fixture(scope="module")
def packed():
    return fit(RUSSIAN)


@pytest.mark.parametrize("name", INDICES)
@pytest.mark.parametrize("value", [-7, 10**6])
def test_an_index_outside_its_table_is_refused(packed, name, value):
    data = unpack(packed)
    data.arrays[name].flat[0] = value
    with pytest.raises(DamagedModel):
        load(pack(data))


def test_a_missing_short_or_garbled_array_is_refused(packed):
    for name, array in packed.arrays.items():
        for replacement in None, array[: len(array) // 3], array[::-1]:
            arrays = packed.arrays | {name: replacement}
            with pytest.raises(DamagedModel):
                load(type(packed)(arrays, packed.meta))


@pytest.mark.parametrize("layout", [[4, 2**31 - 1, 2**31 - 1, 9], [0, 0], [3, 5], [4], [4, -1]])
def test_a_false_layout_is_refused(packed, layout):
    data = copy.deepcopy(packed)
    data.meta["layouts"]["arc_target"] = layout
    with pytest.raises(DamagedModel):
        load(data)


def test_wrong_but_possible_numbers_still_give_lemmas(packed):
    generator, words, loaded = np.random.default_rng(0), ["мыла", "Крыла", "люди", "а", "неба"], 0
    for _ in range(300):
        data = unpack(packed)
        array = data.arrays[generator.choice([*INDICES, "arc_letter", "homonym_counts"])]
        array.flat[generator.integers(array.size)] = generator.choice(array.ravel())
        with suppress(DamagedModel):
            model = load(pack(data))
            loaded += 1
            assert all(model.first_lemmas(words, [None, parse_tag("gent")] * 2 + [None]))
            assert all(model.explain(word) for word in words)
            assert all(form for form, _ in model.inflect("крыло"))
    assert loaded > 100
