import pytest

import lemjoint
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Word
from lemjoint.server.directions import word_directions
from lemjoint.server.page import analyses
from lemjoint.server.served import Served
from lemjoint.server.tag_names import names_of


@pytest.fixture(scope="module")
def model():
    return lemjoint.load("en")


@pytest.mark.parametrize("to", ["tsv", "csv", "conllu"])
def test_an_export_is_what_the_command_writes(model, write, tmp_path, to):
    text = ' =SUM(A1), "geese"\tweren\'t 😀 <b>.\n\nكتب  الولد\n'
    model.tag_files(write("text.txt", text), tmp_path / "out", input="text", to=to)
    exported = analyses(Served(model), {"data": text})["exports"][to]
    assert exported.encode() == (tmp_path / "out").read_bytes()


def test_an_edit_pairs_the_stretches_of_form_and_lemma(model):
    [[_, geese, long]] = analyses(Served(model), {"data": f"the geese {'x' * 300}"})["sentences"]
    assert geese[0]["edit"] == [("g", "g"), ("ee", "oo"), ("se", "se")]
    assert long[0]["edit"] == [("x" * 300, "x" * 300)]


def test_a_long_text_is_refused_with_its_length(model):
    with pytest.raises(LemjointError, match=r"has 5,001 characters, and the page takes 5,000$"):
        analyses(Served(model), {"data": "a" * 5001})


def test_only_uds_codes_get_names():
    feats = "Case=Acc,Dat|Number[psor]=Plur|Mood=Odd|Poss=Yes|ExtPos=ADP|GEN=Yes|Own=1|Case"
    assert names_of([Word("a", upos="ADV", feats=feats), Word("b", upos="N")]) == {
        "ADV": "adverb",
        "Case=Acc,Dat": "case: accusative or dative",
        "Number[psor]=Plur": "number of the possessor: plural",
        "Mood=Odd": "mood: Odd",
        "Poss=Yes": "possessive",
        "ExtPos=ADP": "the whole expression acts as: adposition",
    }


@pytest.mark.parametrize(
    ("sentence", "base", "initials"),
    [
        ("في ( New York ) .", "rtl", "rrllrr"),
        ("في Windows 10 ، 2020", "rtl", "rllll"),
        ("في 10 Downing , London !", "rtl", "rrlllr"),
        ("في Paris ( Texas ) .", "rtl", "rllllr"),
        ("في Paris ( Texas أو ) x", "rtl", "rlrlrrl"),
        ("read ספר - טוב ) now", "ltr", "lrrrll"),
        ("( )", "ltr", "ll"),
    ],
)
def test_words_run_as_they_would_in_a_text(sentence, base, initials):
    assert "".join(found[0] for found in word_directions(sentence.split(), base)) == initials
