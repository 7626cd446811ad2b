"""Each kind of source, and what is read from it."""

import gzip
import random
import sys

import pytest
from support.lexicons import lemmas, lexicon_of, said, write_sources

from lemjoint import LemjointError
from lemjoint.corpus.annotated import read_corpus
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
        ("the\t12\xa0000\ngeese\t1\xa0500\nflew\t300\n", "among the commonest 300"),
        ("the\t2 000 000 000\ngeese\t1 000 000 000\n", "among the commonest 300"),
        ("the\t12'000\ngeese\t1'500\n", "among the commonest 300"),
        ("geese\nducks\n", "among the commonest 300"),
        ("The geese flew off, honking.\n", "among the commonest 300"),
    ],
)
def test_a_file_is_told_by_its_content(content, expected, write):
    lexicon = lexicon_of(write("source", content))
    assert said(lexicon, "geese") == {expected}
    assert said(lexicon, "gees") == {"not listed"}


@pytest.mark.parametrize(
    ("row", "columns"),
    [
        ("{form}\t{lemma}\t{tag}", "form, lemma, tag"),
        ("{lemma}\t{form}\t{tag}", "lemma, form, tag"),
        ("{form}\t{lemma}", "form, lemma"),
        ("{lemma}\t{form}", "lemma, form"),
        ("{form}\t{tag}\t{lemma}", "form, pos, lemma"),
        ("{lemma}\t{tag}\t{form}", "lemma, pos, form"),
    ],
)
def test_the_treebanks_pairs_show_which_way_round_a_list_is(row, columns, write, caplog):
    entries = [("cats", "cat", "NNS"), ("geese", "goose", "NNS"), ("walked", "walk", "VBD")]
    rows = (row.format(form=form, lemma=lemma, tag=tag) for form, lemma, tag in entries)
    with caplog.at_level("INFO", "lemjoint"):
        lexicon = lexicon_of(write("source", "\n".join(rows)), [("dogs", "dog"), ("a", "a")])
    assert lemmas(lexicon, "geese") == {"goose"} and not lemmas(lexicon, "goose")
    (message,) = caplog.messages
    assert f"3 pairs, read as a list with the columns {columns}, going by the treebank" in message


def test_a_header_outweighs_the_treebanks_pairs(write):
    lexicon = lexicon_of(write("source", "lemma\tform\nnews\tnew\n"), [("dogs", "dog")])
    assert lemmas(lexicon, "new") == {"news"}


def test_without_a_treebank_a_list_that_looks_backwards_gets_a_warning(write, caplog):
    pairs = [
        (f"{stem}alk{end}", f"{stem}alk") for stem in "btw" for end in ("s", "ed", "ing", "er")
    ]
    read_corpus(write("right", "".join(f"{lemma}\t{form}\n" for form, lemma in pairs)))
    assert "header" not in caplog.text
    read_corpus(write("backwards", "".join(f"{form}\t{lemma}\n" for form, lemma in pairs)))
    assert "add the header row form<TAB>lemma" in caplog.text


def test_the_remedy_for_three_unclear_columns_works(write):
    rows = "cat\tcats\tplural\ndog\tdogs\tplural\n"
    with pytest.raises(LemjointError, match="add a header row") as refusal:
        lexicon_of(write("source", rows))
    assert "--" not in str(refusal.value).partition("source:")[2]
    header = str(refusal.value).split()[-1].replace("<TAB>", "\t")
    assert said(lexicon_of(write("source", f"{header}\n{rows}")), "cats") == {"cat plural"}


def test_the_log_says_how_each_lexicon_was_read(tmp_path, caplog):
    with caplog.at_level("INFO", "lemjoint"):
        for source in write_sources(tmp_path):
            lexicon_of(source)
    assert [message.rpartition(": ")[2] for message in caplog.messages] == [
        "5 words, read as stems with affix rules.",
        "4 pairs, read as a list of lemmas, forms and tags, as UniMorph has them.",
        "6 words, read by their frequency.",
    ]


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
        ("geese 12,000\nducks 3 000\n", "use tabs"),
        ("geese\t12\tNNS\nducks\t3\tNNS\n", "a column of numbers"),
        ("the,90\ngeese,12\nhens,8\nducks,4\nNew York,3\n", "use tabs"),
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
