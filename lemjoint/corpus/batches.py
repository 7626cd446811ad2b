"""What a reader gives: a stream of batches, each with its stretch of the file."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

import numpy as np

from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Array, Place
from lemjoint.corpus.conllu import FIELDS, FORM, LEMMA
from lemjoint.corpus.conllu_words import Words
from lemjoint.corpus.sheet import Column, Sheet
from lemjoint.kernels.ragged import offsets_of

# A sentence that has no id of its own gets a number here.
UNNUMBERED = "# sent_id = \n"
NEW_PARAGRAPH = "# newpar\n"
# It ends a paragraph for the tokenizer, and no paragraph affects another.
PARAGRAPH_END = "\u2029"

Write = Callable[[bytes], object]
Assembler = Callable[[Write], AbstractContextManager[Write]]


class Analyses(NamedTuple):
    """A batch's words, as a model has tagged them."""

    conllu: bytes
    words: Words
    confidences: Array  # (words,)
    # The columns that the model fills.
    filled: Collection[str]

    def column(self, role: str) -> Column | None:
        """None if the model has nothing to put there."""
        if role == "pos":
            role = "upos" if "upos" in self.filled else "xpos"
        return self.words.column(FIELDS[role]) if role == "form" or role in self.filled else None

    def strings(self, role: str) -> list[str] | None:
        if role == "confidence":
            return [f"{share:.4f}" for share in self.confidences.tolist()]
        if (column := self.column(role)) is None:
            return None
        lines = Sheet(self.conllu).paste(len(self.confidences), [column, b"\n"])
        return lines.decode().split("\n")[:-1]

    def lemmas(self, origins: Array) -> Iterator[tuple[int, str]]:
        """For each text that has words: its index among `origins`, and its lemmas."""
        texts, sheet = origins.searchsorted(self.words.starts, "right") - 1, Sheet(self.conllu)
        is_last = np.diff(texts, append=-1) != 0
        cells = self.words.column_or(LEMMA, FORM), sheet.add([b" ", b"\n"], 1 * is_last)
        joined = sheet.paste(len(texts), cells).decode().split("\n")[:-1]
        return zip(texts[is_last].tolist(), joined, strict=True)


class Original(Protocol):
    """A stretch of an input file. It crosses to worker processes."""

    def annotated(self, analyses: Analyses) -> bytes:
        """As it was typed, in UTF-8, but with the analyses in it."""


class Text(NamedTuple):
    """Passages for the tokenizer to split, each ended by `PARAGRAPH_END`."""

    text: str
    origins: Array  # (passages + 1,) int64: where each starts
    # The comments before each passage's first sentence.
    headings: Sequence[str]
    place: Place


class Batch(NamedTuple):
    # Text, or whole sentences of CoNLL-U.
    parts: Sequence[Text | bytes]
    # The line in the file of each word of the CoNLL-U.
    lines: Sequence[int] = ()
    original: Original | None = None


class Reading(NamedTuple):
    # What the file was taken for, to follow the words "Read as".
    how: str
    batches: Iterable[Batch] = ()
    # In place of batches, from a format that is only learned from.
    sentences: Sequence[Sentence] | None = None
    # Whether a letter that the file's code page lacks can be written as `&#337;`.
    has_entities: bool = False
    # Where the annotated stretches are not simply written end to end.
    assembler: Assembler | None = None


def origins_of(texts: Sequence[str]) -> Array:
    return offsets_of([len(text) + 1 for text in texts], np.int64)


def document_heading(name: str) -> str:
    return f"# newdoc id = {one_line(name)}\n"


def one_line(text: str) -> str:
    """Fit for a comment or a field of CoNLL-U."""
    spaced = " ".join(text.replace("\0", " ").split())
    return spaced if spaced.isascii() else spaced.encode(errors="replace").decode()
