import unicodedata

import conllu
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.commands import TRAIN, row, sentence

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Range
from lemjoint.corpus.conllu import parse_sentences, read_sentences


def parse(text):
    return list(parse_sentences(text.split("\n"), "f"))


def rows(text):
    return [word for found in parse(text) for word in found.words]


def assert_agrees_with_the_conllu_package(text):
    ours, theirs = parse(text), conllu.parse(text)
    assert len(ours) == len(theirs)
    for found, tokens in zip(ours, theirs, strict=True):
        spans = [t for t in tokens if isinstance(t["id"], tuple) and t["id"][1] == "-"]
        assert [r[:3] for r in found.ranges] == [
            (t["id"][0] - 1, t["id"][2], t["form"]) for t in spans
        ]
        assert found.text == tokens.metadata.get("text")
        for word, token in zip(
            found.words, tokens.filter(id=lambda i: type(i) is int), strict=True
        ):
            assert (word.form, word.lemma or "_") == (token["form"], token["lemma"])
            assert (word.upos or "_", word.xpos) == (token["upos"], token["xpos"])
            feats = dict(feat.split("=") for feat in (word.feats or "").split("|") if feat)
            assert feats == (token["feats"] or {})
            assert word.space_after == ("SpaceAfter" not in (token["misc"] or {}))


FORMS = st.sampled_from(["_", "#", "1 000", "a=b", "|", "ő", "語"]) | st.text("abé-.", min_size=1)
FEATS = st.lists(st.sampled_from(["Case=Nom", "abbr=Yes", "PronType=Int,Rel"]), unique=True)


@st.composite
def treebanks(draw):
    lines = []
    for _ in range(draw(st.integers(0, 3))):
        lines += draw(st.lists(st.sampled_from(["# text = a = b", "# bare", "# k = 1"])))
        size = draw(st.integers(1, 5))
        for number in range(1, size + 1):
            if number % 2 and number < size and draw(st.booleans()):
                lines.append(row(f"{number}-{number + 1}", draw(FORMS)))
            upos, xpos = draw(st.sampled_from(["NOUN", "_"])), draw(st.sampled_from(["N-1", "_"]))
            misc = draw(st.sampled_from(["_", "SpaceAfter=No", "A=b|SpaceAfter=No", "Gloss=x"]))
            feats = "|".join(draw(FEATS)) or "_"
            lines.append(row(number, draw(FORMS), draw(FORMS), upos, feats, xpos=xpos, misc=misc))
            if draw(st.booleans()):
                lines.append(row(f"{number}.1", draw(FORMS)))
        lines += [""] * draw(st.integers(1, 2))
    return "\n".join(lines) + "\n"


@given(treebanks())
def test_random_treebanks_are_read_as_the_conllu_package_reads_them(text):
    assert_agrees_with_the_conllu_package(text)


def test_so_is_the_sample():
    assert_agrees_with_the_conllu_package(TRAIN.read_text(encoding="utf-8"))


@given(treebanks(), st.lists(st.tuples(st.integers(0), st.text("\t\n #-.019²", max_size=3))))
def test_a_mangled_treebank_gives_sound_sentences_or_a_message_with_a_line(text, edits):
    for at, piece in edits:
        at %= len(text)
        text = text[:at] + piece + text[at + 1 :] + "\n"
    try:
        found = parse(text)
    except LemjointError as error:
        assert 1 <= int(str(error).split(":")[1]) <= text.count("\n") + 1
        return
    for one in found:
        assert one.words and all(one.forms)
        assert all(0 <= span.start < span.end <= len(one.words) for span in one.ranges)


def test_lines_ranges_and_paragraphs():
    text = f"# newdoc\n\n{row('1-2', 'del', misc='SpaceAfter=No')}\n{sentence('de', 'el')}"
    first, second = parse(text + sentence("x"))
    assert first.ranges == [Range(0, 2, "del", False)]
    assert [word.line for word in first.words] == [4, 5]
    assert (first.starts_paragraph, second.starts_paragraph) == (True, False)


def test_decomposed_accents_are_composed():
    nfd = unicodedata.normalize("NFD", "kutyák")
    (word,) = rows(sentence((nfd, nfd)))
    assert word.form == word.lemma == "kutyák"


def test_a_lemma_keeps_shadda_before_its_vowel():
    lemma = "\u0625\u0650\u0646\u0651\u064e"
    assert unicodedata.normalize("NFC", lemma) != lemma
    assert rows(sentence(("إن", lemma)))[0].lemma == lemma


def test_unannotated_is_not_a_label():
    text = sentence(("a", "a", "N", "Case=Nom"), ("b", "_", "ADP"), ("c", "c"), ("_", "_", "SYM"))
    assert [(word.lemma, word.upos, word.feats) for word in rows(text)] == [
        ("a", "N", "Case=Nom"),
        (None, "ADP", ""),
        ("c", None, None),
        ("_", "SYM", ""),
    ]
    assert rows(sentence(("a", "a", "N")))[0].feats is None


def test_a_long_stretch_without_features_in_a_rich_treebank_is_unannotated():
    rich, bare = sentence(("a", "a", "N", "Case=Nom")), sentence(("b", "b", "N"))
    assert {word.feats for word in rows(rich + bare * 3 + rich)} == {"Case=Nom", ""}
    assert {word.feats for word in rows(rich + bare * 300)} == {"Case=Nom", None}


def test_sigmorphon_tags_in_any_order():
    text = sentence(("a", "a", "_", "SG;N;ACC"), ("b", "b", "_", "N;ACC;SG"), ("!", "!"))
    assert [(word.upos, word.feats) for word in rows(text)] == [
        (None, "ACC|N|SG"),
        (None, "ACC|N|SG"),
        (None, ""),
    ]


def test_the_real_sigmorphon_file(shared):
    first = next(read_sentences(shared / "data/sigmorphon/ru_taiga-um-dev.conllu")).words[0]
    assert (first.form, first.lemma, first.upos, first.feats) == ("Мы", "мы", None, "1|NOM|PL|PRO")


def test_typos_and_goeswith_are_irregular():
    lines = [
        row(1, "any", "anyone", "PRON"),
        row(2, "one", head=1, rel="goeswith"),
        row(3, "teh", "the", "DET", "Typo=Yes"),
        row(4, "cat", "cat", "NOUN"),
    ]
    assert [word.irregular for word in rows("\n".join(lines))] == [True, True, True, False]


@pytest.mark.parametrize(
    "line",
    [
        "1\tHunde\tHund\tN\t_\tpl|nom\t0\tROOT\t0\tROOT",
        "1\tHunde\tHund\twrong\tN\twrong\tpl|nom\twrong\t0\t0\tROOT\tROOT\t_\t_",
        "7_1\tHunde\tHund\t_\tN\t_\tpl|nom\t_\t0\t_\tROOT\t_\t_\t_\t_",
        row(1, "Hunde", "Hund", "N", "pl|nom") + "\t\t",
    ],
)
def test_conll_x_and_conll_2009_and_a_spreadsheets_padding(line):
    (word,) = rows(line + "\n\t\t\n")
    assert (word.form, word.lemma, word.upos, word.feats) == ("Hunde", "Hund", "N", "nom|pl")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2\tb\tb", "3 columns where CoNLL-U has 10"),
        (row(2, "b").replace("\t", " "), "tabs, not spaces"),
        (row(2, "b") + "\textra", "11 columns"),
        ("2\tb\tb\tN\tN\t_\t0\tROOT", "CoNLL-X"),
        (row("two", "b"), "the ID 'two'"),
        (row("ID", "FORM"), "header row"),
        (row(2, ""), "FORM column is empty"),
        (row(1, "b"), "an empty line must end a sentence"),
        (row("2-9", "b"), "the range 2-9"),
    ],
)
def test_a_malformed_row_has_its_file_line_and_cause(line, cause):
    with pytest.raises(LemjointError, match=f"^f:3: .*{cause}"):
        parse(f"# comment\n{row(1, 'a')}\n{line}\n")
