import pytest
from hypothesis import given
from support.unilemm import RUSSIAN, TRIPLES, decline, forms, model_of

from lemjoint.base.errors import LemjointError


@pytest.fixture(scope="module")
def russian():
    return model_of(RUSSIAN)


@given(TRIPLES)
def test_a_known_lemma_has_just_the_forms_that_it_was_seen_with(triples):
    model = model_of(triples, prefix_lemmas=1)
    for _, lemma, _ in triples:
        seen = {
            (f.lower(), frozenset(tag.split() or "_")) for f, own, tag in triples if own == lemma
        }
        made = {(f.lower(), frozenset(tag.split("|"))) for f, tag in model.inflect(lemma)}
        assert made == seen


@pytest.mark.parametrize(
    ("lemma", "tag", "expected"),
    [
        ("рама", "", ["рама", "раме", "рамы"]),
        ("рама", "gent", ["рамы"]),
        ("рама", "NOUN|Case=Dat", ["раме"]),
        ("рама", "VERB", []),
        ("человек", "plur", ["люди"]),
        ("береза", "gent", ["берёзы"]),
        ("небо", "gent", ["неба"]),
        ("нёбо", "gent", ["нёба"]),
        ("Москва", "datv", ["Москве"]),
        ("МОСКВА", "datv", ["МОСКВЕ"]),
        ("куздра", "", ["куздра", "куздре", "куздры"]),
        ("будлануть", "past femn", ["будланула"]),
        ("ть", "past", []),
        ("123", "", []),
    ],
)
def test_russian(russian, lemma, tag, expected):
    assert forms(russian, lemma, tag) == expected


def test_a_corpus_lends_a_lemma_the_forms_that_it_lacks_but_a_list_does_not():
    rows = [*decline("dog cat", {"NOUN sg": "", "NOUN pl": "s"}), ("frog", "frog", "NOUN sg")]
    assert forms(model_of(rows, running_text=True), "frog", "pl") == ["frogs"]
    assert forms(model_of(rows), "frog", "pl") == []


def test_a_stored_abbreviation_keeps_its_ending_small():
    assert forms(model_of([("DVDs", "DVD", "N pl")]), "DVD") == ["DVDs"]


def test_a_mistyped_grammeme_is_named(russian):
    with pytest.raises(LemjointError, match="no grammeme 'gentt'; the nearest is 'gent'"):
        forms(russian, "рама", "gentt")
