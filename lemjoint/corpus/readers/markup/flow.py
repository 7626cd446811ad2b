"""A parser's events as paragraphs, whose every piece of text knows its place in the file."""

import re
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from lemjoint.corpus.readers.markup.elements import (
    ASIDE,
    BREAK,
    CHOICE,
    DIVISION,
    INLINE,
    LINE,
    PLAIN,
    REPLACED,
    SENTENCE,
    SKIPPED,
    UNKNOWN,
    VERBATIM,
    WORD,
    Vocabulary,
)

DEEPEST = 1_000
# The place of a piece that stands for markup.
NOWHERE = -1
# The tokenizer takes it for a line end. Real line feeds mostly only lay out the markup.
LINE_END = "\u2028"
# How badly a paragraph that goes on and on has to be cut.
NOT_DUE, AT_A_STOP, ANYWHERE = range(3)

_AFTER_STOP = re.compile(r"(?<=[.!?…])\s|(?<=[。！？])")
_HYPHENS = "-‐¬⸗\xad"


class TooDeep(Exception):
    pass


@dataclass(slots=True)
class Marked:
    """A <w> or <pc>: its start tag's place and attributes, and the pieces of its paragraph."""

    place: int
    name: str
    attributes: Mapping[str, str]
    first: int
    end: int = 0
    inner: "list[Marked] | None" = None


@dataclass(slots=True)
class Paragraph:
    pieces: list[str] = field(default_factory=list)
    # Where each piece starts, in bytes of UTF-8.
    places: list[int] = field(default_factory=list)
    words: list[Marked] = field(default_factory=list)
    is_sentence: bool = False
    # Whether it is a sentence that goes on with the paragraph before it.
    goes_on: bool = False


@dataclass(slots=True)
class _Strand:
    """The main text, or a note."""

    paragraph: Paragraph = field(default_factory=Paragraph)
    open_words: list[Marked] = field(default_factory=list)
    # The paragraphs that are to follow the open one.
    notes: list[Paragraph] = field(default_factory=list)
    # Whether a word goes on beyond the next white space.
    is_joining: bool = False


class Flow:
    def __init__(self, vocabulary: Vocabulary, skipped: Collection[str]) -> None:
        self.vocabulary = vocabulary
        self._kinds = vocabulary.kinds | dict.fromkeys(skipped, SKIPPED)
        # The finished paragraphs, which hold all the text before the byte `settled`.
        self.done: list[Paragraph] = []
        self.settled = 0
        self.urgency = NOT_DUE
        # The start and the end of each stretch in which markup would be read as text.
        self.plain: list[list[int]] = []
        self._strand = _Strand()
        self._interrupted: list[_Strand] = []
        self._open: list[int] = []
        # How many of the open elements are skipped, or inside a skipped one.
        self._skipping = 0
        # For each open block of an unknown vocabulary, whether it has text of its own.
        self._is_mixed = [True]
        # For each open <choice>, whether one of its children has been taken.
        self._has_chosen: list[bool] = []
        self._verbatim = 0
        self._after_sentence = False

    def start(self, name: str, attributes: Mapping[str, str], place: int) -> None:
        strand = self._strand
        if len(self._open) + self._skipping >= DEEPEST:
            raise TooDeep
        if self.urgency == ANYWHERE:
            self._cut(place)
        if self._skipping:
            self._skipping += 1
            return
        kind = self._kinds.get(name, self.vocabulary.default)
        if self._has_chosen and self._open[-1] == CHOICE:
            kind = SKIPPED if name in REPLACED or self._has_chosen[-1] else kind
            self._has_chosen[-1] |= kind != SKIPPED
        if kind == WORD:
            word = Marked(place, name, attributes, len(strand.paragraph.pieces))
            if strand.open_words:
                outer = strand.open_words[-1]
                outer.inner = outer.inner or []
                outer.inner.append(word)
            else:
                strand.paragraph.words.append(word)
            strand.open_words.append(word)
        elif kind == SKIPPED:
            self._skipping = 1
            return
        elif kind != INLINE:
            kind = self._open_other(kind, attributes, place)
        self._open.append(kind)

    def _open_other(self, kind: int, attributes: Mapping[str, str], place: int) -> int:
        """What the element turns out to be."""
        if kind == CHOICE:
            self._has_chosen.append(False)
            return kind
        if kind == LINE and attributes.get("break") == "no":
            self._join()
            return INLINE
        if kind == ASIDE:
            if not any(map(str.strip, reversed(self._strand.paragraph.pieces))):
                kind = ASIDE if self._strand.open_words else DIVISION
        elif self._strand.open_words:
            return INLINE
        if kind in (LINE, BREAK):
            self._add(LINE_END if kind == BREAK else " ")
            return kind
        if kind == UNKNOWN:
            if self._open and self._is_mixed[-1]:
                return INLINE
            kind = DIVISION
        if kind == ASIDE:
            self._interrupted.append(self._strand)
            self._strand = _Strand()
        else:
            self._close(place, keeps_paragraph=kind == SENTENCE)
            self._strand.paragraph.is_sentence = kind == SENTENCE
        is_record = kind == DIVISION and self.vocabulary.default == UNKNOWN
        self._is_mixed.append(not is_record)
        self._verbatim += kind == VERBATIM
        if kind == PLAIN:
            self.start_plain(place)
        return kind

    def end(self, place: int) -> None:
        if self._skipping:
            self._skipping -= 1
            return
        kind, strand = self._open.pop(), self._strand
        if kind == WORD:
            strand.open_words.pop().end = len(strand.paragraph.pieces)
        elif kind == LINE:
            self._add(" ")
        elif kind == CHOICE:
            self._has_chosen.pop()
        elif kind not in (INLINE, BREAK):
            self._is_mixed.pop()
            self._verbatim -= kind == VERBATIM
            if kind == PLAIN:
                self.end_plain(place)
            self._close(place, keeps_paragraph=kind == SENTENCE)
            if kind == ASIDE:
                self._strand = self._interrupted.pop()

    def text(self, piece: str, place: int) -> None:
        strand = self._strand
        if (
            self._skipping
            or self.urgency
            or strand.is_joining
            or self._has_chosen
            or self._verbatim
        ):
            piece, place = self._prepared(piece, place)
            if not piece:
                return
        if not self._is_mixed[-1] and not piece.isspace():
            self._is_mixed[-1] = True
        paragraph = strand.paragraph
        paragraph.pieces.append(piece)
        paragraph.places.append(place)

    def whole_text(self, piece: str, place: int) -> None:
        """That of an entity, which has no place inside it to cut or to trim at."""
        urgency, self.urgency = self.urgency, NOT_DUE
        self._strand.is_joining &= piece.isspace() or not piece[0].isspace()
        self.text(piece, place)
        self.urgency = urgency

    def start_plain(self, place: int) -> None:
        self.plain.append([place, sys.maxsize])

    def end_plain(self, place: int) -> None:
        self.plain[-1][1] = place

    def finish(self, place: int) -> None:
        self._skipping = 0
        while self._open:
            self.end(place)
        self._close(place)

    def _prepared(self, piece: str, place: int) -> tuple[str, int]:
        """What is left of a piece to be added, in the cases that are not the usual one."""
        if self._skipping or (self._has_chosen and self._open[-1] == CHOICE and piece.isspace()):
            if self.urgency == ANYWHERE:
                self._cut(place)
            return "", place
        strand, cut = self._strand, 0
        if strand.is_joining:
            cut = len(piece) - len(piece.lstrip())
            if cut < len(piece):
                strand.is_joining = False
                self._drop_hyphen(piece[cut])
        elif self.urgency and not strand.open_words:
            last = "".join(strand.paragraph.pieces[-1:])[-1:]
            found = _AFTER_STOP.search(last + piece, len(last))
            if found or self.urgency == ANYWHERE:
                cut = found.start() - len(last) if found else piece.rfind(" ") + 1
                self._add(piece[:cut], place)
                self._cut(place + len(piece[:cut].encode()))
        piece, place = piece[cut:], place + len(piece[:cut].encode())
        *lines, piece = piece.split("\n") if self._verbatim else [piece]
        for line in lines:
            self._add(line, place)
            self._add(LINE_END)
            place += len(line.encode()) + 1
        return piece, place

    def _add(self, piece: str, place: int = NOWHERE) -> None:
        if not self._strand.is_joining:
            self._strand.paragraph.pieces.append(piece)
            self._strand.paragraph.places.append(place)

    def _join(self) -> None:
        pieces = self._strand.paragraph.pieces
        for at in () if self._strand.is_joining else reversed(range(len(pieces))):
            pieces[at] = pieces[at].rstrip()
            if pieces[at]:
                break
        self._strand.is_joining = True

    def _drop_hyphen(self, following: str) -> None:
        """The one that broke a word at a line's end; not that of *Nord-Amerika*."""
        pieces = self._strand.paragraph.pieces
        filled = [at for at in range(max(len(pieces) - 12, 0), len(pieces)) if pieces[at]]
        before = "".join(pieces[at][-2:] for at in filled[-2:])
        is_one_word = not following.isupper() or before[-2:-1].isupper()
        if before[-2:-1].isalpha() and before[-1] in _HYPHENS and is_one_word:
            pieces[filled[-1]] = pieces[filled[-1]][:-1]

    def _close(self, place: int, keeps_paragraph: bool = False) -> None:
        strand = self._strand
        finished = self._interrupted[-1].notes if self._interrupted else self.done
        paragraph, strand.paragraph, strand.is_joining = strand.paragraph, Paragraph(), False
        if any(map(str.strip, paragraph.pieces)):
            paragraph.goes_on = self._after_sentence and not self._interrupted
            finished.append(paragraph)
            self._after_sentence = keeps_paragraph and not self._interrupted
        self._after_sentence &= keeps_paragraph and not strand.notes
        if strand.notes:
            finished += strand.notes
            strand.notes = []
        if not self._interrupted:
            self.settled, self.urgency = place, NOT_DUE

    def _cut(self, place: int) -> None:
        """End the open paragraph, and those that it interrupts, unless a word is open."""
        current, outer = self._strand, self._interrupted
        if any(strand.open_words for strand in (current, *outer)):
            return
        self._interrupted = outer.copy()
        self._close(place)
        while self._interrupted:
            self._strand = self._interrupted.pop()
            self._close(place)
        self._strand, self._interrupted = current, outer
