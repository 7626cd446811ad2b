import gzip
import os
import threading
import unicodedata

import conllu
import pytest

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Row
from lemjoint.corpus.annotated import read_annotated, read_corpus
from lemjoint.corpus.choices import Choices

PAIRS = "ház\tházak\nkéz\tkezek\n1\tfirst\n"
UNIMORPH = "ev\tevlər\tN;NOM;PL\n\nyazmaq\tyazan\tPRS;V.PTCP;V\n"
OPENNLP = "The\tDT\tthe\ndogs\tNNS\tdog\n\nran\tVBD\trun\n"
HUNSPELL = "3\nkitab/N1\nvə ya\tpo:conj\nkm\\/saat/AB st:km\n"
CONLLU = "# text = Dogs\n1\tDogs\tdog\tNOUN\t_\tNumber=Plur\t_\t_\t_\t_\n\n"
CORPUS = """<?xml version="1.0" encoding="utf-8"?>
<annotation><text><paragraphs><paragraph><sentence><source>Школа, 2-м стали</source><tokens>
<token text="Школа"><tfr><v><l t="школа"><g v="NOUN"/><g v="sing"/><g v="femn"/></l></v></tfr>
</token><token text=","><tfr><v><l t=","><g v="PNCT"/></l></v></tfr></token>
<token text="2-м"><tfr><v><l t="2-м"><g v="UNKN"/></l></v></tfr></token>
<token text="стали"><tfr><v><l t="сталь"><g v="NOUN"/><g v="gent"/></l></v>
<v><l t="сталь"><g v="NOUN"/><g v="datv"/></l></v></tfr></token>
</tokens></sentence></paragraph></paragraphs></text></annotation>
"""
DICTIONARY = """<dictionary><lemmata>
<lemma id="1"><l t="мою"><g v="VERB"/><g v="impf"/></l><f t="мыла"><g v="past"/></f></lemma>
<lemma id="2"><l t="мыть"><g v="INFN"/></l><f t="мыть"/></lemma>
<lemma id="3"><l t="мыло"><g v="NOUN"/></l><f t="мыла"><g v="sing"/><g v="gent"/></f></lemma>
</lemmata><link_types><type id="3">INFN-VERB</type><type id="9">ORIG-COGN</type></link_types>
<links><link from="2" to="1" type="3"/><link from="2" to="3" type="9"/></links></dictionary>
"""
SAMPLES = [PAIRS, UNIMORPH, OPENNLP, HUNSPELL, CONLLU, CORPUS, DICTIONARY]


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_corpus([path], Choices.of(**options))

    return read


def words(corpus):
    return [(w.form, w.lemma, w.upos, w.xpos, w.feats) for s in corpus.sentences for w in s.words]


def test_each_pair_is_a_sentence_of_one_word(read):
    corpus = read(PAIRS)
    assert corpus.is_list
    assert [sentence.forms for sentence in corpus.sentences] == [["házak"], ["kezek"], ["first"]]
    assert corpus.sentences[-1].words == [Row("first", "1", line=3)]
    assert corpus.sentences[1:] == list(corpus.sentences)[1:]


@pytest.mark.parametrize(
    "content",
    [
        "Lemma\tWord form\nház\tházak\n",
        "form\tlemma\nházak\tház\nform\tlemma\n",
        "id\tword\tcount\tlemma\n1\tházak\t7\tház\n",
        '# a comment\n\n"ház"\t"házak" \t\t\n',
    ],
)
def test_headers_comments_and_padding_are_not_pairs(read, content):
    assert words(read(content)) == [("házak", "ház", None, None, None)]


def test_unimorph_tags_may_come_in_any_order(read):
    corpus = read(UNIMORPH + "ev\tevim\tN;NOM(SG;PSS(1,SG))\nev\tev\tNOUN|Case=Acc,Nom\n")
    assert corpus.is_list
    assert words(corpus) == [
        ("evlər", "ev", "N", None, "NOM|PL"),
        ("yazan", "yazmaq", "V", None, "PRS|V.PTCP"),
        ("evim", "ev", "N", None, "NOM(SG;PSS(1,SG))"),
        ("ev", "ev", "NOUN", None, "Case=Acc,Nom"),
    ]


def test_opennlp_has_sentences(read):
    corpus = read(OPENNLP)
    assert not corpus.is_list
    assert [sentence.forms for sentence in corpus.sentences] == [["The", "dogs"], ["ran"]]
    assert words(corpus)[1] == ("dogs", "dog", "NNS", None, None)


def test_format_settles_three_columns_of_words(read):
    with pytest.raises(LemjointError, match="--format unimorph"):
        read("a\tb\tc\n")
    assert words(read("a\tb\tc\n", format="opennlp")) == [("a", "c", "b", None, None)]
    assert words(read("a\tb\tc\n", format="unimorph")) == [("b", "a", None, None, "c")]


def test_lower_case_tags_show_by_being_few(read):
    rows = [(f"cat{n}s", "noun", f"cat{n}") for n in range(9)]
    assert read("".join("\t".join(row) + "\n" for row in rows)).sentences[0].words[0].upos == "noun"
    assert read("".join(f"{lemma}\t{form}\t{tag}\n" for form, tag, lemma in rows)).is_list


def test_hunspell_words_are_their_own_lemmas(read):
    assert words(read(HUNSPELL)) == [
        ("kitab", "kitab", None, "N1", None),
        ("və ya", "və ya", None, None, None),
        ("km/saat", "km/saat", None, "AB", None),
    ]


def test_hunspell_takes_its_code_page_from_the_affix_file(read, tmp_path):
    (tmp_path / "ru.aff").write_text("SET KOI8-R\n")
    assert words(read("1\nдом/K\n".encode("koi8-r"), "ru.dic"))[0][0] == "дом"


def test_opencorpora_corpus_keeps_only_what_is_annotated(read):
    corpus = read(CORPUS)
    assert not corpus.is_list
    assert words(corpus) == [
        ("Школа", "школа", "NOUN", None, "femn|sing"),
        (",", ",", "PNCT", None, ""),
        ("2-м", None, None, None, None),
        ("стали", "сталь", "NOUN", None, None),
    ]
    (sentence,) = corpus.sentences
    assert sentence.text == "Школа, 2-м стали"
    assert [word.space_after for word in sentence.words] == [False, True, True, True]


def test_opencorpora_dictionary_follows_inflecting_links_only(read):
    corpus = read(DICTIONARY)
    assert corpus.is_list
    assert words(corpus) == [
        ("мыла", "мыть", "VERB", None, "impf|past"),
        ("мыть", "мыть", "INFN", None, ""),
        ("мыла", "мыло", "NOUN", None, "gent|sing"),
    ]


@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
def test_the_way_a_file_was_saved_does_not_matter(read, sample):
    clean = words(read(sample))
    assert clean
    for content in [
        "\ufeff" + sample.replace("\n", "\r\n"),
        "\n\n" + sample.replace("\n", "\r").rstrip(),
        sample.encode("utf-16"),
        gzip.compress(sample.encode()),
        unicodedata.normalize("NFD", sample),
    ]:
        assert words(read(content)) == clean


@pytest.mark.parametrize("sample", [*SAMPLES, PAIRS * 400], ids=range(len(SAMPLES) + 1))
def test_detection_loses_nothing_of_a_pipe(read, tmp_path, sample):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[sample.encode()], daemon=True).start()
    assert words(read_corpus([pipe])) == words(read(sample))


def test_a_legacy_code_page_needs_its_name(read):
    with pytest.raises(LemjointError, match=r"data.txt:1: .*--encoding"):
        read(PAIRS.encode("cp1250"))
    assert words(read(PAIRS.encode("cp1250"), encoding="cp1250")) == words(read(PAIRS))


def test_xml_is_read_in_the_code_page_that_it_declares(read):
    legacy = CORPUS.replace("utf-8", "windows-1251").encode("cp1251")
    assert words(read(legacy)) == words(read(CORPUS))


def test_sources_are_joined_in_order(tmp_path):
    for name, content in {"a": PAIRS, "b": UNIMORPH, "c": CONLLU, "empty": ""}.items():
        (tmp_path / name).write_text(content, "utf-8")
    lists = read_corpus([tmp_path / name for name in ("a", "empty", "b")])
    assert lists.is_list
    assert [lists.sentences[i].forms for i in (2, 3, -1)] == [["first"], ["evlər"], ["yazan"]]
    mixed = read_corpus([tmp_path / "a", tmp_path / "c"])
    assert (mixed.is_list, len(mixed.sentences), words(mixed)[-1][0]) == (False, 4, "Dogs")
    assert len(read_corpus([tmp_path / "empty"]).sentences) == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PAIRS + "ház házak\n", r":4: expected lemma<TAB>form but found no tab"),
        (PAIRS + "\tházak\n", r":4: .*empty form or lemma"),
        (PAIRS + "a\tb\tc\n", r":4: .*3 columns"),
        ("ház,házak\nkéz,kezek\n", "commas"),
        ('ház,házam,"N;NOM(PSS(1,SG))"\nír,fog írni,V;FUT\n', "commas"),
        ("ház;házak;N;NOM;PL\n", "semicolons"),
        ("It cost 1,000 dollars in all.\n", "plain text"),
        ("About 12,500 came\n", "plain text"),
        ("Yes,he did.\nNo,he did not!\n", "plain text"),
        ("Dogs bark.\nCats purr.\n", "plain text"),
        ("sing\tsinger\tV:N\t-er\n", "table of 4 columns"),
        ("ház házak\nkéz kezek\n", "spaces"),
        ("ház\nkéz\n", "--format hunspell"),
        ("This is a text that nobody has annotated.\n", "plain text"),
        ("a\tb\tc\td\te\n", "table of 5 columns"),
        ("1 Dogs dog NOUN _ _ _ _ _ _\n", ":1: .*tabs, not spaces"),
        (CORPUS[:-30], "cut short"),
        (CORPUS.replace('text=","', ""), ":4: <token> needs .*text"),
        ('<?xml version="1.0"?>\n<html>Hi</html>', "text, but no annotated words"),
        ('<!DOCTYPE annotation [<!ENTITY a "b">]><annotation/>', "entity"),
    ],
)
def test_bad_input_gets_its_line_and_cause(read, content, message):
    with pytest.raises(LemjointError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("name", "count", "is_list"),
    [
        ("lists/lemmatization-en.txt", 41758, True),
        ("az/unimorph-aze.tsv", 8004, True),
        ("az/az.dic", 42936, True),
        ("ru/annot.opcorpora.no_ambig.xml.bz2", 93982, False),
    ],
)
def test_real_files_are_read_whole(shared, name, count, is_list):
    corpus = read_corpus([shared / "data" / name])
    assert (len(words(corpus)), corpus.is_list) == (count, is_list)


def test_unimorphs_fourth_column_of_morphs_is_passed_over(read):
    rows = "ház\tházak\tN|NOM;PL\tház|ak\nház\tház\tN;NOM;SG\t-\nír\tírt\tV;PST\n"
    found = [sentence.words[0] for sentence in read(rows).sentences]
    assert [(row.form, row.lemma, row.upos, row.feats) for row in found] == [
        ("házak", "ház", "N", "NOM|PL"),
        ("ház", "ház", "N", "NOM|SG"),
        ("írt", "ír", "V", "PST"),
    ]


def test_a_long_run_of_spaces_in_a_hunspell_entry_is_passed_once(write):
    path = write("long.dic", "2\na" + " " * 500_000 + "b\nc   po:noun\n")
    assert [s.forms[0][-1] for s in read_corpus([path], Choices("hunspell")).sentences] == [
        "b",
        "c",
    ]


@pytest.mark.parametrize("sign", "\0\n\r\ud800", ids=ascii)
def test_a_token_list_may_not_hold_what_a_file_cannot(sign):
    tokens = conllu.TokenList([{"id": 1, "form": "cats", "lemma": f"c{sign}at"}])
    with pytest.raises(LemjointError, match=rf"the token 'cats' has U\+{ord(sign):04X}"):
        read_annotated([tokens], "train on", Choices())
