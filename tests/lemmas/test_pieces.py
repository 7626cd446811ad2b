"""Compounds, chains of morphemes, unrelated words and typos."""

import itertools

import pytest
from support.crf import corpus, job, lemmas, trained

from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas.joints import last_words, learn_joints
from lemjoint.methods.crf.learning.preparation import prepare

HEADS = ["liha", "peruna", "kala", "talo", "koulu", "juna", "kesä", "metsä"]
TAILS = ["pulla", "keitto", "kauppa", "asema", "loma", "kirja", "marja", "piha"]


def candidates(sentences, **settings):
    extractor = prepare(sentences, job(**settings).settings, [], 0).extractor
    return lambda form: set(decode(extractor.describe(encode([form])).candidates.lemmas))


def test_joints_are_signs_that_only_lemmas_have():
    compounds = [(head + "pullan", head + "#pulla") for head in HEADS]
    assert learn_joints([*compounds, ("e-mail", "e-mail")]) == ("#", True)
    assert learn_joints([(head + "n", head + "+n") for head in HEADS]) == ("+", False)
    assert learn_joints([(f"{n},5", f"{n}.5") for n in range(9)]).signs == ""
    assert last_words("intercity-junan", "intercity#juna", "#") == ("junan", "juna")


def test_new_compounds_are_joined_from_known_words():
    every = list(itertools.product(HEADS, TAILS))
    new = every[::9]
    lines = [f"{a}{b}ssa/{a}#{b}/NOUN" for a, b in every if (a, b) not in new]
    model = trained(corpus(*lines, *(f"{w}ssa/{w}/NOUN" for w in HEADS + TAILS)), batch_words=8)
    assert lemmas(model, *(f"{a}{b}ssa" for a, b in new)) == [f"{a}#{b}" for a, b in new]


def test_a_chain_of_morphemes_is_put_together():
    propose = candidates(
        corpus(
            "살펴/살피+어/VERB 본다/보+ㄴ다/VERB 관한/관하+ㄴ/VERB 진공의/진공+의/NOUN",
            "상태에서는/상태+에서+는/NOUN",
        )
    )
    assert "살피+어+보+ㄴ다" in propose("살펴본다")
    assert "진공+상태+에서+의" in propose("진공상태에서의")
    assert "진공+유명하+ㄴ" in propose("진공유명한")


def test_a_known_word_at_the_end_is_edited_as_in_training():
    propose = candidates(corpus("Mütter/Mutter/NOUN Kinder/Kind/NOUN"))
    assert "tagesmutter" in propose("Tagesmütter")


@pytest.mark.parametrize(
    ("known", "form", "unrelated"),
    [
        ("fighters/fighter/NOUN", "Fig.", "fighter"),
        ("werden/werden/AUX", "werben", "werden"),
        ("neví/vědět/VERB", "neváháme", "vědět"),
        ("gegeben/geben/VERB gelesen/lesen/VERB Stern/Stern/NOUN", "gestern", "stern"),
        ("feet/foot/NOUN blood/blood/NOUN", "bleed", "blood"),
        ("car/car/NOUN", "carpet", "car"),
    ],
)
def test_an_unrelated_word_is_no_candidate(known, form, unrelated):
    sentences = corpus(known, " ".join(f"{word}ssa/{word}/NOUN" for word in HEADS))
    assert unrelated in candidates(sentences, revision=1)(form)
    assert unrelated not in candidates(sentences)(form)


def test_a_typo_decides_only_for_what_is_no_word(write):
    sentences = corpus("walked/walk/VERB leaned/learn/VERB teh/the/DET", *["wuz/be/AUX"] * 3)
    for row in [row for sentence in sentences for row in sentence.words][1:]:
        row.irregular = True
    propose = candidates(sentences)
    assert "lean" in propose("leaned") and "learn" not in propose("leaned")
    assert "the" not in propose("teh") and "be" in propose("wuz")
    propose = candidates(sentences, lexicons=[str(write("t.tsv", "lean\tleaned\nwuz\twuz\n"))])
    assert "learn" not in propose("leaned")
    assert "the" in propose("teh") and "be" not in propose("wuz")
