import gzip
import os
import signal
import subprocess
import sys
import tracemalloc

import conllu
import pytest
from support.commands import DEV, TRAIN, column, row, sentence, start, words

import lemjoint
from lemjoint.corpus import textio

GEESE = sentence("geese", "saw", "Zorks")


@pytest.fixture(scope="module")
def compiled(tiny_run):
    return tiny_run(path="compiled")


def test_only_the_models_columns_change(cli, tiny):
    given = row(1, "geese", "wrong", "WRONG", "A=b", xpos="MINE", head=0, rel="root", misc="a=b=c")
    wanted = given.replace("wrong\tWRONG", "goose\tNOUN").replace("A=b", "Number=Plur")
    assert cli("tag", tiny, stdin=given).out == wanted + "\n\n"


@pytest.mark.parametrize("gap", ["\n", "\n\n\n", "\t\t\n"])
@pytest.mark.parametrize("chunk", [1, 50, 1 << 18])
def test_where_the_reads_fall_changes_nothing(cli, tiny, monkeypatch, chunk, gap):
    clean = cli("tag", tiny, DEV).out
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    text = DEV.read_text(encoding="utf-8").replace("\n\n", "\n" + gap)
    assert cli("tag", tiny, stdin=text).out == clean.replace("\n\n", "\n" + gap)
    line = text.count("\n") + 1
    assert f"<stdin>:{line}: 2 columns" in cli("tag", tiny, stdin=text + "1\tx", status=2).err


def test_blocks_go_to_the_compiled_path_unless_it_cannot_do_the_job(cli, compiled, write):
    assert column(cli("tag", compiled, stdin=GEESE).out, 2)[0] == "GEESE"
    assert column(cli("tag", compiled, stdin="geese").out, 2) == ["GEESE"]
    assert lemjoint.load(compiled).tag_conllu(GEESE.encode()).count(b"GEESE") == 1
    for flags in ["--confidence"], ["--overrides", write("o", "a\tb")]:
        assert column(cli("tag", compiled, *flags, stdin=GEESE).out, 2)[0] == "GEESE"
    for flags in ["--keep-tags"], ["--nbest", 2]:
        assert column(cli("tag", compiled, *flags, stdin=GEESE).out, 2)[0] == "goose"
    assert "<stdin>:5: 3 columns" in cli("tag", compiled, stdin=GEESE + "1\ta\tb", status=2).err


@pytest.mark.parametrize(
    ("text", "forms"),
    [
        ("# a comment\n\n" + sentence("a b"), ["a b"]),
        ("# geese\n", ["#", "geese"]),
        ("1\tgoose flew", ["1", "goose", "flew"]),
        ("1 2 3 4 5 6 7 8 9 10", [str(number) for number in range(1, 11)]),
    ],
)
def test_auto_tells_text_from_conllu(cli, tiny, text, forms):
    assert column(cli("tag", tiny, stdin=text).out, 1) == forms


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GEESE.replace("\t", " "), "tabs, not spaces"),
        ("1\ta\t_\t_\n", "4 columns"),
        ("# sent_id = 1\n1 a\n", "1 column"),
        ("1\ta\ta\ta\tN\tN\t_\t_\t0\t0\tROOT\tROOT\t_\t_\n", "CoNLL-2009"),
    ],
)
def test_damaged_conllu_is_not_taken_for_text(cli, tiny, text, cause):
    assert cause in cli("tag", tiny, stdin=text, status=2).err


def test_raw_text_gives_ids_text_spacing_and_ranges(cli, tiny, write):
    path = write("a.txt", "The geese weren't\nflying. Dogs bark!")
    first, second, third, _ = conllu.parse(cli("tag", tiny, path, path).out)
    assert first.metadata["text"] == "The geese weren't flying."
    assert " ".join(token["form"] for token in first) == "The geese weren't were n't flying ."
    assert first[2]["id"] == (3, "-", 4) and first[5]["misc"] == {"SpaceAfter": "No"}
    assert [s.metadata["sent_id"] for s in (first, second, third)] == ["1", "2", "3"]


def test_tokens_are_a_sentence_a_line(cli, tiny):
    out = cli("tag", tiny, "--input", "tokens", stdin=" geese.  1\u00a0000 \n\n# _\n").out
    assert column(out, 1) == ["geese.", "1\u00a0000", "#", "_"]
    assert out.count("\n\n") == 2 and "# sent_id = 2\n# text = # _\n" in out


def test_a_method_that_segments_does_so_for_text_and_tokens_only(cli, tiny_run):
    run = tiny_run(path="segmenting")
    for kind, text in ("text", "wageese."), ("tokens", "wageese ."):
        out = cli("tag", run, "--input", kind, stdin=text).out
        assert row("1-2", "wageese", misc="SpaceAfter=No" if kind == "text" else "_") in out
        assert column(out, 2) == ["wa", "goose", "."]
    assert column(cli("tag", run, stdin=sentence("wageese")).out, 1) == ["wageese"]
    spans = [(word.form, word.start, word.end) for word in lemjoint.load(run).tag("a wageese")[0]]
    assert spans == [("a", 0, 1), ("wa", 2, 9), ("geese", 2, 9)]


def test_whoever_splits_the_tokens_the_conllu_is_written_alike(cli, tiny, tiny_run):
    # Longer than the tokenizer's window.
    text = "Dogs bark! Cats (purr).\n\n\nGeese\nfly, \t “high”.\n\n" * 2000
    run = tiny_run(path="segmenting")
    out = cli("tag", run, stdin=text).out
    assert out == cli("tag", tiny, stdin=text).out and out.count("# newpar\n") == 3999
    assert (
        "# newpar\n# sent_id = 2\n# text = wageese\n" in cli("tag", run, stdin="a\n\nwageese").out
    )


@pytest.mark.parametrize("path", ["general", "segmenting"])
@pytest.mark.parametrize("gap", ["\n", "\r\n", "\t", "  "])
def test_a_token_that_holds_white_space_stays_in_its_row(cli, tiny_config, tmp_path, path, gap):
    rows = [row(1, "{}", "x", "X"), row(2, "1 000", "1 000", "NUM", misc="SpaceAfter=No")]
    pattern = "\n".join([*rows, row(3, ".", ".", "PUNCT"), "", ""])
    (tmp_path / "train.conllu").write_text("".join(map(pattern.format, ["See", "Add", "Pay"] * 20)))
    run = tmp_path / "run"
    lemjoint.train(tmp_path / "train.conllu", output=run, config=tiny_config, set={"path": path})
    out = cli("tag", run, "--input", "text", stdin=f"See 1{gap}000.").out
    assert column(out, 1) == ["See", "1 000", "."]
    number = lemjoint.load(run).tag(f"See 1{gap}000.")[0][1]
    assert (number.form, number.lemma, number.upos) == (f"1{gap}000", "1 000", "NUM")


def test_confidence_joins_misc_and_marks_unknown_words(cli, tiny):
    text = row(1, "Geese", misc="SpaceAfter=No") + "\n" + row(2, "Zorks")
    out = cli("tag", tiny, "--confidence", stdin=text).out
    both = "Confidence=0.2500|LemmaConfidence=0.2500"
    assert column(out, 9) == [f"SpaceAfter=No|{both}", f"{both}|Unknown=Yes"]
    assert cli("tag", tiny, "--confidence", stdin=out).out == out


def test_keep_tags_lemmatizes_under_whole_or_partial_tags(cli, tiny):
    text = sentence(("saw", "_", "VERB"), ("saw", "_", "NOUN"), "geese")
    assert column(cli("tag", tiny, stdin=text).out, 2) == ["saw", "saw", "goose"]
    out = cli("tag", tiny, "--keep-tags", stdin=text).out
    assert column(out, 2) == ["see", "saw", "goose"]
    assert column(out, 5) == ["Mood=Ind|Tense=Past|VerbForm=Fin", "Number=Sing", "Number=Plur"]


@pytest.mark.parametrize("chunk", [1, 1 << 18])
def test_keep_tags_keeps_an_empty_feats_once_the_file_has_any(cli, tiny, monkeypatch, chunk):
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    text = sentence(("a", "_", "MINE", "Z=1|A=2")) + sentence(("saw", "_", "NOUN"))
    out = cli("tag", tiny, "--keep-tags", stdin=text).out
    assert [(w[3], w[5]) for w in words(out)] == [("MINE", "Z=1|A=2"), ("NOUN", "_")]


def test_overrides_win(cli, tiny, write):
    fixed = write("o.tsv", "# mine\ngeese\tGOOSE\nsaw\tsee\tVERB\nzorks\tzork\nLondon\tL\tPROPN\n")
    text = sentence("geese", "saw", "Zorks", "London", "london")
    out = cli("tag", tiny, "--overrides", fixed, stdin=text).out
    assert column(out, 2) == ["GOOSE", "saw", "zork", "L", "london"]
    assert cli("lemmatize", tiny, "geese", "--overrides", fixed).out == "geese\tGOOSE\n"
    sheet = write("sheet.tsv", '"Lemma"\t"Form"\t"UPOS"\r\n"sow"\t"saw"\t"verb"\t\r\n')
    lemmas = cli("lemmatize", tiny, "--overrides", sheet, stdin="saw\tVERB\nsaw\tNOUN").out
    assert lemmas == "saw\tsow\nsaw\tsaw\n"
    for bad, cause in ("a b", "o:1: expected form<TAB>lemma"), ("a\tb\na\tc", "o:2: 'a' already"):
        assert cause in cli("tag", tiny, "--overrides", write("o", bad), status=2).err


def test_an_input_is_never_replaced(cli, tiny, write, tmp_path):
    path = write("x.conllu", GEESE)
    (tmp_path / "link").symlink_to(path)
    for output in path, tmp_path / "link", tmp_path, tiny / "model.lemjoint":
        assert "would replace" in cli("tag", tiny, path, "-o", output, status=2).err
    with open(path, "ab") as appended, start("tag", tiny, path, stdout=appended) as process:
        assert b"would replace" in process.communicate()[1]
    assert path.read_text() == GEESE


def test_an_output_is_whole_or_untouched(cli, tiny, write, tmp_path):
    output = write("out.gz", "earlier")
    cli("tag", tiny, DEV, write("bad.conllu", "1\ta"), "-o", output, status=2)
    assert output.read_text() == "earlier" and len(os.listdir(tmp_path)) == 2
    cli("tag", tiny, "-o", output, DEV)
    assert gzip.decompress(output.read_bytes()).decode() == cli("tag", tiny, DEV).out
    assert cli("tag", tiny, DEV, "-o", os.devnull).out == ""


def test_a_folder_gets_an_output_for_each_input_and_skips_what_is_done(cli, tiny, write, tmp_path):
    inputs, out = [DEV, write("empty.txt", ""), write("b.txt", "Dogs bark.")], tmp_path / "out"
    command = "tag", tiny, *inputs, "-o", f"{out}/"
    cli(*command)
    for source, name in zip(inputs, ["dev", "empty", "b"], strict=True):
        assert words((out / f"{name}.conllu").read_text()) == words(cli("tag", tiny, source).out)
    assert (out / "dev.conllu").read_text() == cli("tag", tiny, DEV).out
    assert "Skipping 3 of 3" in cli(*command).err
    write("b.txt", "Cats run off.")
    (out / "dev.conllu").write_text("cut short")
    assert "Skipping 1 of 3" in cli(*command).err
    assert "Skipping" not in cli(*command, "--confidence").err
    assert "both" in cli(*command, write("b.conllu", ""), status=2).err


def test_jobs_keep_the_order_in_threads(cli, compiled, monkeypatch):
    monkeypatch.setattr(textio, "CHUNK_BYTES", 300)
    assert cli("tag", compiled, TRAIN, "--jobs", 3).out == cli("tag", compiled, TRAIN).out
    assert "at least 1" in cli("tag", compiled, TRAIN, "--jobs", 0, status=2).err


def test_jobs_keep_the_order_and_report_bad_rows_in_processes(cli, tmp_path, monkeypatch, write):
    lemjoint.train(write("az.dic", "1\nev/N"), config="azerbaijani", output=tmp_path / "az")
    monkeypatch.setattr(textio, "CHUNK_BYTES", 300)
    command = "tag", tmp_path / "az", "--confidence", TRAIN
    failed = cli(*command, write("bad.conllu", "1\ta"), "--jobs", 2, status=2)
    assert failed.out == cli(*command).out and "bad.conllu:1: 2 columns" in failed.err


@pytest.mark.parametrize("kind", ["conllu", "tokens"])
def test_memory_is_flat(compiled, write, monkeypatch, kind):
    monkeypatch.setattr(textio, "CHUNK_BYTES", 1 << 13)
    model, peaks = lemjoint.load(compiled), []
    for times in 1_000, 6_000:
        path = write("in", (GEESE if kind == "conllu" else "geese saw Zorks\n") * times)
        tracemalloc.start()
        model.tag_files(path, os.devnull, input=kind)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_a_closed_pipe_ends_it_quietly(tiny, write):
    with start("tag", tiny, write("long.conllu", GEESE * 30_000)) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_a_pipe_is_answered_at_once_in_utf8_and_ctrl_c_is_quiet(tiny):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with start("tag", tiny, env={"PYTHONIOENCODING": "ascii"}, preexec_fn=listen) as process:
        process.stdin.write(sentence("Żółw").encode())
        process.stdin.flush()
        assert process.stdout.readline().startswith("1\tŻółw\tżółw".encode())
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == b""
    assert process.returncode == 130


def test_help_imports_nothing_heavy():
    code = "import sys, lemjoint.cli.commands, lemjoint.cli.parser; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code]) == b"False\n"
