"""Folders as input, and going on after a bad file."""

import gzip
from pathlib import Path

import pytest
from support.commands import sentence


@pytest.fixture
def texts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "a/report.txt": b"Geese flew.",
        "b/old ones/report.txt.gz": gzip.compress(b"They swam."),
        "b/page.html": b"<p>We saw</p>",
        "b/report.txt": b"Nobody left.",
        ".git/config": b"\0",
    }
    for name, content in files.items():
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).write_bytes(content)
    return list(files)[:-1]


def comments(conllu, key):
    return [line.partition(" = ")[2] for line in conllu.split("\n") if line.startswith(f"# {key}")]


def written(folder):
    return sorted(x.relative_to(folder).as_posix() for x in Path(folder).rglob("[!.]*.*"))


def test_a_document_goes_by_its_path(cli, tiny, texts):
    assert comments(cli("tag", tiny, "in").out, "newdoc") == texts
    assert comments(cli("tag", tiny, "in/a").out, "newdoc") == ["report.txt"]


def test_a_folder_is_mirrored_even_inside_itself(cli, tiny, texts):
    cli("tag", tiny, "in", "-o", "in/out/")
    assert written("in/out") == [
        "a/report.conllu",
        "b/old ones/report.conllu",
        "b/page.html.conllu",
        "b/report.conllu",
    ]
    out = Path("in/out/b/old ones/report.conllu").read_text("utf-8")
    assert comments(out, "sent_id") == ["b_old_ones_report.txt.gz-1"]
    assert "Skipping 4 of 4" in cli("tag", tiny, "in", "-o", "in/out/").err
    assert "at least 1" in cli("tag", tiny, "in", "-o", "in/out/", "--jobs", 0, status=2).err


def test_two_files_of_one_name_do_not_clash(cli, tiny, texts):
    cli("tag", tiny, "in/a/report.txt", "in/b/report.txt", "-o", "out/")
    assert written("out") == ["a/report.conllu", "b/report.conllu"]


def test_same_keeps_names_and_never_replaces_an_input(cli, tiny, texts):
    Path("in/c.xml.gz").write_bytes(gzip.compress(b"<p>geese</p>"))
    assert "-o FOLDER/" in cli("tag", tiny, "in", "--to", "same", status=2).err
    assert "would replace" in cli("tag", tiny, "in", "--to", "same", "-o", "in/", status=2).err
    cli("tag", tiny, "in", "--to", "same", "-o", "out/", "--keep-going", status=2)
    assert written("out") == ["b/page.html", "c.xml.gz"]
    assert b'<w lemma="goose"' in gzip.decompress(Path("out/c.xml.gz").read_bytes())


@pytest.mark.parametrize("flags", [[], ["--jobs", "2"], ["-o", "out/"]], ids=str)
def test_keep_going_leaves_bad_files_out_whole_and_lists_them(cli, texts, monkeypatch, flags):
    monkeypatch.setattr("lemjoint.corpus.textio.CHUNK_BYTES", 40)
    Path("in/a/1.xml").write_text("<a>" + "<p>lost</p>" * 20 + "</b>")
    Path("in/a/2.conllu").write_text(sentence("lost") * 9 + "1\tbad\n\n" + sentence("lost") * 9)
    Path("in/a/3.pdf").write_text("%PDF-1.4")
    done = cli("tag", "en", "in", "missing", "--keep-going", *flags, status=2)
    summary, *faults = done.err[done.err.index("lemjoint: ") :].splitlines()
    assert summary == "lemjoint: passed over 4 of 8 files:"
    names = ["1.xml:1", "2.conllu:19", "3.pdf", "missing"]
    assert all(name in fault for name, fault in zip(names, faults, strict=True))
    out = done.out or "".join(Path("out", name).read_text("utf-8") for name in written("out"))
    assert "lost" not in out and len(comments(out, "text")) == 4
