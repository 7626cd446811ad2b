"""Any input as a stream of CoNLL-U blocks, in flat memory."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.conllu_plus import STANDARD, Columns, declaration
from lemjoint.corpus.formats import CONLLU, TEXT, check_name, evident_format, format_of
from lemjoint.corpus.input_file import InputFile, is_file
from lemjoint.corpus.textio import count_lines, short_lines, whole_lines
from lemjoint.kernels.strings import encode
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.documents import Document, with_prefix
from lemjoint.tagging.rows import Block

if TYPE_CHECKING:
    from lemjoint.corpus.batches import Batch, Reading

_PADDED_GAP = re.compile(rb"^[ \t]+\n", re.MULTILINE)
_HAS_FEATS = re.compile(rb"^[0-9]+(\t[^\t\n]*){4}\t(?!_?\t)", re.MULTILINE)
_HTML = re.compile(rb"</(?:p|b|i|a|em|strong|span|div|li)>|<br ?/?>|&(?:amp|quot|nbsp|#\d+);")
_SOUGHT_BYTES = 1 << 14
# No sentence is this long: the input lacks its empty lines, and would fill the memory.
_LONGEST_SENTENCE_BYTES = 1 << 27
_TEXT_BYTES = 1 << 15
_SPACES = list(b" \t\n\v\f\r")

_log = logging.getLogger("lemjoint")


class BlockReader:
    """Reads inputs for one output, so that its sentences are numbered through."""

    def __init__(self, analyser: Analyser, choices: Choices, said: set[str] | None = None) -> None:
        """`said` is what the user has been told of other inputs, and is not told again."""
        self._analyser = analyser
        self._choices = choices._replace(for_tagging=True, labels=analyser.runtime.labels)
        check_name(self._choices)
        self._next_id, self._said = 1, set() if said is None else said
        self._columns: Columns = STANDARD

    def may_be_conllu(self, source: Source) -> bool:
        """Without taking anything from a pipe."""
        if self._choices.format is not None:
            return self._choices.format == "conllu"
        if not is_file(source):
            return True
        with InputFile(source, self._choices.encoding) as file:
            return evident_format(file, self._choices) is CONLLU

    def read(
        self,
        source: Source,
        document: Document | None = None,
        on_reading: Callable[["Reading"], None] = lambda _: None,
    ) -> Iterator[Block]:
        """`document` marks what has no such comment of its own; CoNLL-U passes as it is.

        `on_reading` is called before the first block, unless the file is CoNLL-U or plain text.
        """
        choices = self._choices
        if document and document.prefix:
            self._next_id = 1
        with InputFile(source, choices.encoding) as file:
            found = format_of(file, choices)
            if found is not CONLLU and found.reader:
                on_reading(reading := found.read(file, choices))
                if choices.format is None or choices.needs_labels:
                    self._say(logging.INFO, file.name, f"read as {reading.how}.")
                yield from self._in_own_columns(self._from_batches(file, reading, document))
                return
            if found is not CONLLU and choices.rewrites:
                cause = "plain text has no place for annotation, so --to same cannot write it"
                raise LemjointError(f"{cause}; choose another, such as --to tsv", file.name)
            is_guess = found is TEXT and choices.format is None
            if is_guess and len(_HTML.findall(file.head, 0, _SOUGHT_BYTES)) > 1:
                remark = "read as plain text, HTML tags and all; --input html leaves them out."
                self._say(logging.WARNING, file.name, remark)
            yield from self.read_pieces(found.names[0], file.pieces(), file.name, document)

    def read_pieces(
        self, kind: str, pieces: Iterator[bytes], name: str, document: Document | None = None
    ) -> Iterator[Block]:
        """As `read`, of CoNLL-U or plain text in UTF-8 with LF."""
        if kind == "conllu":
            blocks = _conllu_blocks(whole_lines(pieces), name, self._choices.needs_labels)
        else:
            made = self._from_text(kind, pieces if kind == "text" else short_lines(pieces, name))
            blocks = (Block(data, name) for data in (document.mark(made) if document else made))
        return self._in_own_columns(blocks)

    def _say(self, level: int, name: str, remark: str) -> None:
        if remark not in self._said:
            self._said.add(remark)
            _log.log(level, "%s: %s", name, remark)

    def _in_own_columns(self, blocks: Iterator[Block]) -> Iterator[Block]:
        if (block := next(blocks, None)) is None:
            return
        if self._columns != STANDARD and not block.data.startswith(b"# global.columns"):
            # The input before this one left other columns in force.
            block = block._replace(data=f"{declaration(STANDARD)}\n".encode() + block.data, line=0)
        yield block
        for block in blocks:
            yield block
        self._columns = (block.declared() or [block.columns])[-1]

    def _from_batches(
        self, file: InputFile, reading: "Reading", document: Document | None
    ) -> Iterator[Block]:
        choices, after_feats = self._choices, False
        prefix = document.prefix.encode() if document else b""
        encoding = file.encoding if choices.rewrites else "utf-8"
        empty = Block(b"", file.name, encoding=encoding, has_entities=reading.has_entities)
        for batch in reading.batches:
            made = self._conllu_of(batch, prefix)
            for data in [b"".join(made)] if batch.original else filter(None, made):
                if data and document:
                    data, document = document.opening(data), None
                yield empty._replace(data=data, after_feats=after_feats, original=batch.original)
                if choices.needs_labels and not after_feats:
                    after_feats = bool(_HAS_FEATS.search(data))

    def _conllu_of(self, batch: "Batch", prefix: bytes) -> Iterator[bytes]:
        from lemjoint.corpus.batches import UNNUMBERED

        ranges = self._choices.ranges or self._choices.rewrites
        for part in batch.parts:
            if isinstance(part, bytes):
                first, *rest = part.split(UNNUMBERED.encode())
                numbered = enumerate(rest, self._next_id)
                self._next_id += len(rest)
                yield first + b"".join(b"# sent_id = %s%d\n%s" % (prefix, *one) for one in numbered)
                continue
            for data in self._analyser.splitter.passages_as_conllu(part, self._next_id, ranges):
                self._next_id += data.count(b"\n\n")
                yield with_prefix(data, prefix)

    def _from_text(self, kind: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
        if kind == "tokens":
            made = self._from_tokens(pieces)
        else:
            texts = map(bytes.decode, pieces)
            splitter = self._analyser.splitter
            made = splitter.text_as_conllu(
                texts, self._next_id, kind == "lines", self._choices.ranges
            )
        for data in made:
            self._next_id += data.count(b"\n\n")
            yield data

    def _from_tokens(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        letters, places = 0, None
        for chunk in whole_lines(pieces):
            start = 0
            while start < len(chunk):
                end = chunk.find(b"\n", start + _TEXT_BYTES) + 1 or len(chunk)
                # Splitting bytes leaves a no-break space inside its token.
                lines = (line.split() for line in chunk[start:end].split(b"\n"))
                texts = [b" ".join(tokens).decode() for tokens in lines if tokens]
                if self._choices.ranges:
                    codes = encode([chunk[start:end].decode()]).items
                    is_token = ~np.isin(codes, _SPACES)
                    places = letters + np.flatnonzero(is_token & ~np.append(False, is_token[:-1]))
                    letters += len(codes)
                if texts:
                    yield self._analyser.splitter.lines_as_conllu(texts, self._next_id, places)
                start = end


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
