"""Lines, several documents, co-processes, and the edges of input and output."""

import gzip
import io
import os
import select
from contextlib import redirect_stdout
from types import SimpleNamespace

import conllu
import pytest
from support.commands import column, sentence, start

import lemjoint
from lemjoint.cli import parser
from lemjoint.corpus import textio

LINES = "Thanks a lot\nSee you. Soon!\n\nit came,\nand went"


def test_each_line_is_one_sentence(cli, tiny):
    out = conllu.parse(cli("tag", tiny, "--input", "lines", stdin=LINES).out)
    assert [found.metadata["text"] for found in out] == list(filter(None, LINES.split("\n")))
    model = lemjoint.load(tiny)
    found = model.tag(LINES, input="lines")
    assert [[word.form for word in s] for s in found] == [[t["form"] for t in s] for s in out]
    assert list(map(len, model.pipe(LINES.split("\n"), input="lines"))) == [1, 1, 0, 1, 1]
    with pytest.raises(lemjoint.LemjointError, match="choose from text, lines"):
        model.tag(LINES, input="line")


@pytest.mark.parametrize("kind", ["auto", "lines", "tokens"])
def test_each_of_several_texts_is_a_document(cli, tiny, write, kind):
    first, empty = write("a b.txt", "Geese fly\n"), write("empty.txt", "")
    found = conllu.parse(cli("tag", tiny, first, empty, first, "--input", kind).out)
    assert [list(s.metadata.items())[:3] for s in found] == [
        [("newdoc id", "a_b"), ("newpar", None), ("sent_id", "1")],
        [("newdoc id", "a_b.2"), ("newpar", None), ("sent_id", "2")],
    ]
    assert "# new" not in cli("tag", tiny, first, "--input", kind).out


def ids(text):
    return [found.metadata["sent_id"] for found in conllu.parse(text)]


def test_ids_do_not_repeat_beside_conllu_or_across_a_folder(cli, tiny, write, tmp_path):
    a, b = write("a.txt", "Geese fly. Dogs bark."), write("b.txt", "Cats purr.")
    tagged = write("tagged", cli("tag", tiny, b).out)
    assert ids(cli("tag", tiny, a, tagged, b).out) == ["a-1", "a-2", "1", "b-1"]
    cli("tag", tiny, a, "-o", f"{tmp_path}/out/")
    cli("tag", tiny, a, b, "-o", f"{tmp_path}/out/")
    joined = "".join((tmp_path / f"out/{name}.conllu").read_text() for name in "ab")
    assert ids(joined) == ["a-1", "a-2", "b-1"] and joined.count("# newdoc") == 2


@pytest.mark.parametrize("model", ["en", None])
def test_an_id_that_does_not_rise_is_a_missing_empty_line(cli, tiny, model):
    text = sentence("Dogs", "bark")[:-1] + sentence("Cats")
    assert "<stdin>:3: word 1 follows word 2" in cli("tag", model or tiny, stdin=text, status=2).err


@pytest.mark.parametrize("kind", ["tokens", "lines", "vertical"])
def test_a_line_beyond_the_limit_is_refused_before_its_end(cli, tiny, kind):
    text = b"a\nb\n" + b"  " * textio._LONGEST_LINE_BYTES + b"\xff"
    failed = cli("tag", tiny, "--input", kind, stdin=text, status=2)
    assert "<stdin>:3: this line is over 4 MB" in failed.err


def answer(process):
    """The next sentence. The wait is long, and only keeps a failure from hanging."""
    data = b""
    while not data.endswith(b"\n\n"):
        assert select.select([process.stdout], [], [], 120)[0], "no answer"
        piece = os.read(process.stdout.fileno(), 1 << 16)
        assert piece, process.stderr.read()
        data += piece
    return data.decode()


@pytest.mark.parametrize(
    ("flags", "pattern"),
    [
        (["--jobs", 2, "--input", "tokens"], "{}\n"),
        (["--jobs", 2], sentence("{}")),
        (["--jobs", 2], "{}\n\n"),
        (["--input", "lines"], "{}\r\n"),
    ],
)
def test_a_co_process_gets_each_answer_at_once(flags, pattern):
    with start("tag", "en", *flags, bufsize=0) as process:
        for word, lemma in ("children", "child"), ("flew", "fly"):
            process.stdin.write(pattern.format(word).encode())
            assert column(answer(process), 2) == [lemma]
    assert process.returncode == 0


def test_a_first_paragraph_that_looks_like_a_comment_is_answered_too(tiny):
    with start("tag", tiny, bufsize=0) as process:
        process.stdin.write(b"#geese\n\n")
        assert "# text = #geese\n" in answer(process)


def test_bad_input_ends_a_co_process_whose_pipe_is_still_open():
    with start("tag", "en", "--jobs", 2, bufsize=0) as process:
        process.stdin.write(b"# sent_id = 1\n1\ta\n\n")
        assert process.wait(120) == 2
        assert process.stderr.read().count(b"\n") == 1


def test_a_notebooks_standard_output_takes_text(tiny, write):
    with redirect_stdout(io.StringIO()) as out:
        lemjoint.load(tiny).tag_files(write("in.txt", "Żółw"))
    assert column(out.getvalue(), 1) == ["Żółw"]


@pytest.mark.parametrize("missing", [None, float("nan"), 3])
def test_a_missing_text_is_named(tiny, missing):
    model = lemjoint.load(tiny)
    with pytest.raises(lemjoint.LemjointError, match=f"item 2 is {missing}"):
        list(model.pipe(["a", "", missing], batch_size=2))
    for call in model.tag, model.lemmatize, model.explain, lambda word: model.tag(["a", word]):
        with pytest.raises(lemjoint.LemjointError, match=str(missing)):
            call(missing)


def test_gzip_stores_no_name_and_no_time(cli, tiny, tmp_path):
    cli("tag", tiny, "-o", tmp_path / "out.GZ", stdin="geese")
    data = (tmp_path / "out.GZ").read_bytes()
    assert data[3:8] == bytes(5) and b"goose" in gzip.decompress(data)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_overrides_may_be_utf8_or_in_the_inputs_code_page(cli, tiny, write, encoding):
    fixed = write("fixed.tsv", "cafés\tcafé\n".encode(encoding))
    command = "tag", tiny, "--overrides", fixed, "--encoding", "cp1252"
    assert column(cli(*command, stdin="cafés".encode("cp1252")).out, 2) == ["café"]


def test_an_override_whose_tag_the_model_lacks_is_remarked(cli, write):
    fixed = write("fixed.tsv", "saw\tsee\tverb\nsaw\tsaw\tNN\nleft\tleft\tADJECTIVE\na\ta\tX\n")
    first, second = cli("lemmatize", "en", "a", "--overrides", fixed).err.splitlines()[-2:]
    assert "fixed.tsv:2: the model never gives the UPOS NN" in first and "fixed.tsv:3" in second


def test_wildcards_are_expanded_only_on_windows(write, tmp_path, monkeypatch):
    for name in "b[1].txt", "a[1].txt", "c.tsv":
        write(name, "")
    monkeypatch.chdir(tmp_path)
    command = ["tag", "en", "*[1].txt", "-", "none*"]
    for platform, found in ("linux", ["*[1].txt"]), ("win32", ["a[1].txt", "b[1].txt"]):
        monkeypatch.setattr(parser, "sys", SimpleNamespace(platform=platform))
        assert parser.parse(command).inputs == [*found, "-", "none*"]
