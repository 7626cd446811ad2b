"""A file of markup as a stream of batches, whichever parser reads it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.batches import Batch, Reading
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import InputFile
from lemjoint.corpus.readers.markup.batching import BatchMaker, Before
from lemjoint.corpus.readers.markup.elements import Vocabulary
from lemjoint.corpus.readers.markup.flow import (
    ANYWHERE,
    AT_A_STOP,
    DEEPEST,
    Flow,
)
from lemjoint.corpus.readers.markup.places import uncounted
from lemjoint.corpus.textio import CHUNK_BYTES, count_lines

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
        # What has been read, and is in no batch yet.
        self._held = b""
        self._before = Before(characters=-1 if file.mark else 0)

    @abstractmethod
    def feed(self, piece: bytes) -> None:
        """Tell `flow` of what is in the next piece. An empty one ends the file."""

    def reading(self) -> Reading:
        how = self.flow.vocabulary.name + _WORDS_READ * (not self.choices.for_tagging)
        return Reading(how, self._batches(), has_entities=True)

    def typed_between(self, start: int, end: int) -> bytes:
        return self._held[start - self._before.bytes : end - self._before.bytes]

    def fault(self, message: str, place: int) -> LemjointError:
        line = (
            self._before.lines + self._held.count(b"\n", 0, max(place - self._before.bytes, 0)) + 1
        )
        return LemjointError(message, self.file.name, line)

    def too_deep(self, place: int) -> LemjointError:
        cause = f"elements are nested over {DEEPEST:,} deep here"
        return self.fault(f"{cause}; close those that were left open", place)

    def _batches(self) -> Iterator[Batch]:
        flow = self.flow
        for piece in self.file.typed_text():
            self._held += piece
            self.feed(piece)
            size = flow.settled - self._before.bytes
            # Annotated words take far more room than bare ones.
            is_enough = size > (CHUNK_BYTES if flow.done and flow.done[-1].words else 0)
            # Markup inside an entity has no place of its own to cut at.
            if is_enough and self._held[size : size + 1] != b"&":
                yield self._batch(size)
            if len(self._held) > LONGEST_TAG:
                cause = f"a tag, a comment or a word goes on for over {LONGEST_TAG >> 20} MB"
                raise self.fault(
                    f"{cause} after this line; close it, or take it out", self._before.bytes
                )
            if len(self._held) > LONGEST_PARAGRAPH:
                flow.urgency = ANYWHERE if len(self._held) > 2 * LONGEST_PARAGRAPH else AT_A_STOP
        self.feed(b"")
        flow.finish(self._before.bytes + len(self._held))
        yield self._batch(len(self._held))

    def _batch(self, size: int) -> Batch:
        typed, self._held, before = self._held[:size], self._held[size:], self._before
        batch = BatchMaker(self.flow, typed, before, self.choices).batch(self.prefix)
        self._before = Before(
            before.bytes + size,
            before.characters + size - len(uncounted(np.frombuffer(typed, np.uint8))),
            before.lines + count_lines(typed),
        )
        self.flow.plain = [span for span in self.flow.plain if span[1] > self._before.bytes]
        return batch
