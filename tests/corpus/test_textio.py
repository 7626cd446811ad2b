import bz2
import codecs
import gzip
import lzma
import os
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.base.errors import LemjointError
from lemjoint.corpus import textio
from lemjoint.corpus.textio import open_binary, read_lines

LINES = ["# žluťoučký", "1\tkůň\t🐎", "", "a\u2028b\x0bc\x85d"]
TEXT = "\n".join(LINES) + "\n"
SAVED = {
    "mark": codecs.BOM_UTF8 + TEXT.encode(),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "crlf twice": TEXT.replace("\n", "\r\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no final newline": TEXT[:-1].encode(),
    "joined files": TEXT.replace("\n1", "\n\ufeff1").encode(),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "utf-32": TEXT.encode("utf-32"),
    "gz": gzip.compress(TEXT.encode()),
    "bz2": bz2.compress(TEXT.encode("utf-16")),
    "xz": lzma.compress(TEXT.encode()),
}


@pytest.mark.parametrize("chunk", [1, 3, 1 << 18])
@pytest.mark.parametrize("kind", SAVED)
def test_however_a_file_was_saved_its_lines_are_the_same(write, monkeypatch, kind, chunk):
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    assert list(read_lines(write("file", SAVED[kind]))) == LINES


@pytest.mark.parametrize("kind", ["gz", "xz", "utf-16"])
def test_a_pipe_that_delivers_byte_by_byte(tmp_path, kind):
    os.mkfifo(tmp_path / "pipe")

    def feed():
        with open(tmp_path / "pipe", "wb", buffering=0) as pipe:
            for byte in SAVED[kind]:
                pipe.write(bytes([byte]))

    threading.Thread(target=feed, daemon=True).start()
    assert list(read_lines(tmp_path / "pipe")) == LINES


@given(
    st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0\r\n\ufeff"))),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8-sig", "utf-16", "utf-32"]),
    st.integers(1, 9),
)
def test_any_lines_come_back(tmp_path_factory, lines, end, encoding, chunk):
    path = tmp_path_factory.getbasetemp() / "lines"
    path.write_bytes("".join(line + end for line in lines).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(textio, "CHUNK_BYTES", chunk)
        assert list(read_lines(path)) == lines


@pytest.mark.parametrize("chunk", [2, 1 << 18])
def test_a_code_page_is_reported_with_its_line_and_read_with_the_flag(write, monkeypatch, chunk):
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    path = write("old", "a\r\nb\r\nkůň\r\n".encode("cp1250"))
    with pytest.raises(LemjointError, match=r"old:3: byte 0xf9 .*--encoding"):
        list(read_lines(path))
    assert list(read_lines(path, "cp1250")) == ["a", "b", "kůň"]


def test_a_mark_wins_over_the_flag(write):
    assert list(read_lines(write("file", SAVED["mark"]), "cp1251")) == LINES


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (SAVED["gz"][:-12], None, "cut short"),
        (SAVED["xz"][:30] + bytes(60), None, "damaged"),
        (b"PK\x03\x04" + bytes(30), None, "zip archive"),
        (b"some text\nand then\0 a NUL", None, "file:2: a NUL"),
        ("ü".encode()[:1], None, "file:1: byte 0xc3"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "base64", "unknown encoding"),
    ],
)
def test_what_cannot_be_read_is_named(write, content, encoding, message):
    with pytest.raises(LemjointError, match=message):
        list(read_lines(write("file", content), encoding))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(LemjointError, match="nothing: cannot be read: No such file"):
        open_binary(tmp_path / "nothing")
    with pytest.raises(LemjointError, match="folder"):
        open_binary(tmp_path)
