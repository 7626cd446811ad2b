"""Confidences and overrides in compiled code give the bytes that the interpreter's path gives."""

from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.commands import row

import lemjoint
from lemjoint.kernels.line_sets import LineSet, as_lines
from lemjoint.kernels.strings import encode
from lemjoint.tagging import compiled_paths, rows

OVERRIDES = "geese\tgander\nsaw\tsee\tVERB\nsaw\tsaw blade\tNOUN\nUS\tUSA\ncafé\tcafe\ndon't\tdo\n"
FORMS = [
    *["geese", "Geese", "GEESE", "saw", "a", "We", "US", "us", "café", "cafe\u0301", "zqxing"],
    *["don’t", "don't", "“", "ﬁne", " geese", "gee\u00adse", "İ", "ẞ", "😀", "_", "x" * 150],
]
MISC = ["_", "SpaceAfter=No", "A=1|Z=é", "Gloss=a b"]
WORDS = st.lists(st.tuples(st.sampled_from(FORMS), st.sampled_from(MISC)), min_size=1, max_size=6)


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "overrides"])
def model(request, tmp_path_factory):
    (path := tmp_path_factory.mktemp("overrides") / "fixes.tsv").write_text(OVERRIDES, "utf-8")
    return lemjoint.load("en", overrides=path if request.param else None)


@given(sentences=st.lists(WORDS, min_size=1, max_size=4), confidence=st.booleans())
def test_both_paths_give_the_same_bytes(model, sentences, confidence):
    text = "".join(
        f"# text\n{row('1-2', 'geese')}\n"
        + "".join(f"{row(n, form, misc=misc)}\n" for n, (form, misc) in enumerate(words, 1))
        + "\n"
        for words in sentences
    )
    with mock.patch.object(compiled_paths, "tag_conllu", return_value=None):
        expected = model.tag_conllu(text, confidence=confidence)
    with mock.patch.object(rows, "fill_rows", side_effect=AssertionError("not compiled")):
        assert model.tag_conllu(text, confidence=confidence) == expected


def test_an_earlier_runs_confidence_is_replaced(model):
    text = row(1, "the", misc="Alt1Lemma=x|Confidence=0.1|Unknown=Yes") + "\n\n"
    fresh = model.tag_conllu(row(1, "the") + "\n\n", confidence=True)
    assert model.tag_conllu(text, confidence=True) == fresh


LINES = st.lists(st.text("ab é😀", max_size=2), max_size=20)


@given(LINES, LINES)
def test_a_line_set_is_a_set(members, asked):
    found = LineSet(as_lines(encode(members))).has_each(as_lines(encode(asked)))
    assert found.tolist() == [line in members for line in asked]
