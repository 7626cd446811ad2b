"""A file of markup as a stream of batches, whichever parser reads it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from itertools import chain, groupby

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Array
from lemjoint.corpus.batches import NEW_PARAGRAPH, PARAGRAPH_END, Batch, Reading, Text
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import InputFile
from lemjoint.corpus.readers.markup.elements import Vocabulary
from lemjoint.corpus.readers.markup.flow import (
    ANYWHERE,
    AT_A_STOP,
    DEEPEST,
    NOWHERE,
    Flow,
    Paragraph,
)
from lemjoint.corpus.readers.markup.inline import Stretch
from lemjoint.corpus.readers.markup.marked_words import MarkedWords
from lemjoint.corpus.readers.markup.places import Places, uncounted
from lemjoint.corpus.textio import count_lines
from lemjoint.kernels.ragged import offsets_of

# In bytes. A longer paragraph is cut at a full stop, and one of twice that anywhere.
LONGEST_PARAGRAPH = 1 << 20
LONGEST_TAG = 1 << 24

_WORDS_READ = (
    ", with the lemma, pos and msd of each <w> and <pc>;"
    " sentences are <s>, or else end at blocks and final punctuation"
)


class Document(ABC):
    def __init__(self, file: InputFile, choices: Choices, vocabulary: Vocabulary) -> None:
        self.file, self.choices = file, choices
        self.flow = Flow(vocabulary, choices.skip)
        # That of the elements which are added.
        self.prefix = b""
        # What has been read and is in no batch yet; the bytes, characters and lines before it.
        self._held = b""
        self._bytes = self._characters = self._lines = 0
        self._column_of_pos: str | None = None

    @abstractmethod
    def feed(self, piece: bytes) -> None:
        """Tell `flow` of what is in the next piece. An empty one ends the file."""

    def reading(self) -> Reading:
        how = self.flow.vocabulary.name + _WORDS_READ * (not self.choices.for_tagging)
        return Reading(how, self._batches(), has_entities=True)

    def typed_between(self, start: int, end: int) -> bytes:
        return self._held[start - self._bytes : end - self._bytes]

    def fault(self, message: str, place: int) -> LemjointError:
        line = self._lines + self._held.count(b"\n", 0, max(place - self._bytes, 0)) + 1
        return LemjointError(message, self.file.name, line)

    def too_deep(self, place: int) -> LemjointError:
        cause = f"elements are nested over {DEEPEST:,} deep here"
        return self.fault(f"{cause}; close those that were left open", place)

    def _batches(self) -> Iterator[Batch]:
        flow = self.flow
        for piece in self.file.typed():
            self._held += piece
            self.feed(piece)
            size = flow.settled - self._bytes
            # Markup inside an entity has no place of its own to cut at.
            if size > 0 and self._held[size : size + 1] != b"&":
                yield self._batch(size)
            if len(self._held) > LONGEST_TAG:
                cause = f"a tag, a comment or a word goes on for over {LONGEST_TAG >> 20} MB"
                raise self.fault(f"{cause} after this line; close it, or take it out", self._bytes)
            if len(self._held) > LONGEST_PARAGRAPH:
                flow.urgency = ANYWHERE if len(self._held) > 2 * LONGEST_PARAGRAPH else AT_A_STOP
        self.feed(b"")
        flow.finish(self._bytes + len(self._held))
        yield self._batch(len(self._held))

    def _batch(self, size: int) -> Batch:
        typed, self._held = self._held[:size], self._held[size:]
        paragraphs, self.flow.done = self.flow.done, []
        if not self._bytes and self.file.mark:
            self._characters = -1
        for paragraph in paragraphs:
            paragraph.pieces.append(PARAGRAPH_END)
            paragraph.places.append(NOWHERE)
        pieces = list(chain.from_iterable(one.pieces for one in paragraphs))
        starts = np.fromiter(chain.from_iterable(one.places for one in paragraphs), np.int64)
        places = Places(typed, pieces, starts - self._bytes, self._characters)
        firsts = offsets_of([len(one.pieces) for one in paragraphs], np.int64)
        batch = self._batch_of(typed, places, paragraphs, firsts)
        self._bytes += size
        self._characters += size - len(uncounted(np.frombuffer(typed, np.uint8)))
        self._lines += count_lines(typed)
        self.flow.plain = [span for span in self.flow.plain if span[1] > self._bytes]
        return batch

    def _batch_of(
        self, typed: bytes, places: Places, paragraphs: list[Paragraph], firsts: Array
    ) -> Batch:
        """`firsts` has the index of each paragraph's first piece."""
        choices, origins = self.choices, places.offsets[firsts]
        # An unknown vocabulary may hold plain text, whose empty lines part its paragraphs.
        is_plain = self.flow.vocabulary.name == "XML"
        text = places.text if is_plain else places.text.replace("\n", " ").replace("\r", " ")
        parts: list[Text | bytes] = []
        lines: list[int] = []
        tags: dict[int, list] = {}
        for is_marked, run in groupby(
            range(len(paragraphs)), lambda at: _has_words(paragraphs[at])
        ):
            own = list(run)
            if is_marked:
                words = MarkedWords(text)
                for at in own:
                    words.add(paragraphs[at], places.offsets[firsts[at] : firsts[at + 1]].tolist())
                parts.append(self._conllu_of(words, typed, places, lines, tags))
                continue
            start, end = origins[own[0]], origins[own[-1] + 1]
            headings = [NEW_PARAGRAPH * (not paragraphs[at].goes_on) for at in own]
            place = partial(_placed, None if choices.rewrites else places, start)
            parts.append(
                Text(text[start:end], origins[own[0] : own[-1] + 2] - start, headings, place)
            )
            for at in own if choices.rewrites else ():
                for sign in paragraphs[at].words:
                    tags[int(places.offsets[firsts[at] + sign.first])] = [
                        [sign.place - self._bytes]
                    ]
        if not choices.rewrites:
            return Batch(parts, lines)
        plain = np.array(self.flow.plain, np.int64).ravel() - self._bytes
        are_sentences = [one.is_sentence for one in paragraphs]
        return Batch(
            parts,
            lines,
            Stretch(typed, places, origins[:-1], are_sentences, tags, plain, self.prefix),
        )

    def _conllu_of(
        self,
        words: MarkedWords,
        typed: bytes,
        places: Places,
        lines: list[int],
        tags: dict[int, list],
    ) -> bytes:
        """It adds the words' lines and start tags to those given."""
        if self._column_of_pos is None:
            self._column_of_pos = self.choices.column_of_pos(words.values("pos")) or "upos"
        tokens = words.tokens(self._column_of_pos)
        assert tokens.spans is not None
        if not self.choices.for_tagging:
            line_ends = np.flatnonzero(np.frombuffer(typed, np.uint8) == ord("\n"))
            lines += (
                self._lines + 1 + line_ends.searchsorted(places.in_bytes(tokens.spans)[0])
            ).tolist()
        if not self.choices.rewrites:
            return tokens.conllu(
                places.in_characters(tokens.spans) if self.choices.ranges else None
            )
        for start, own in zip(tokens.spans[0].tolist(), words.tags, strict=True):
            if own:
                tags.setdefault(start, []).append([place - self._bytes for place in own])
        return tokens.conllu(tokens.spans)


def _has_words(paragraph: Paragraph) -> bool:
    """An edition may mark its punctuation alone."""
    return any(word.name == "w" for word in paragraph.words)


def _placed(places: Places | None, start: int, spans: Array) -> Array:
    return spans + start if places is None else places.in_characters(spans + start)
