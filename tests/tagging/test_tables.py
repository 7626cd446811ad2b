"""Tables of tokens and of texts as input, written again, and our own outputs read back."""

import csv
import io
import json
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.commands import DEV, column, sentence

import lemjoint
from lemjoint.corpus import textio
from lemjoint.corpus.annotated import read_corpus
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.readers import delimited

FIXTURES = [HealthCheck.function_scoped_fixture]
REVIEWS = [("17", "The cafés were closed.\nWe left."), ("18", ""), ("a b", '"Geese", he said')]


def as_csv(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


def from_csv(data, **dialect):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), **dialect))


def labels(path):
    sentences = read_corpus(path).sentences
    return [[(w.form, w.lemma, w.upos) for w in sentence.words] for sentence in sentences]


@pytest.mark.parametrize("kind", ["conllu", "text"])
@pytest.mark.parametrize("to", ["conllu", "tsv", "csv", "jsonl", "vertical"])
def test_what_tag_writes_scores_100(english, tag, tmp_path, kind, to):
    text = 'He said "no; it = 1,000 -- isn\'t <it>?" Mr. Lee left\n\nNo stop here\n\n#1 +2'
    tag(DEV.read_bytes() if kind == "conllu" else text, to=to, input=kind)
    scores = lemjoint.evaluate(english, tmp_path / "out-in")
    assert {"lemma", "upos"} <= set(scores["measures"])
    assert {scores[measure] for measure in scores["measures"]} == {100}


FORMS = st.text("ab\"',;=-@# <>&\\é", min_size=1, max_size=4).map(str.strip).filter(bool)


@pytest.mark.parametrize("to", ["tsv", "csv", "jsonl", "vertical"])
@settings(suppress_health_check=FIXTURES, max_examples=40)
@given(st.lists(st.lists(FORMS, min_size=1, max_size=4), min_size=1, max_size=3))
def test_any_forms_are_read_back_and_written_again_alike(tag, tmp_path, to, sentences):
    conllu = "".join(sentence(*forms) for forms in sentences)
    tag(conllu, "in.conllu", "conllu")
    out = tag(conllu, to=to, input="conllu")
    assert labels(tmp_path / "out-in") == labels(tmp_path / "out-in.conllu")
    parse = {"csv": from_csv, "jsonl": lambda data: list(map(json.loads, data.splitlines()))}
    assert parse.get(to, bytes)(tag(out)) == parse.get(to, bytes)(out)


@pytest.mark.parametrize(
    "dialect", [{"delimiter": ";"}, {"delimiter": "\t"}, {"quoting": csv.QUOTE_ALL}]
)
def test_a_correction_comes_home_from_a_spreadsheet(tag, write, dialect):
    rows = from_csv(tag('Cafés = "fine", aren\'t they?', to="csv"))
    rows[1][4] = "coffee"
    for row in rows[1:]:
        row[-1] = row[-1][:4].replace(".", ",")
    path = write("saved.csv", as_csv(rows, **dialect).encode("cp1252"))
    first = read_corpus(path, Choices(encoding="cp1252")).sentences[0]
    assert first.forms == ["Cafés", "=", '"', "fine", '"', ",", "are", "n't", "they", "?"]
    assert first.words[0].lemma == "coffee" and not first.words[2].space_after
    assert first.ranges[0].form == "aren't"


@pytest.mark.parametrize(
    ("typed", "flags", "expected"),
    [
        (
            '\ufeffn\tform\tlemma\tPOS\tnote\r\n1\tGeese\t\tx\t"a"\r\n# b\r\n2\t.\t\t\t\r\n\r\n',
            {},
            "\ufeffn\tform\tlemma\tPOS\tnote\r\n"
            '1\tGeese\tgoose\tNOUN\t"a"\r\n# b\r\n2\t.\t.\tPUNCT\t\r\n\r\n',
        ),
        (
            'word;page\n"Geese";"1\n2"\n.;3',
            {"input": "table"},
            'word;page;pos;lemma;feats\n"Geese";"1\n2";NOUN;goose;Number=Plur\n.;3;PUNCT;.;_',
        ),
        ("Geese\tNN\n.\t.\n", {}, "Geese\tNNS\tgoose\n.\t.\t.\n"),
        (
            "Geese\tB-ANIMAL\n.\tO\n",
            {},
            "Geese\tB-ANIMAL\tNOUN\tgoose\tNumber=Plur\n.\tO\tPUNCT\t.\t_\n",
        ),
        (
            '<s n="1">\r\nGeese\ta\tb\tc\r\n<g/>\r\n&lt;\ta\tb\tc\r\n</s>\r\n',
            {"columns": "form,_,lemma"},
            '<s n="1">\r\nGeese\ta\tgoose\tc\tNOUN\r\n<g/>\r\n&lt;\ta\t&lt;\tc\tPUNCT\r\n</s>\r\n',
        ),
    ],
    ids=range(5),
)
def test_a_table_of_tokens_keeps_its_other_columns_and_lines(tag, typed, flags, expected):
    assert tag(typed, **flags).decode() == expected


def test_tags_are_kept_and_scored_as_the_xpos_that_they_are(english, tag, write):
    assert tag("form\tpos\nsaw\tNOUN\n", keep_tags=True) == b"form\tpos\tlemma\nsaw\tNOUN\tsaw\n"
    scores = lemjoint.evaluate(english, write("penn", "The\tDT\ngeese\tNNS\nflew\tVBD\n.\t.\n"))
    assert (scores["measures"], scores["xpos"]) == (["xpos"], 100)


def reviews(kind):
    if kind == "jsonl":
        return "".join(json.dumps({"id": id, "text": text or None}) + "\n" for id, text in REVIEWS)
    if kind == "parquet":
        pa, sink = pytest.importorskip("pyarrow"), io.BytesIO()
        ids, texts = zip(*REVIEWS, strict=True)
        pytest.importorskip("pyarrow.parquet").write_table(
            pa.table({"id": ids, "text": texts}), sink
        )
        return sink.getvalue()
    return as_csv([("id", "text"), *REVIEWS], delimiter={"csv": ",", "tsv": "\t"}.get(kind, kind))


@pytest.mark.parametrize("kind", ["csv", ";", "tsv", "jsonl", "parquet"])
def test_texts_are_tagged_under_their_ids_as_a_frame_has_them(english, tag, kind):
    with pytest.raises(lemjoint.LemjointError, match=r"'id', 'text'.*--text-column"):
        tag(reviews(kind), to="tsv")
    with pytest.raises(lemjoint.LemjointError, match="no column is called 'body'"):
        tag(reviews(kind), to="tsv", text_column="body")
    out = tag(reviews(kind), to="jsonl", text_column="text", id_column="id")
    lines = list(map(json.loads, out.splitlines()))
    found = [(x["document"], w["lemma"], w["start"], w["end"]) for x in lines for w in x["words"]]
    ids, texts = zip(*REVIEWS, strict=True)
    table = english.table(texts, ids=ids, jobs=2)
    assert found == list(
        zip(*(table[x] for x in ("document", "lemma", "start", "end")), strict=True)
    )
    assert found[1] == ("17", "café", 4, 9) and found[-1][0] == "a b"


def test_rows_without_ids_are_numbered_and_a_table_may_have_no_header(tag):
    out = tag('x\tGeese flew.\ny\t\nz\tThey "swam.\n', to="conllu", text_column="2").decode()
    assert [line for line in out.split("\n") if "newdoc" in line] == [
        "# newdoc id = 1",
        "# newdoc id = 3",
    ]
    assert column(out, 1) == ["Geese", "flew", ".", "They", '"', "swam", "."]


def test_a_lone_column_of_texts_may_hold_commas(tag):
    out = tag("text\nYes, we\nNo, geese\n", text_column="text")
    assert out == b"text\tlemmas\nYes, we\tyes , we\nNo, geese\tno , goose\n"


def test_ten_columns_that_start_with_a_number_are_no_conllu_if_they_are_named(tag):
    row = "1\t2\tGeese" + "\tx" * 7 + "\n"
    assert tag(row, to="lemmas", columns="_,_,form") == b"goose\n"
    with pytest.raises(lemjoint.LemjointError, match="needs --columns or --text-column"):
        tag(row.replace("\tx", "", 1), to="lemmas")


def test_a_quotation_mark_that_swallows_the_file_is_refused(tag, monkeypatch):
    monkeypatch.setattr(delimited, "LONGEST_ROW", 1000)
    monkeypatch.setattr(textio, "CHUNK_BYTES", 100)
    with pytest.raises(lemjoint.LemjointError, match=r"in.csv:3: this row is over"):
        tag('text\na\n"' + "b\n" * 900 + '"\n', "in.csv", text_column="text")


def test_ids_of_a_frame_are_checked(english):
    assert english.table(["a", "b"], ids=[7, 9])["document"].tolist() == [7, 9]
    with pytest.raises(lemjoint.LemjointError, match="1 ids for 2 texts"):
        english.table(["a", "b"], ids=[7])


CELLS = st.lists(st.sampled_from(["Geese", " ", "=", '"', ",", ";", "\t", "\n", "\r\n", "é"])).map(
    "".join
)


@pytest.mark.parametrize("delimiter", ",;\t")
@settings(suppress_health_check=FIXTURES, max_examples=40)
@given(st.lists(st.tuples(CELLS, CELLS), max_size=4), st.sampled_from([5, 1 << 18]))
def test_a_table_of_texts_gets_one_more_column(english, tag, monkeypatch, delimiter, rows, chunk):
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    # A tab after a quoted line end might as well start the next row of a file without quotes.
    unwanted = "\t" if delimiter == "\t" else "\0"
    rows = [["text", "note"], *([cell.replace(unwanted, "") for cell in row] for row in rows)]
    out = tag(as_csv(rows, delimiter=delimiter), text_column="text")
    found = from_csv(out, delimiter=delimiter)
    assert [row[:-1] for row in found] == rows
    lemmas = ["lemmas", *english.lemmas([text for text, _ in rows[1:]])]
    guard = "'" * (delimiter != "\t")
    assert [row[-1] for row in found] == [guard * x.startswith("=") + x for x in lemmas]
    assert tag(out, text_column="text") == out


def test_json_lines_keep_their_bytes_and_take_what_real_files_hold(tag):
    typed = b'{"text":"Geese\\ud83d","n":1.10} \r\n\n{"text": NaN}\n{}'
    lines = tag(typed, text_column="text").split(b"\n")
    assert lines[0].startswith(b'{"text":"Geese\\ud83d","n":1.10, "lemmas": "') and lines[
        0
    ].endswith(b'"} \r')
    assert lines[1:] == [b"", b'{"text": NaN, "lemmas": ""}', b'{"lemmas": ""}']


def test_parquet_is_written_again(tag):
    out = tag(reviews("parquet"), text_column="text", jobs=2)
    table = pytest.importorskip("pyarrow.parquet").read_table(io.BytesIO(out)).to_pydict()
    assert list(zip(table["id"], table["text"], strict=True)) == REVIEWS
    assert re.fullmatch(r"the café be closed? \. we leave \.", table["lemmas"][0])
    assert table["lemmas"][1] == ""


@pytest.mark.parametrize(
    ("typed", "flags", "message"),
    [
        ("id,text\n1,a, b\n", {"text_column": "text"}, "in:2: 3 columns where the table has 2"),
        ('{"text": 7}\n', {"text_column": "text"}, "in:1: 'text' is 7"),
        ('[{"text": "a"}]\n', {"text_column": "text"}, "in:1: .*one whole object on each line"),
        ("1\tGeese flew south today.\n2\tThey swam all day.\n", {}, "--text-column.*--input text"),
        ("cat\tcats\ndog\tdogs\n", {}, "--columns"),
        ("Geese flew.", {}, "plain text has no place for annotation"),
        ("id,text\n", {"id_column": "id"}, "add --text-column"),
        ("form\nGeese\n", {"input": "table", "nbest": 2}, "no place for --nbest"),
    ],
    ids=range(8),
)
def test_bad_input_gets_its_cause_and_remedy(tag, typed, flags, message):
    with pytest.raises(lemjoint.LemjointError, match=message):
        tag(typed, **flags)


@pytest.mark.parametrize(
    "prose",
    [
        "Well, he left.\nNo, she did.\n",
        "\tOne day.\n\tThe next.\n",
        "It cost 1,000.\nOr 2,000.\n",
        "{a} b",
        "a\tb",
    ],
)
def test_prose_is_not_taken_for_a_table(tag, prose):
    assert tag(prose, to="conllu") == tag(prose, to="conllu", input="text")
