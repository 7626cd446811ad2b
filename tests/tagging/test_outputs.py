"""`--to`, `--nbest` and `--input vertical`, read back by the tools that they are for."""

import codecs
import csv
import io
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import conllu
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.commands import DEV, ROOT, TRAIN, column, row, sentence, start, words

import lemjoint
from lemjoint.corpus import textio
from lemjoint.corpus.readers import vertical

OUTPUTS = ["tsv", "csv", "jsonl", "vertical", "lemmas"]
ODD = ['"', "NA", "=SUM(A1)", "-x", "+1", "@a", "＝1", "a,b", "a b", "\\", "#", "007", "TRUE"]
ODD += ["café", "<s>", "&amp;", "null", "a\u2028b", "\x01", "'", "😀", "nan", "ｘ"]
TEXT = " The  geese weren't ﬂying. 😀 Naïve\r\ncafés!\n\n\tThey swam.\n"
MANUAL = (ROOT / "docs" / "reference" / "formats.md").read_text("utf-8")


def table(tsv):
    return list(csv.DictReader(tsv.split("\n")[:-1], delimiter="\t", quoting=csv.QUOTE_NONE))


def documented(language):
    return re.search(rf"```{language}\n(.*?)```", MANUAL, re.S)[1]


@pytest.fixture
def odd_table(cli, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda forms: cli(
        "tag", "en", write("in.conllu", sentence(*forms)), "--to", "tsv", "-o", "words.tsv"
    )


@pytest.mark.parametrize("forms", [ODD, ["007", "1e3"], ["T", "NA"]])
def test_pandas_reads_back_every_form_with_the_documented_call(odd_table, forms):
    odd_table(forms)
    exec(documented("python"), names := {})
    assert names["words"]["form"].tolist() == forms
    assert names["words"]["start"].isna().all() and names["words"]["confidence"].between(0, 1).all()


@pytest.mark.parametrize("forms", [ODD, ["007", "1e3"], ["T", "NA"]])
def test_r_reads_back_every_form_with_the_documented_call(odd_table, forms):
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    odd_table(forms)
    script = (
        documented("r") + "stopifnot(!anyNA(words$form)); writeLines(words$form, useBytes=TRUE)"
    )
    done = subprocess.run(["Rscript", "-e", script], capture_output=True, check=True)
    assert done.stdout.decode().split("\n")[:-1] == forms


def test_csv_keeps_accents_and_starts_no_formula(cli, write):
    out = cli("tag", "en", write("=cmd.conllu", sentence(*ODD)), "--to", "csv", "--nbest", "3").out
    assert out.encode().startswith(codecs.BOM_UTF8 + b"document,")
    rows = list(csv.DictReader(io.StringIO(out[1:], newline="")))
    assert [x["form"] for x in rows] == ["'" * (form[0] in "=-+@＝") + form for form in ODD]
    assert not [cell for x in rows for cell in x.values() if cell.startswith(tuple("=-+@＝"))]
    assert pd.read_csv(io.BytesIO(out.encode()))["confidence"].between(0, 1).all()


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(
    st.lists(
        st.text(st.characters(codec="utf-8", exclude_characters="\0\t\n\r\ufeff"), min_size=1),
        min_size=1,
    )
)
def test_any_form_survives_jsonl(cli, tiny, forms):
    (line,) = cli(
        "tag", tiny, "--input", "conllu", "--to", "jsonl", stdin=sentence(*forms)
    ).out.splitlines()
    found = json.loads(line)
    assert [word["form"] for word in found["words"]] == forms and found["text"] == " ".join(forms)


@pytest.mark.parametrize("kind", ["text", "lines", "tokens"])
def test_offsets_point_into_the_file_as_python_reads_it(cli, write, kind):
    path = write("in.txt", "\ufeff" + TEXT * 1500)
    rows, text = (
        table(cli("tag", "en", path, "--input", kind, "--to", "tsv").out),
        path.read_text("utf-8-sig"),
    )
    spelt = {(text[int(x["start"]) : int(x["end"])], x["form"]) for x in rows}
    split = {("weren't", "were"), ("weren't", "n't")} if kind != "tokens" else set()
    assert {pair for pair in spelt if pair[0] != pair[1]} == split
    assert int(rows[-1]["end"]) == len(text) - 1


def test_each_output_holds_what_conllu_does(cli):
    tagged = cli("tag", "en", DEV, "--confidence").out
    expected = [
        [*fields[:6], re.search("Confidence=([.0-9]+)", fields[9])[1]] for fields in words(tagged)
    ]
    keys = "id", "form", "lemma", "upos", "xpos", "feats", "confidence"
    assert [
        [x[key] for key in keys] for x in table(cli("tag", "en", DEV, "--to", "tsv").out)
    ] == expected
    sentences = conllu.parse(tagged)
    lines = list(map(json.loads, cli("tag", "en", DEV, "--to", "jsonl").out.splitlines()))
    assert [(x["sentence"], x["text"]) for x in lines] == [
        (x.metadata["sent_id"], x.metadata["text"]) for x in sentences
    ]
    lemmas = [" ".join(x["lemma"] for x in one if isinstance(x["id"], int)) for one in sentences]
    assert cli("tag", "en", DEV, "--to", "lemmas").out.splitlines() == lemmas


DOCUMENTS = "\n".join(
    [
        *(sentence("a") + '# newdoc id = x\t"&', "", "", "# sent_id = s"),
        *(row("1-2", "bc", misc="TokenRange=4:6"), row(1, "b"), row(2, "c"), row("2.1", "gap")),
        *("# note", row(3, "<", misc="X=1|TokenRange=7:8"), " "),
        *("# newpar", sentence("d") + "# newdoc", sentence("e") + "# the end\n"),
    ]
)


@pytest.mark.parametrize("chunk", [1, 1 << 18])
def test_documents_and_sentences_are_named_wherever_blocks_end(
    cli, tiny, write, monkeypatch, chunk
):
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    path = write("in.conllu", DOCUMENTS)
    rows = table(cli("tag", tiny, path, "--to", "tsv").out)
    assert [
        ",".join(x[key] for key in ("document", "sentence", "form", "start")) for x in rows
    ] == [
        "in,1,a,",
        'x "&,s,b,4',
        'x "&,s,c,4',
        'x "&,s,<,7',
        'x "&,3,d,',
        "in.4,4,e,",
    ]
    out = cli("tag", tiny, path, write("other.txt", "Hi"), "--to", "vertical").out
    corpus = ElementTree.fromstring(f"<corpus>{out}</corpus>")
    shape = [(doc.get("id"), [len(paragraph) for paragraph in doc]) for doc in corpus]
    assert shape == [("in", [1]), ('x "&', [1, 1]), ("in.4", [1]), ("other", [1])]
    assert corpus[1][0][0].text == "\nb\tX\tb\nc\tX\tc\n<\tX\t<\n"


def test_conllu_plus_needs_no_columns_to_write_to(cli, tiny):
    plus = "# global.columns = FORM NE\ngeese\tO\n\n"
    assert cli("tag", tiny, "--to", "lemmas", stdin=plus).out == "goose\n"


@pytest.mark.parametrize("output", OUTPUTS)
def test_jobs_folders_and_empty_inputs_change_nothing(cli, write, tmp_path, monkeypatch, output):
    monkeypatch.setattr(textio, "CHUNK_BYTES", 2000)
    alone = cli("tag", "en", TRAIN, "--to", output).out
    assert cli("tag", "en", TRAIN, "--to", output, "--jobs", "2").out == alone
    inputs = write("a.conllu", "# only a comment\n\n"), TRAIN, write("z.txt", "")
    cli("tag", "en", *inputs, "--to", output, "--jobs", "2", "-o", f"{tmp_path}/out/")
    first, second, third = (
        path.read_bytes().decode() for path in sorted(tmp_path.glob("out/[a-z]*"))
    )
    assert second == alone and first == third == cli("tag", "en", "--to", output).out
    assert first.count("\n") == (output in ("tsv", "csv"))


def test_worker_processes_write_any_output(cli, write):
    flags = write("in.txt", TEXT), "--to", "jsonl", "--nbest", "2"
    assert cli("tag", "en", *flags, "--jobs", "2").out == cli("tag", "en", *flags).out


@pytest.mark.parametrize(
    ("kind", "output", "sent"),
    [("lines", "jsonl", "geese\n"), ("vertical", "lemmas", "<s>\ngeese\n</s>\n")],
)
def test_a_co_process_gets_each_answer_at_once(tiny, kind, output, sent):
    with start("tag", tiny, "--input", kind, "--to", output) as process:
        for _ in range(2):
            process.stdin.write(sent.encode())
            process.stdin.flush()
            assert b"goose" in process.stdout.readline()


def test_nbest_in_each_output_is_the_apis(cli):
    text = "I saw her duck."
    (ranked,) = lemjoint.load("en").nbest(text, 3)
    expected = [[(x.lemma, x.upos, round(x.confidence, 4)) for x in one[1:]] for one in ranked]
    assert ("she", "PRON") in [other[:2] for other in expected[2]]

    def tagged(output):
        return cli("tag", "en", "--nbest", "3", "--to", output, stdin=text).out

    def others(cells, *keys):
        found = ([cells.get(key.format(rank)) for key in keys] for rank in (2, 3))
        return [(lemma, upos, float(probability)) for lemma, upos, probability in found if lemma]

    listed = [word["alternatives"] for word in json.loads(tagged("jsonl"))["words"]]
    assert [[(x["lemma"], x["upos"], x["probability"]) for x in one] for one in listed] == expected
    assert [
        others(x, "lemma_{}", "upos_{}", "probability_{}") for x in table(tagged("tsv"))
    ] == expected
    (tokens,) = conllu.parse(once := tagged("conllu"))
    assert [
        others(x["misc"], "Alt{}Lemma", "Alt{}Upos", "Alt{}Probability") for x in tokens
    ] == expected
    assert cli("tag", "en", "--nbest", "3", stdin=once).out == once


def test_an_override_leaves_no_alternative(write):
    model = lemjoint.load("en", overrides=write("fixed.tsv", "saw\tsee\n"))
    assert [(x.lemma, x.confidence) for x in model.nbest(["I", "saw", "it"])[1]] == [("see", 1)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--nbest 0", "from 1 to 50"),
        ("--nbest 2 --to lemmas", "no place for --nbest"),
        ("--confidence --input vertical", "no place for --confidence"),
    ],
)
def test_what_cannot_be_written_is_refused(cli, tiny, flags, cause):
    done = cli("tag", tiny, *flags.split(), stdin="a", status=2)
    assert cause in done.err and not done.out


VERTICAL = """<?xml version="1.0"?>
<doc id="d&amp;1"  n='2'>
<p>
<s id="1">
The\told\tlemma
geese
<g/>
.
<name>
&lt;
</name>
</s>

<!-- no more sentence marks -->
<3
#x
!
New York
</p>
<
</doc>
"""


@pytest.mark.parametrize("chunk", [1, 30, 1 << 18])
def test_vertical_input_keeps_its_markup(cli, tiny, write, monkeypatch, chunk):
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    path = write("in.vert", VERTICAL)
    out = cli("tag", tiny, path, "--input", "vertical").out
    assert [line.partition("\t")[0] for line in out.split("\n")] == [
        line.partition("\t")[0] for line in VERTICAL.split("\n")
    ]
    assert [line.split("\t")[2] for line in out.split("\n") if "\t" in line] == [
        "the",
        "goose",
        ".",
        "&lt;",
        "&lt;3",
        "#x",
        "!",
        "new york",
        "&lt;",
    ]
    assert cli("tag", tiny, "--input", "vertical", stdin=out).out == out
    rows = table(cli("tag", tiny, path, "--input", "vertical", "--to", "tsv").out)
    assert [x["sentence"] for x in rows] == list("111122234") and {x["document"] for x in rows} == {
        "d&1"
    }


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(
    st.lists(st.sampled_from(["a", "b\tc", ".", "", " ", "<s>", "</s>", "<g/>", "<p>", "<doc>"])),
    st.integers(1, 12),
)
def test_vertical_sentences_do_not_depend_on_how_the_input_arrives(monkeypatch, lines, size):
    def read(step):
        chunks = (
            "".join(f"{x}\n" for x in lines[at : at + step]) for at in range(0, len(lines), step)
        )
        blocks = list(vertical.VerticalReader("in").read(map(str.encode, chunks)))
        assert b"".join(one.typed for _, one in blocks).decode() == "".join(f"{x}\n" for x in lines)
        assert all(len(words(data.decode())) == one.is_token.sum() for data, one in blocks)
        return b"".join(data for data, _ in blocks).decode()

    monkeypatch.setattr(vertical, "LONGEST_SENTENCE", 3)
    assert read(size) == read(1000)
    assert column(read(size), 1) == [line[0] for line in lines if line[:1] in ("a", "b", ".")]


def test_several_vertical_inputs_are_documents_of_their_own(cli, tiny, write):
    inputs = write("a.vert", "geese\n"), write("b.vert", '<doc id="own">\ngeese\n</doc>\n')
    rows = table(cli("tag", tiny, *inputs, "--input", "vertical", "--to", "tsv").out)
    assert [(x["document"], x["sentence"]) for x in rows] == [("a.vert", "1"), ("own", "2")]


def test_spaces_after_a_vertical_token_are_dropped(cli, tiny):
    out = cli("tag", tiny, "--input", "vertical", "--to", "lemmas", stdin="geese  \n. \na\n").out
    assert out == "goose .\na\n"


def test_a_vertical_line_without_a_token_is_refused(cli, tiny):
    err = cli("tag", tiny, "--input", "vertical", stdin="a\n\n\tNOUN\n", status=2).err
    assert "<stdin>:3: the first column is empty" in err


@pytest.mark.parametrize("kind", ["conllu", "vertical"])
def test_vertical_output_has_nothing_that_xml_forbids(cli, tiny, kind):
    forbidden = "".join(chr(x) for x in [*range(1, 32), 0xFFFE, 0xFFFF] if x not in (9, 10, 13))
    typed, kept = f"a{forbidden}\x7f\uffeez", "a" + "\ufffd" * len(forbidden) + "\x7f\uffeez"
    given = {
        "conllu": f"# newdoc id = {typed}\n" + sentence(typed),
        "vertical": f'<doc id="{typed}">\n<s>\n{typed}\n</s>\n</doc>\n',
    }
    out = cli("tag", tiny, "--input", kind, "--to", "vertical", stdin=given[kind]).out
    document = ElementTree.fromstring(out)
    assert document.get("id") == kept == document.find(".//s").text.split("\t")[0].strip()


def test_a_long_token_may_start_like_markup(cli, tiny):
    """A pattern that tried each end for the element's name would not finish."""
    form = "<" + "a" * 500_000
    assert cli("tag", tiny, "--input", "vertical", stdin=form).out.startswith(form + "\t")
