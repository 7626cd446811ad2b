"""Any input as a stream of CoNLL-U blocks, in flat memory."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.conllu import looks_like_row
from lemjoint.corpus.textio import display_name, read_pieces, whole_lines
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.rows import Block

KINDS = ("auto", "conllu", "text", "tokens")

_CONLLU_NAME = re.compile(r"\.conllu(\.gz|\.bz2|\.xz)?$", re.IGNORECASE)
_FIRST_ROW = re.compile(rb"^(?!#)[ \t]*\S.*\n", re.MULTILINE)
_UD_COMMENT = re.compile(rb"^# ?(sent_id|text) ?=", re.MULTILINE)
_PADDED_GAP = re.compile(rb"^[ \t]+\n", re.MULTILINE)
_HAS_FEATS = re.compile(rb"^[0-9]+(\t[^\t\n]*){4}\t(?!_?\t)", re.MULTILINE)
_PEEKED_BYTES = 1 << 20
# No sentence is this long: the input lacks its empty lines, and would fill the memory.
_LONGEST_SENTENCE_BYTES = 1 << 27
# Rows take some ten times the space of their text.
_TEXT_BYTES = 1 << 15


class BlockReader:
    """Reads inputs for one output, so that its sentences are numbered through."""

    def __init__(self, analyser: Analyser, kind: str = "auto", encoding: str | None = None) -> None:
        if kind not in KINDS:
            raise LemjointError(f"unknown kind of input {kind!r}; choose from {', '.join(KINDS)}")
        self._analyser, self._kind, self._encoding = analyser, kind, encoding
        self._next_id = 1

    def read(self, source: Source, track_feats: bool = False) -> Iterator[Block]:
        name = display_name(source)
        kind, pieces = self._kind, read_pieces(source, self._encoding)
        if kind == "auto":
            kind, pieces = ("conllu", pieces) if _CONLLU_NAME.search(name) else _detect(pieces)
        if kind == "conllu":
            yield from _conllu_blocks(whole_lines(pieces), name, track_feats)
            return
        for data in self._from_text(pieces) if kind == "text" else self._from_tokens(pieces):
            self._next_id += data.count(b"\n\n")
            yield Block(data, name)

    def _from_text(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        return self._analyser.splitter.text_as_conllu(map(bytes.decode, pieces), self._next_id)

    def _from_tokens(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in whole_lines(pieces):
            start = 0
            while start < len(chunk):
                end = chunk.find(b"\n", start + _TEXT_BYTES) + 1 or len(chunk)
                # Splitting bytes leaves a no-break space inside its token.
                lines = (line.split() for line in chunk[start:end].split(b"\n"))
                texts = [b" ".join(tokens).decode() for tokens in lines if tokens]
                if texts:
                    yield self._analyser.splitter.lines_as_conllu(texts, self._next_id)
                start = end


def _detect(pieces: Iterator[bytes]) -> tuple[str, Iterator[bytes]]:
    """The kind of input, by its first line that is no comment; and all of its pieces."""
    head = b""
    for piece in pieces:
        head += piece
        if _FIRST_ROW.search(head) or len(head) > _PEEKED_BYTES:
            break
    row = _FIRST_ROW.search(head + b"\n")
    comments = head[: row.start()] if row else head
    is_conllu = _UD_COMMENT.search(comments) or (row and looks_like_row(row[0][:-1].decode()))
    return "conllu" if is_conllu else "text", chain([head], pieces)


def _conllu_blocks(chunks: Iterable[bytes], name: str, track_feats: bool) -> Iterator[Block]:
    line, after_feats = 1, False
    unfinished: list[bytes] = []
    size = 0
    for chunk in chunks:
        if end := _after_last_gap(chunk):
            data = b"".join([*unfinished, chunk[:end]])
            yield Block(data, name, line, after_feats)
            line += data.count(b"\n")
            after_feats = after_feats or (track_feats and bool(_HAS_FEATS.search(data)))
            unfinished, size = [], 0
        unfinished.append(chunk[end:])
        size += len(chunk) - end
        if size > _LONGEST_SENTENCE_BYTES:
            cause = "this sentence is over 128 MB long; put an empty line after each sentence"
            raise LemjointError(cause, name, line)
    if size:
        yield Block(b"".join([*unfinished, b"\n"]), name, line, after_feats)


def _after_last_gap(chunk: bytes) -> int:
    """Where the last empty line of these whole lines ends; 0 if they have none."""
    if (gap := chunk.rfind(b"\n\n")) >= 0:
        return gap + 2
    ends = (padded.end() for padded in _PADDED_GAP.finditer(chunk))
    return max(ends, default=int(chunk.startswith(b"\n")))
