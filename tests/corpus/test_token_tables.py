"""Annotated data in people's own formats gives the sentences that its CoNLL-U gives."""

import csv
import io
import json
import logging
from xml.sax.saxutils import escape, quoteattr

import pytest
from support.commands import TRAIN

from lemjoint.base.errors import LemjointError
from lemjoint.corpus import textio
from lemjoint.corpus.annotated import read_corpus
from lemjoint.corpus.choices import Choices

# Every kind of cell that a reader might mistake.
TEXT = [
    [
        ("Sa", "son4", "DETpos", "PERS.=3|NOMB.=s"),
        ("fille", "fille", "NOMcom", "NOMB.=s|GENRE=f"),
        ('"', '"', "PONpga", "MORPH=empty"),
        ("dïst", "dire", "VERcjg", "TEMPS=pst"),
        ('"', '"', "PONpdr", "MORPH=empty"),
        (",", ",", "PONfbl", "MORPH=empty"),
        (".", ".", "PONfrt", "MORPH=empty"),
    ],
    [
        ("Filles", "fille", "NOMcom", "NOMB.=p|GENRE=f"),
        ("=", "=", "PONfbl", "MORPH=empty"),
        ("#", "#", "PONfbl", "MORPH=empty"),
        ("<", "<", "PONfbl", "MORPH=empty"),
        (";", ";", "PONfbl", "MORPH=empty"),
        ("1 000", "1 000", "ADJcar", "MORPH=empty"),
        ("form", "form", "NOMcom", "NOMB.=s|GENRE=m"),
        ("?", "?", "PONfrt", "MORPH=empty"),
    ],
]
HEADER = ("form", "lemma", "POS", "morph")


def tabbed(order=(0, 1, 2, 3), gap="\n", header=(), quote=str):
    rows = ["".join("\t".join(quote(w[at]) for at in order) + "\n" for w in s) for s in TEXT]
    return "\t".join(header) + "\n" * bool(header) + gap.join(rows)


def saved(**dialect):
    """As a spreadsheet saves it."""
    out = io.StringIO()
    csv.writer(out, **dialect).writerows([HEADER, *TEXT[0], [""] * 4, *TEXT[1]])
    return out.getvalue()


def vertical(order=(0, 2, 1, 3)):
    return '<text id="a">\n<s>\n' + tabbed(order, "</s>\n<s>\n", quote=escape) + "</s>\n</text>\n"


def tei(gap=""):
    def word(form, *labels):
        named = zip(("lemma", "pos", "msd"), map(quoteattr, labels), strict=True)
        name = "w" if form[0].isalnum() else "pc"
        return f"<{name} {' '.join(map('='.join, named))}>{escape(form)}</{name}>\n"

    body = gap.join("".join(word(*one) for one in sentence) for sentence in TEXT)
    body = f"<s>{body}</s>" if gap else body
    return f"<TEI><teiHeader><w>no</w></teiHeader><text><p>{body}</p></text></TEI>"


def jsonl():
    keys = "form", "lemma", "upos", "feats"
    lines = ({"words": [dict(zip(keys, one, strict=True)) for one in s]} for s in TEXT)
    return "".join(json.dumps(line) + "\n" for line in lines)


CONLLU = "".join(
    "".join(f"{n}\t{w[0]}\t{w[1]}\t{w[2]}\t_\t{w[3]}\t_\t_\t_\t_\n" for n, w in enumerate(s, 1))
    + "\n"
    for s in TEXT
)
SAME = {
    "pyrrha": tabbed(header=HEADER),
    "by punctuation": tabbed(gap="", header=HEADER),
    "no header": tabbed(),
    "no header or empty line": tabbed(gap=""),
    "tags first": tabbed((0, 2, 3, 1)),
    "form last": tabbed((3, 1, 2, 0), header=("msd", "Lemma", "pos", "Token")),
    "a title": "My corpus\t\t\t\n\n" + tabbed(header=HEADER),
    "two headers": "\t\tTags\tTags\n" + tabbed(header=HEADER),
    "joined": tabbed(gap="\t".join(HEADER) + "\n", header=HEADER),
    "spaced out": tabbed(gap="", header=HEADER).replace("\n", "\n\n"),
    "commas": saved(),
    "semicolons": "\ufeff" + saved(delimiter=";"),
    "declared": "sep=;\r\n" + saved(delimiter=";"),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "guarded": saved().replace("=,=", "'=,'="),
    "excel's tabs": saved(delimiter="\t"),
    "quoted tabs": saved(delimiter="\t", quoting=csv.QUOTE_ALL),
    "vertical": vertical(),
    "tei": tei(),
    "tei with sentences": tei("</s><s>"),
    "jsonl": jsonl(),
}


@pytest.fixture
def read(write):
    return lambda content, name="data", **x: read_corpus(write(name, content), Choices.of(**x))


def cells(corpus):
    return [
        [(w.form, w.lemma, w.upos, w.xpos, w.feats, w.written_feats) for w in sentence.words]
        for sentence in corpus.sentences
    ]


def sizes(corpus):
    return [len(sentence.words) for sentence in corpus.sentences]


@pytest.mark.parametrize("chunk", [7, 1 << 18])
@pytest.mark.parametrize("name", SAME)
def test_each_format_holds_what_conllu_does(read, monkeypatch, name, chunk):
    expected = cells(read(CONLLU))
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    corpus = read(SAME[name])
    assert (cells(corpus), corpus.is_list) == (expected, False)
    assert expected[0][0] == ("Sa", "son4", "DETpos", None, "NOMB.=s|PERS.=3", "PERS.=3|NOMB.=s")


def test_another_code_page_and_other_line_ends(read):
    expected = cells(read(CONLLU))
    assert cells(read(saved(delimiter=";").encode("cp1252"), encoding="cp1252")) == expected
    for end in "\r", "\r\r\n":
        assert cells(read(tabbed(header=HEADER).replace("\n", end).encode("utf-16"))) == expected
    declared = '<?xml version="1.0" encoding="ISO-8859-1"?>' + tei()
    assert cells(read(declared.encode("latin-1"))) == expected


@pytest.mark.parametrize("name", ["pyrrha", "semicolons", "vertical", "tei"])
def test_words_know_their_lines(read, name):
    lines = SAME[name].split("\n")
    rows = [row for one in read(SAME[name]).sentences for row in one.words if row.form.isalpha()]
    assert all(row.form in lines[row.line - 1] for row in rows)


@pytest.mark.parametrize("content", [tabbed((0, 2, 0, 3, 1, 1)), vertical((0, 2, 0, 3, 1, 1))])
def test_columns_settle_what_the_cells_leave_open(read, content):
    with pytest.raises(LemjointError, match="--columns form,"):
        read(content)
    first = read(content, columns="form,xpos,_,_,lemma").sentences[0].words[0]
    assert (first.form, first.lemma, first.upos, first.xpos) == ("Sa", "son4", None, "DETpos")


def test_columns_win_over_a_header_except_beside_the_main_data(write):
    path, choices = write("t", tabbed(header=HEADER)), Choices.of(columns="_,form")
    assert read_corpus(path, choices).sentences[0].forms[:2] == ["son4", "fille"]
    assert read_corpus(path, choices._replace(is_side=True)).sentences[0].forms[0] == "Sa"


def test_treetaggers_two_columns_are_words_and_tags_and_its_guesses_no_lemmas(read):
    assert cells(read(tabbed((0, 2), "")))[0][0] == ("Sa", None, "DETpos", None, None, None)
    rows = "Cats\tNNS\tcat\nzorp\tVBP\t<unknown>\n12\tCD\t@card@\n.\tSENT\t.\n"
    for content in rows, f"<s>\n{rows}</s>\n":
        assert [row.lemma for row in read(content).sentences[0].words] == ["cat", None, None, "."]


def test_closing_signs_stay_with_their_stop(read):
    forms = ["«", "a", "!", "»", '"', "b", ".", '"', '"', "c", "?", "!", ")", "d"]
    assert sizes(read("form\tpos\n" + "".join(f"{form}\tX\n" for form in forms))) == [4, 4, 5, 1]


def test_a_stray_empty_row_ends_one_sentence_and_punctuation_the_others(read):
    assert sizes(read("a\tX\nb\tX\n\n" + "c\tX\n.\tP\n" * 9)) == [2] * 10


def test_a_sentence_column_or_ids_end_sentences_and_a_new_row_does_not(read):
    rows = "sent_id,word,lemma\n1,a,a\n1,.,.\n,b,b\n1,c,c\n2,d,d\n"
    assert sizes(read(rows)) == [4, 1]
    assert sizes(read("id\tform\tpos\n1\ta\tX\n2\tb\tX\n1-2\tcd\t_\n1\tc\tX\n2\td\tX\n")) == [2, 2]


def test_a_list_is_told_from_text_by_its_content(read):
    entries = [(f"w{n * 7 % 60}s", f"w{n * 7 % 60}", "NOMcom", "NOMB.=p") for n in range(60)]

    def table(rows):
        return "".join("\t".join(row) + "\n" for row in [HEADER, *rows])

    listed = read(table([*entries, (".", ".", "PON", "_")]))
    assert listed.is_list and cells(listed)[0][0][:5] == ("w0s", "w0", "NOMcom", None, "NOMB.=p")
    assert sizes(read(table(entries + entries[:20]))) == [80]
    assert read("form,lemma\nházak,ház\nkezek,kéz\n").is_list


def test_teis_parts_inner_words_and_bare_signs(read):
    content = """<TEI><p><w part="I" lemma="undo">un</w><hi><w part="F">did</w></hi>,
        <w>del<w norm="de" lemma="de"/><w norm="el" lemma="el"/></w>
        <w lemma="sea">s<lb break="no"/> ea<note><w lemma="n">n</w></note></w></p></TEI>"""
    first, note = read(content).sentences
    assert [(row.form, row.lemma, row.space_after) for row in first.words] == [
        ("undid", "undo", False),
        (",", None, True),
        ("de", "de", True),
        ("el", "el", True),
        ("sea", "sea", True),
    ]
    assert (first.ranges[0].form, note.forms) == ("del", ["n"])


def test_it_says_how_each_file_of_a_folder_was_read(write, tmp_path, caplog):
    write("a.tsv", tabbed(header=(*HEADER[:3], "gloss")))
    write("b.conllu", TRAIN.read_bytes())
    with caplog.at_level(logging.INFO, "lemjoint"):
        read_corpus(tmp_path)
    assert caplog.messages[0].endswith(
        "a.tsv: 2 sentences, 15 words, read as a table of tokens with the columns form, lemma,"
        " part of speech, gloss (skipped); sentences end at empty lines."
    )
    assert caplog.messages[1].endswith("read as CoNLL-U.")


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (tabbed(header=HEADER) + "a\tNOM\n", {}, ":18: 2 columns where the table has 4"),
        (tabbed(header=HEADER) + "a a NOM _\n", {}, ":18: 1 column .*with tabs"),
        (tabbed(header=HEADER) + "\ta\tNOM\t_\n", {}, ":18: the form is empty"),
        (saved() + ",,,PON,_\n", {}, ":18: 5 columns"),
        (saved() + '"a,a,NOM,_\n', {}, ":18: a quotation mark .* never closed"),
        (tabbed(header=("form", "lemma", "lemma", "x")), {}, ":1: two of the columns"),
        (vertical().replace("\tdire", ""), {"columns": "form,pos,_,lemma"}, ":6: 3 columns"),
        (jsonl() + '{"words": [1]}\n', {}, ':3: a sentence has "words"'),
        (jsonl() + '{"words": \n', {}, ":3: this line cannot be read"),
        ('{"id": 1, "text": "Hi."}\n', {}, "no annotated words"),
        ("id,text\n1,Hello there you all\n", {}, "columns 'id', 'text'"),
        (tabbed(), {"columns": "lemma,pos"}, "names no form"),
        (tabbed(), {"columns": "form,lema"}, "unknown name 'lema'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_input_gets_its_line_and_remedy(read, content, flags, message):
    with pytest.raises(LemjointError, match=message):
        read(content, **flags)


@pytest.mark.parametrize(
    ("name", "sentences", "words"),
    [
        ("geste/GarLorrBa.tsv", 301, 2122),
        ("geste/GarLorrC.tsv", 126, 2729),
        ("priapea.xml", 203, 4280),
    ],
)
def test_real_files_are_read_whole(shared, name, sentences, words):
    found = sizes(read_corpus(shared / "data" / "own" / name))
    assert (len(found), sum(found)) == (sentences, words)
