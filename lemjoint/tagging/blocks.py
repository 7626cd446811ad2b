"""Any input as a stream of CoNLL-U blocks, in flat memory."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.conllu import looks_like_row
from lemjoint.corpus.conllu_plus import STANDARD, Columns, declaration
from lemjoint.corpus.textio import count_lines, display_name, read_pieces, whole_lines
from lemjoint.kernels.strings import encode
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.documents import Document
from lemjoint.tagging.rows import Block

KINDS = ("auto", "conllu", "text", "lines", "tokens", "vertical")

_CONLLU_NAME = re.compile(r"\.conllup?(\.gz|\.bz2|\.xz)?$", re.IGNORECASE)
_FIRST_ROW = re.compile(rb"^(?!#)[ \t]*\S.*\n", re.MULTILINE)
_UD_COMMENT = re.compile(rb"^# ?(sent_id|text|global\.columns) ?=", re.MULTILINE)
_HEADING_COMMENT = re.compile(rb"^# ?new(doc|par)|=", re.MULTILINE)
_PADDED_GAP = re.compile(rb"^[ \t]+\n", re.MULTILINE)
_HAS_FEATS = re.compile(rb"^[0-9]+(\t[^\t\n]*){4}\t(?!_?\t)", re.MULTILINE)
_PEEKED_BYTES = 1 << 20
# No sentence is this long: the input lacks its empty lines, and would fill the memory.
_LONGEST_SENTENCE_BYTES = 1 << 27
# Rows take some ten times the space of their text, and tagging them as much again.
_LONGEST_LINE_BYTES = 1 << 22
_TEXT_BYTES = 1 << 15
_SPACES = list(b" \t\n\v\f\r")


class BlockReader:
    """Reads inputs for one output, so that its sentences are numbered through."""

    def __init__(
        self,
        analyser: Analyser,
        kind: str = "auto",
        encoding: str | None = None,
        ranges: bool = False,
    ) -> None:
        """With `ranges`, the tokens that are made from text have a TokenRange."""
        if kind not in KINDS:
            raise LemjointError(f"unknown kind of input {kind!r}; choose from {', '.join(KINDS)}")
        self._analyser, self._kind, self._encoding = analyser, kind, encoding
        self._ranges, self._next_id = ranges, 1
        self._columns: Columns = STANDARD

    def may_be_conllu(self, source: Source) -> bool:
        """Without taking anything from a pipe."""
        if self._kind != "auto":
            return self._kind == "conllu"
        if not is_file(source):
            return True
        with closing(read_pieces(source, self._encoding)) as pieces:
            return _detect(display_name(source), pieces)[0] == "conllu"

    def read(
        self, source: Source, track_feats: bool = False, document: Document | None = None
    ) -> Iterator[Block]:
        """`document` marks what is made from text; CoNLL-U passes as it is."""
        pieces = read_pieces(source, self._encoding)
        return self.read_pieces(pieces, display_name(source), track_feats, document)

    def read_pieces(
        self,
        pieces: Iterator[bytes],
        name: str,
        track_feats: bool = False,
        document: Document | None = None,
    ) -> Iterator[Block]:
        """As `read`, of UTF-8 with LF."""
        kind, rest = _detect(name, pieces) if self._kind == "auto" else (self._kind, pieces)
        if document and document.prefix:
            self._next_id = 1
        if kind == "conllu":
            blocks = _conllu_blocks(whole_lines(rest), name, track_feats)
        elif kind == "vertical":
            blocks = self._from_vertical(whole_lines(_short_lines(rest, name)), name, document)
        else:
            made = self._from_text(kind, rest if kind == "text" else _short_lines(rest, name))
            blocks = (Block(data, name) for data in (document.mark(made) if document else made))
        if (block := next(blocks, None)) is None:
            return
        if self._columns != STANDARD and not block.data.startswith(b"# global.columns"):
            # The input before this one left other columns in force.
            block = block._replace(data=f"{declaration(STANDARD)}\n".encode() + block.data, line=0)
        yield block
        for block in blocks:
            yield block
        self._columns = (block.declared() or [block.columns])[-1]

    def _from_text(self, kind: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
        if kind == "tokens":
            made = self._from_tokens(pieces)
        else:
            texts = map(bytes.decode, pieces)
            splitter = self._analyser.splitter
            made = splitter.text_as_conllu(texts, self._next_id, kind == "lines", self._ranges)
        for data in made:
            self._next_id += data.count(b"\n\n")
            yield data

    def _from_vertical(
        self, chunks: Iterable[bytes], name: str, document: Document | None
    ) -> Iterator[Block]:
        from lemjoint.tagging.formats.vertical import VerticalReader

        for data, lines in VerticalReader(name, self._next_id, document).read(chunks):
            self._next_id += data.count(b"\n\n")
            yield Block(data, name, vertical=lines)

    def _from_tokens(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        letters, places = 0, None
        for chunk in whole_lines(pieces):
            start = 0
            while start < len(chunk):
                end = chunk.find(b"\n", start + _TEXT_BYTES) + 1 or len(chunk)
                # Splitting bytes leaves a no-break space inside its token.
                lines = (line.split() for line in chunk[start:end].split(b"\n"))
                texts = [b" ".join(tokens).decode() for tokens in lines if tokens]
                if self._ranges:
                    codes = encode([chunk[start:end].decode()]).items
                    is_token = ~np.isin(codes, _SPACES)
                    places = letters + np.flatnonzero(is_token & ~np.append(False, is_token[:-1]))
                    letters += len(codes)
                if texts:
                    yield self._analyser.splitter.lines_as_conllu(texts, self._next_id, places)
                start = end


def is_file(source: Source) -> bool:
    """Rather than a pipe or a terminal, which may keep its reader waiting."""
    return source != "-" and os.path.isfile(source)


def _detect(name: str, pieces: Iterator[bytes]) -> tuple[str, Iterator[bytes]]:
    """The kind of input, by its name or its first line that is no comment; and all its pieces."""
    if _CONLLU_NAME.search(name):
        return "conllu", pieces
    head = b""
    for piece in pieces:
        head += piece
        # A paragraph such as "#hashtag" may be all that a pipe sends before it waits for us.
        is_paragraph = head.lstrip().endswith(b"\n\n") and not _HEADING_COMMENT.search(head)
        if _FIRST_ROW.search(head) or is_paragraph or len(head) > _PEEKED_BYTES:
            break
    row = _FIRST_ROW.search(head + b"\n")
    comments = head[: row.start()] if row else head
    is_conllu = _UD_COMMENT.search(comments) or (row and looks_like_row(row[0][:-1].decode()))
    return "conllu" if is_conllu else "text", chain([head], pieces)


def _short_lines(pieces: Iterable[bytes], name: str) -> Iterator[bytes]:
    """The same pieces, each far shorter than the limit, until a line exceeds it."""
    line, size = 1, 0
    for piece in pieces:
        first_end = piece.find(b"\n")
        size += len(piece) if first_end < 0 else first_end
        if size > _LONGEST_LINE_BYTES:
            cause = f"this line is over {_LONGEST_LINE_BYTES >> 20} MB long, and so no sentence"
            raise LemjointError(f"{cause}; put each on a line, or use --input text", name, line)
        if first_end >= 0:
            line, size = line + count_lines(piece), len(piece) - piece.rfind(b"\n") - 1
        yield piece


def _conllu_blocks(chunks: Iterable[bytes], name: str, track_feats: bool) -> Iterator[Block]:
    line, after_feats = 1, False
    columns: Columns = STANDARD
    unfinished: list[bytes] = []
    size = 0
    for chunk in chunks:
        if end := _after_last_gap(chunk):
            block = Block(b"".join([*unfinished, chunk[:end]]), name, line, after_feats, columns)
            yield block
            line += count_lines(block.data)
            columns = (block.declared() or [columns])[-1]
            if track_feats and not after_feats:
                after_feats = bool(_HAS_FEATS.search(block.standard().data))
            unfinished, size = [], 0
        unfinished.append(chunk[end:])
        size += len(chunk) - end
        if size > _LONGEST_SENTENCE_BYTES:
            cause = "this sentence is over 128 MB long; put an empty line after each sentence"
            raise LemjointError(cause, name, line)
    if size:
        yield Block(b"".join([*unfinished, b"\n"]), name, line, after_feats, columns)


def _after_last_gap(chunk: bytes) -> int:
    """Where the last empty line of these whole lines ends; 0 if they have none."""
    if (gap := chunk.rfind(b"\n\n")) >= 0:
        return gap + 2
    ends = (padded.end() for padded in _PADDED_GAP.finditer(chunk))
    return max(ends, default=int(chunk.startswith(b"\n")))
