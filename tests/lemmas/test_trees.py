from difflib import SequenceMatcher

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.hashing import hash_of, roll_beginnings
from lemjoint.kernels.ragged import from_rows
from lemjoint.kernels.strings import encode, text_of
from lemjoint.lemmas import tree
from lemjoint.lemmas.programs import flatten, hash_run, prepare, run

words = st.text("abcé😀", min_size=1, max_size=9)


@kernel
def run_first(programs, form, lemma):
    length, beginnings = run(programs, 0, form, lemma), np.empty((len(form) + 1, 2), np.int64)
    roll_beginnings(form, beginnings)
    return length, hash_of(lemma[:length]), hash_run(programs, 0, form, beginnings)


def run_compiled(built, form):
    out = np.empty(50, np.int32)
    length, key, hashed = run_first(prepare(from_rows([flatten(built)])), encode([form]).items, out)
    assert hashed == (length, key) or hashed[0] == length == 0
    return text_of(out[:length]) or None


def test_the_papers_examples():
    built = tree.build("umgeschaut", "umschauen")
    assert built[:2] == (4, 1)
    assert tree.apply(built, "angebaut") == "anbauen"
    assert tree.apply(built, "einbauen") is None
    assert tree.build("worked", "work") == tree.build("touched", "touch")
    pairs = " ".join(f"{a}-{b or 'ε'}" for a, b in tree.align("umgeschaut", "umschauen"))
    assert pairs == "u-u m-m ge-ε s-s c-c h-h a-a u-u t-en"
    assert tree.draw(tree.build("worked", "work")) == ["(0, 2)", "├─ ε → ε", "└─ ed → ε"]


@given(words, words)
def test_the_common_substring_is_as_long_as_difflibs(form, lemma):
    in_form, in_lemma, length = tree.longest_common_substring(form, lemma)
    assert length == SequenceMatcher(None, form, lemma).find_longest_match().size
    assert form[in_form : in_form + length] == lemma[in_lemma : in_lemma + length]


@given(words, words)
def test_a_tree_turns_its_form_into_its_lemma(form, lemma):
    built = tree.build(form, lemma)
    assert tree.apply(built, form) == run_compiled(built, form) == lemma
    assert ["".join(side) for side in zip(*tree.align(form, lemma), strict=True)] == [form, lemma]


@given(words, words, words, st.integers(0, 9))
def test_a_program_does_what_its_tree_does_to_any_form(form, lemma, inserted, place):
    built = tree.build(form, lemma)
    for other in inserted, form[:place] + inserted + form[place:], form[:place] + form[place + 1 :]:
        assert run_compiled(built, other) == tree.apply(built, other)


@pytest.mark.parametrize("language", ["de", "ar"])
def test_every_tree_of_a_real_treebank_gives_its_lemma(shared, language):
    from lemjoint.corpus.conllu import read_sentences

    sentences = read_sentences(shared / "data" / "ud" / language / "dev.conllu")
    for form, lemma in {(row.form, row.lemma) for s in sentences for row in s.words}:
        assert tree.apply(tree.build(form, lemma), form) == lemma
