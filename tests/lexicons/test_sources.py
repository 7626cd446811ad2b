"""Each kind of source, and what is read from it."""

import gzip
import random
import sys

import pytest
from support.lexicons import lemmas, lexicon_of, said

from lemjoint import LemjointError
from lemjoint.kernels.strings import decode
from lemjoint.lexicons.word_lists import read_word_list

ROW = "1\tGeese\tgoose\tNOUN\t_\tNumber=Plur\t_\t_\t_\t_\n\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("goose\tgeese\n", "goose"),
        ("\ufeffform\tlemma\r\ngeese\tgoose\r\n", "goose"),
        ("goose\tgeese\tN;PL\n", "goose N PL"),
        ("geese\tNNS\tgoose\n", "goose NNS"),
        (ROW, "goose NOUN Number=Plur"),
        (gzip.compress(ROW.encode()), "goose NOUN Number=Plur"),
        ("geese\t12\nducks\t3\n", "among the commonest 300"),
        ("geese\nducks\n", "among the commonest 300"),
        ("The geese flew off, honking.\n", "among the commonest 300"),
    ],
)
def test_a_file_is_told_by_its_content(content, expected, write):
    lexicon = lexicon_of(write("source", content))
    assert said(lexicon, "geese") == {expected}
    assert said(lexicon, "gees") == {"not listed"}


def test_a_table_gives_back_every_pair(write):
    draw = random.Random(0)
    pairs = {
        tuple("".join(draw.choices("abж", k=draw.randint(1, 9))) for _ in "ab") for _ in range(900)
    }
    pairs = {(lemma, form) for lemma, form in pairs if len(form) > 3}
    lexicon = lexicon_of(write("pairs", "".join(f"{a}\t{b}\n" for a, b in sorted(pairs))))
    for _, form in pairs:
        assert lemmas(lexicon, form) == {lemma for lemma, other in pairs if other == form}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no words"),
        ("goose,geese\nox,oxen\n", "use tabs"),
        ("geese 12\nducks 3\n", "use tabs"),
        ("12\tgeese\n3\tducks\n", "the counts come first"),
        ("geese\t1.2E+03\nducks\t3E+00\nhens\tmany\n", "source:3: expected word<TAB>count"),
        ("geese\t12\nducks\t3\nhens\tmany\n", "source:3: expected word<TAB>count"),
        (b"goose\tg\xe9ese\n", "source:1: .*--encoding"),
    ],
)
def test_a_faulty_file_is_refused(content, message, write):
    with pytest.raises(LemjointError, match=message):
        lexicon_of(write("source", content))


@pytest.mark.parametrize("written", ["cp1252", "utf-8"])
def test_the_encoding_reaches_a_file_unless_it_is_utf8(written, write):
    path = write("source", "café\tcafés\n".encode(written))
    assert lemmas(lexicon_of(path, encoding="cp1252"), "cafés") == {"café"}
    assert list(read_word_list(write("list", "café\n".encode(written)), 0, "cp1252")) == ["café"]


def test_simplemma():
    pytest.importorskip("simplemma", reason="needs the lexicons extra")
    assert lemmas(lexicon_of("simplemma:en"), "Swam") == {"swim"}
    with pytest.raises(LemjointError, match=r"no list for 'xx'; it has .* hu "):
        lexicon_of("simplemma:xx")


def test_wordfreq_is_asked_in_its_own_spelling():
    pytest.importorskip("wordfreq", reason="needs the lexicons extra")
    lexicon = lexicon_of("wordfreq:de", [("straßen", "straße"), ("kinder", "kind")])
    assert said(lexicon, "Straße") == said(lexicon, "strasse") != {"not listed"}
    assert decode(lexicon.endings) == ["", "er", "n"]


def test_pymorphy_agrees_with_its_own_analyser():
    pymorphy = pytest.importorskip("pymorphy3", reason="needs the russian extra")
    lexicon, analyser = lexicon_of("pymorphy3:ru"), pymorphy.MorphAnalyzer()
    for word in "стали", "шёл", "шел", "людьми", "поярче", "ёжиками", "мыла":
        theirs = {parse.normal_form.replace("ё", "е") for parse in analyser.parse(word)}
        assert lemmas(lexicon, word) == theirs
    assert "человек NOUN anim masc plur ablt" in said(lexicon, "людьми")


def test_a_missing_package_or_file_says_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "simplemma", None)
    with pytest.raises(LemjointError, match=r"pip install '\.\[lexicons\]'"):
        lexicon_of("simplemma:en")
    with pytest.raises(LemjointError, match=r"no such file.*hunspell:NAME"):
        lexicon_of("hunspel:en_US")
