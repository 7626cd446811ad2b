"""Finished paragraphs as a batch: their own words where they have <w>, and else their text."""

from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.corpus.batches import NEW_PARAGRAPH, PARAGRAPH_END, Batch, Text
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.readers.markup.elements import XML
from lemjoint.corpus.readers.markup.flow import NOWHERE, Flow
from lemjoint.corpus.readers.markup.inline import Stretch, Tags
from lemjoint.corpus.readers.markup.marked_words import MarkedWords
from lemjoint.corpus.readers.markup.places import Places
from lemjoint.kernels.ragged import offsets_of


class Before(NamedTuple):
    """How much of the file earlier batches hold."""

    bytes: int = 0
    characters: int = 0
    lines: int = 0


class BatchMaker:
    """Takes the paragraphs that a flow has finished. `typed` is their stretch of the file."""

    def __init__(self, flow: Flow, typed: bytes, before: Before, choices: Choices) -> None:
        self._paragraphs, flow.done = flow.done, []
        self._plain = np.array(flow.plain, np.int64).ravel() - before.bytes
        self._typed, self._before, self._choices = typed, before, choices
        for paragraph in self._paragraphs:
            paragraph.pieces.append(PARAGRAPH_END)
            paragraph.places.append(NOWHERE)
        pieces = list(chain.from_iterable(one.pieces for one in self._paragraphs))
        starts = np.fromiter(chain.from_iterable(x.places for x in self._paragraphs), np.int64)
        self._places = Places(typed, pieces, starts - before.bytes, before.characters)
        # (paragraphs + 1,) each: the index of its first piece, and where it starts in the text.
        self._firsts = offsets_of([len(one.pieces) for one in self._paragraphs], np.int64)
        self._origins = self._places.offsets[self._firsts]
        self._text = self._places.text
        # An unknown vocabulary may hold plain text, whose empty lines part its paragraphs.
        if flow.vocabulary is not XML:
            self._text = self._text.replace("\n", " ").replace("\r", " ")
        self._lines: list[int] = []
        self._tags: Tags = {}

    def batch(self, prefix: bytes) -> Batch:
        """`prefix` is that of the elements to be added."""
        # An edition may mark its punctuation alone.
        has_words = [any(word.name == "w" for word in x.words) for x in self._paragraphs]
        runs = groupby(range(len(has_words)), has_words.__getitem__)
        parts = [(self._conllu_of if has else self._text_of)(list(run)) for has, run in runs]
        if not self._choices.rewrites:
            return Batch(parts, self._lines)
        are_sentences = [one.is_sentence for one in self._paragraphs]
        outline = self._origins[:-1], are_sentences, self._tags, self._plain
        return Batch(parts, original=Stretch(self._typed, self._places, *outline, prefix))

    def _offsets(self, paragraph: int) -> list[int]:
        """Of its pieces, and of its end."""
        first, end = self._firsts[paragraph : paragraph + 2]
        offsets: list[int] = self._places.offsets[first:end].tolist()
        return offsets

    def _text_of(self, paragraphs: list[int]) -> Text:
        origins = self._origins[paragraphs[0] : paragraphs[-1] + 2]
        for at in paragraphs:
            offsets = self._offsets(at) if self._paragraphs[at].words else []
            for sign in self._paragraphs[at].words:
                if offsets[sign.first] < offsets[sign.end]:
                    self._tags[offsets[sign.first]] = [[sign.place - self._before.bytes]]
        headings = [NEW_PARAGRAPH * (not self._paragraphs[at].goes_on) for at in paragraphs]
        text = self._text[origins[0] : origins[-1]]
        return Text(text, origins - origins[0], headings, partial(self._told, origins[0]))

    def _conllu_of(self, paragraphs: list[int]) -> bytes:
        choices, words = self._choices, MarkedWords(self._text)
        for at in paragraphs:
            words.add(self._paragraphs[at], self._offsets(at))
        tokens = words.tokens(choices)
        assert tokens.spans is not None
        if not choices.for_tagging:
            line_ends = np.flatnonzero(np.frombuffer(self._typed, np.uint8) == ord("\n"))
            starts = self._places.in_bytes(tokens.spans)[0]
            self._lines += (self._before.lines + 1 + line_ends.searchsorted(starts)).tolist()
        if choices.rewrites:
            for start, own in zip(tokens.spans[0].tolist(), words.tags, strict=True):
                if own:
                    self._tags.setdefault(start, []).append([x - self._before.bytes for x in own])
        has_ranges = choices.ranges or choices.rewrites
        return tokens.conllu(self._told(0, tokens.spans) if has_ranges else None)

    def _told(self, origin: int, spans: Array) -> Array:
        """Writing back goes by the batch's text, and the user by the file."""
        spans = spans + origin
        return spans if self._choices.rewrites else self._places.in_characters(spans)
