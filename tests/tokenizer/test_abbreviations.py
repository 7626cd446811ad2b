"""A user's own abbreviations, from the tokenizer up to the command."""

import pickle

import pytest

import lemjoint
from lemjoint.base.errors import LemjointError
from lemjoint.tagging.abbreviations import Abbreviations
from lemjoint.tokenizer import Tokenizer

TEXT = "Call the dept. Head of Sales today."
FORMS = ["Call", "the", "dept.", "Head", "of", "Sales", "today", "."]
LISTED = ["dept.", "No.", "u. a.", "Dipl.-Ing.", "t."]


def sentences(model):
    return [[word.form for word in sentence] for sentence in model.tag(TEXT)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The DEPT. The Dept. The cat", ["The|DEPT.|The|Dept.|The|cat"]),
        ("See No. The cat says no. The dog", ["See|No.|The|cat|says|no|.", "The|dog"]),
        ("See u. a. The cat, u.a. The dog", ["See|u.|a.|The|cat|,|u.a.|The|dog"]),
        ("See (Dipl.-Ing. The cat)", ["See|(|Dipl.-Ing.|The|cat|)"]),
        ("We don't. The adept. The cat", ["We|don't|.", "The|adept|.", "The|cat"]),
        ("The dept.\n\nThe cat", ["The|dept.", "The|cat"]),
    ],
)
@pytest.mark.parametrize("is_learned", [False, True])
def test_they_keep_their_period_and_end_no_sentence(learned_data, is_learned, text, expected):
    tokenizer = Tokenizer(learned_data if is_learned else None, abbreviations=LISTED)
    assert ["|".join(t.form for t in s.tokens) for s in tokenizer.split(text)] == expected


@pytest.mark.parametrize(
    "content",
    [
        b"dept.\nz. B.\n",
        b"\xef\xbb\xbf# Ours\r\n\r\n dept \r\nz.\xc2\xa0B.",
        b'Abbreviation\tIn full\n"dept."\tdepartment\nz. B.\t\ndept.;;\n',
        "dept.\nz. B.\n".encode("utf-16"),
    ],
)
def test_a_file_as_people_save_it(tmp_path, content):
    (tmp_path / "own").write_bytes(content)
    assert Abbreviations(tmp_path / "own").words == ["dept.", "z. B."]


def test_a_loaded_model_keeps_them_when_it_is_pickled():
    assert len(sentences(lemjoint.load("en"))) == 2
    model = lemjoint.load("en", abbreviations=iter(["dept"]))
    assert sentences(model) == sentences(pickle.loads(pickle.dumps(model))) == [FORMS]


@pytest.mark.parametrize("given", [[3], 3, ["dept., approx."], [""], "missing.txt"])
def test_a_wrong_argument_is_refused(given):
    with pytest.raises(LemjointError, match=r"abbreviation|missing\.txt"):
        lemjoint.load("en", abbreviations=given)


def test_the_command(cli, tmp_path):
    text, own = tmp_path / "text.txt", tmp_path / "own.txt"
    text.write_text(TEXT)
    own.write_text("dept.\n")
    rows = cli("tag", "en", text, "--abbreviations", own).out.splitlines()
    assert [row.split("\t")[1] for row in rows if row[:1].isdigit()] == FORMS
    own.write_text("dept.\napprox., misc.\n")
    refused = cli("tag", "en", text, "--abbreviations", own, status=2)
    assert "own.txt:2: expected one abbreviation" in refused.err
