from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support.crf import DEV, TRAIN, corpus, job

from lemjoint.kernels.alphabet import learn_alphabet
from lemjoint.kernels.forms import fold_chosen
from lemjoint.kernels.hashing import hashes_of, rows_of, table_of
from lemjoint.kernels.ragged import Ragged
from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas import tree
from lemjoint.methods.crf.learning.preparation import prepare


def proposer(sentences, config="default"):
    extractor = prepare(sentences, job(config=config).settings, [], 0).extractor
    return lambda form: set(decode(extractor.describe(encode([form])).candidates.lemmas))


def test_the_papers_candidates_are_those_of_its_definition():
    rows = [row for sentence in TRAIN for row in sentence.words if row.form.isalpha()]
    pairs = {(row.form.lower(), row.lemma.lower()) for row in rows}
    trees = [t for t, served in Counter(tree.build(*pair) for pair in pairs).items() if served > 1]
    propose = proposer(TRAIN, "lemming")
    forms = {form.lower() for s in TRAIN + DEV for form in s.forms if form.isalpha()}
    for form in forms:
        expected = {tree.apply(one, form) for one in trees} - {None}
        assert propose(form) == expected | {lemma for seen, lemma in pairs if seen == form}
    assert max(len(propose(form)) for form in forms) > 2


def test_wide_candidates_reach_what_no_tree_does():
    propose = proposer(corpus("miserunt/mitto/VERB házban/ház/NOUN كتب/كَتَب/VERB ساعات/سَاعَة/NOUN"))
    assert "mitto" in propose("miserat")  # by a form with its stem
    assert "ház" in propose("házbanis")  # a known lemma that it starts with
    assert "kert" in propose("kertben") | propose("kertban")  # a tree seen once
    assert "سَاعَة" in propose("ساعة")  # the same letters, with vowels


def test_a_typo_teaches_no_tree():
    sentences = corpus("wolkd/walk/VERB tolkd/talk/VERB dogs/dog/NOUN")
    assert "balk" in proposer(sentences)("bolkd")
    for row in sentences[0].words[:2]:
        row.irregular = True
    for config in "default", "lemming":
        assert "balk" not in proposer(sentences, config)("bolkd")
    assert "walk" in proposer(sentences, "lemming")("wolkd")


def test_numbers_take_only_the_trees_of_numbers_and_keep_their_digits():
    propose = proposer(corpus("2019-ben/2019/NUM 1-ben/1/NUM 2nd/two/ADJ went/go/VERB be/bee/NOUN"))
    assert "1848" in propose("1848-ben")
    assert propose("1848") == {"1848"}
    normalising = proposer(corpus("1.000/1000/NUM"))
    assert "2500" in normalising("2.500") and normalising("2.11:07") == {"2.11:07"}
    assert all(lemma.startswith("42") for lemma in propose("42nd"))
    assert propose("www.be.be") == {"www.be.be"}


def test_stress_marks_that_lemmas_lack_are_ignored():
    plain = " ".join(f"{a}{b}ы/{a}{b}/NOUN" for a in "бвгджзкл" for b in "мнпрстфх")
    propose = proposer(corpus(plain, "сто\u0301лы/стол/NOUN"))
    assert "дуб" in propose("ду\u0301бы")
    assert propose("x\u0301") == {"x\u0301"}


def test_a_form_can_be_folded_many_times_over():
    alphabet = learn_alphabet({("ab", "ab")}, False)
    folded = fold_chosen(alphabet, encode(["AB", "C"]), np.zeros(50, np.int32))
    assert len(folded.strings.items) == 100 and decode(folded.strings) == ["ab"] * 50


@given(st.lists(st.text(max_size=6), unique=True, max_size=40), st.integers(0, 40))
def test_the_hash_table_finds_its_keys_and_no_others(strings, held):
    hashes = hashes_of(encode(strings))
    found = rows_of(table_of(hashes[:held].copy()), Ragged(hashes, np.arange(len(strings) + 1)))
    assert found.items.tolist() == list(range(min(held, len(strings))))


def test_a_rare_change_inside_a_word_is_tried_however_many_trees_keep_the_ending():
    # Sixty trees that only add a suffix, each commoner than the one that changes a vowel.
    endings = [a + b for a in "bcdfgh" for b in "klmnpqrstv"]
    common = " ".join(f"{a}{end}ese/{a}{end}ese{end}/NOUN" for end in endings for a in "gh")
    propose = proposer(corpus(common, "teeth/tooth/NOUN beeth/booth/NOUN goose/goose/NOUN"))
    assert "goose" in propose("geese")
