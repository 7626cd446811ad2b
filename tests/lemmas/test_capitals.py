import pytest
from support.crf import corpus

from lemjoint.base.casing import fold
from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.kernels.alphabet import learn_alphabet
from lemjoint.lemmas.capital_rules import learn_capitals
from lemjoint.lemmas.capitals import RULE_SPELLINGS, Capitals

NOUN, PROPN = 0, 1
SENTENCES = corpus(
    "Dogs/dog/NOUN Rome/Rome/PROPN iPhones/iPhone/PROPN",
    "Cats/cat/NOUN Paris/Paris/PROPN hens/hen/NOUN",
    "Oslo/Oslo/PROPN COWS/cow/NOUN",
)
ROWS = [row for sentence in SENTENCES for row in sentence.words]
ALPHABET = learn_alphabet({(row.form, row.lemma) for row in ROWS}, False)
ARRAYS = learn_capitals(ALPHABET, False, SENTENCES, [row.upos == "PROPN" for row in ROWS])


@pytest.mark.parametrize(
    ("form", "tag", "initial", "lemma"),
    [
        ("Birds", NOUN, True, "bird"),
        ("BIRDS", NOUN, False, "bird"),
        ("Berlin", PROPN, False, "Berlin"),
        ("IPHONES", PROPN, False, "iPhone"),
        ("rome", PROPN, True, "Rome"),
    ],
)
def test_a_folded_lemma_gets_its_capitals(form, tag, initial, lemma):
    capitals = Capitals(ALPHABET, ModelData(ARRAYS))
    assert capitals.restore([form], [fold(lemma)], [tag], [initial]) == [lemma]


def test_without_rules_a_lemma_follows_its_form():
    capitals = Capitals(ALPHABET, ModelData(learn_capitals(ALPHABET, False, [], [])))
    assert capitals.restore(["Dogs", "DOGS"], ["dog", "dog"], [0, 0], [1, 0]) == ["Dog", "DOG"]


def test_an_impossible_spelling_is_refused():
    with pytest.raises(DamagedModel, match=RULE_SPELLINGS):
        Capitals(ALPHABET, ModelData(ARRAYS | {RULE_SPELLINGS: ARRAYS[RULE_SPELLINGS] - 9}))
