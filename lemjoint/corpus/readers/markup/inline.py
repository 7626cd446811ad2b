"""Putting words' analyses into the markup that they were read from."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.corpus.batches import Analyses
from lemjoint.corpus.readers.markup.marked_words import (
    ATTRIBUTES,
    CONTINUES_SENTENCE,
    STARTS_SENTENCE,
    is_punctuation,
    usual_starts,
)
from lemjoint.corpus.readers.markup.places import Places
from lemjoint.corpus.sheet import ATTRIBUTE, Column, Sheet, fit_for_xml

# The bytes from a start to an end, and what takes their place.
Edit = tuple[int, int, bytes]

_VALUE = rb"""(?:"[^"]*"|'[^']*'|[^\s"'>]+?(?=/?>|\s))"""
_START_TAG = re.compile(rb"<[^\s/>]+(?:\s*[^\s=/>]+(?:\s*=\s*%s)?)*+" % _VALUE)
_ATTRIBUTE = re.compile(rb"([^\s=/>]+)\s*=\s*%s" % _VALUE)
_NOTHING = ord("_")


class Stretch(NamedTuple):
    """Some whole paragraphs of a file, with all that lies between them."""

    typed: bytes
    places: Places
    # (paragraphs,) each: where it starts in the text, and whether it is an <s>.
    origins: Array
    is_sentence: Sequence[bool]
    # By a token's start in the text: for each of its words, the places of its own start tags.
    tags: dict[int, list[Sequence[int]]]
    # (2 * stretches,) the starts and ends, in bytes, of where no markup can be added.
    plain: Array
    # That of the document's own elements, with its colon.
    prefix: bytes

    def annotated(self, analyses: Analyses) -> bytes:
        edits, typed = sorted(_Editor(self, analyses).edits()), self.typed
        ends = [0, *(end for _, end, _ in edits)]
        parts = [typed[at:start] + new for at, (start, _, new) in zip(ends, edits, strict=False)]
        return b"".join([*parts, typed[ends[-1] :]])


class _Editor:
    def __init__(self, stretch: Stretch, analyses: Analyses) -> None:
        self._stretch, self._analyses = stretch, analyses
        self._forms = analyses.strings("form") or []
        # For each word, such as ` lemma="goose" pos="NOUN" msd="Number=Plur"`.
        self._attributes = _attributes_of(analyses)
        self._names = [name.encode() for role, name in ATTRIBUTES.items() if analyses.column(role)]
        word, sign = stretch.prefix + b"w", stretch.prefix + b"pc"
        self._element = {form: sign if is_punctuation(form) else word for form in set(self._forms)}
        self._word = word

    def edits(self) -> Iterator[Edit]:
        words, tags = self._analyses.words, self._stretch.tags
        is_new = np.ones(len(self._forms), bool)
        if tags:
            starts, last, rank = words.starts.tolist(), -1, 0
            for word, start in enumerate(starts):
                rank, last = rank + 1 if start == last else 0, start
                if start in tags:
                    is_new[word] = False
                    for place in tags[start][rank] if rank < len(tags[start]) else ():
                        yield from self._filled(place, self._attributes[word])
        if is_new.any():
            self._mark_sentences()
            yield from self._wrapped(np.flatnonzero(is_new))

    def _filled(self, place: int, attributes: bytes) -> Iterator[Edit]:
        """Attributes that the element has keep their places."""
        typed = self._stretch.typed
        if not (tag := _START_TAG.match(typed, place)):
            return  # It is inside an entity.
        ours = {found[1]: found[0] for found in _ATTRIBUTE.finditer(attributes)}
        for found in _ATTRIBUTE.finditer(typed, place, tag.end() + 1):
            if found[1] in self._names:
                yield *found.span(), ours.pop(found[1], found[1] + b'=""')
        if ours:
            yield tag.end(), tag.end(), b" " + b" ".join(ours.values())

    def _mark_sentences(self) -> None:
        """So that the file is read back with the sentences that it was tagged in."""
        words, stretch = self._analyses.words, self._stretch
        bounds = [*words.starts.searchsorted(stretch.origins).tolist(), len(self._forms)]
        is_usual = np.zeros(len(self._forms), bool)
        for (first, end), is_sentence in zip(pairwise(bounds), stretch.is_sentence, strict=True):
            if first < end:
                is_usual[
                    [first + at for at in usual_starts(self._forms[first:end], is_sentence)]
                ] = True
        for word in np.flatnonzero(is_usual != words.is_first).tolist():
            mark = CONTINUES_SENTENCE if is_usual[word] else STARTS_SENTENCE
            self._attributes[word] += f' type="{mark}"'.encode()

    def _wrapped(self, chosen: Array) -> Iterator[Edit]:
        stretch, words = self._stretch, self._analyses.words
        spans = self._own_spans(chosen, np.stack([words.starts[chosen], words.ends[chosen]]))
        starts, ends = stretch.places.in_bytes(spans)
        # Words share an element if they are not apart in the file, as in `del` or in one entity.
        goes_on = np.append(False, starts[1:] < ends[:-1]) & (np.roll(starts, 1) <= starts)
        firsts = np.flatnonzero(~goes_on)
        lasts = np.append(firsts[1:], len(chosen)) - 1
        parts = stretch.places.parts(np.stack([spans[0, firsts], spans[1, lasts]]))
        starts, ends = starts[firsts], ends[lasts]
        is_plain = (stretch.plain.searchsorted([starts, ends - 1], "right") % 2).any(0)
        is_simple = (firsts == lasts) & ~is_plain
        is_simple[list(parts)] = False

        typed, attributes, forms, elements = (
            stretch.typed,
            self._attributes,
            self._forms,
            self._element,
        )
        simple = (column[is_simple].tolist() for column in (chosen[firsts], starts, ends))
        for word, start, end in zip(*simple, strict=True):
            name = elements[forms[word]]
            yield start, end, b"<%s%s>%s</%s>" % (name, attributes[word], typed[start:end], name)
        for token in np.flatnonzero(~is_simple & ~is_plain).tolist():
            own = chosen[firsts[token] : lasts[token] + 1].tolist()
            yield from self._in_parts(own, parts.get(token) or [(starts[token], ends[token])])

    def _own_spans(self, chosen: Array, spans: Array) -> Array:
        """The words of `weren't` each get their own letters. Those of `del` keep the token's."""
        goes_on = np.append(False, spans[0, 1:] == spans[0, :-1])
        for first, last in np.flatnonzero(np.diff(goes_on, append=False)).reshape(-1, 2).tolist():
            forms = [self._forms[word] for word in chosen[first : last + 1].tolist()]
            start, end = spans[:, first].tolist()
            if "".join(forms) == self._stretch.places.text[start:end]:
                for word, form in enumerate(forms, first):
                    spans[:, word] = start, (start := start + len(form))
        return spans

    def _in_parts(self, words: list[int], parts: list[tuple[int, int]]) -> Iterator[Edit]:
        name, attributes, inner = (
            self._element[self._forms[words[0]]],
            self._attributes[words[0]],
            b"",
        )
        if words[1:]:
            name, attributes = self._word, b""
            inner = b"".join(
                b'<%s norm="%s"%s/>' % (name, _escaped(self._forms[word]), self._attributes[word])
                for word in words
            )
        letters = [b"I", *[b"M"] * (len(parts) - 2), b"F"] if parts[1:] else [b""]
        for (start, end), letter in zip(parts, letters, strict=True):
            part = b' part="%s"' % letter if letter else b""
            held = self._stretch.typed[start:end] + inner * (letter in (b"", b"F"))
            yield int(start), int(end), b"<%s%s%s>%s</%s>" % (name, attributes, part, held, name)


def _attributes_of(analyses: Analyses) -> list[bytes]:
    sheet, count = Sheet(analyses.conllu), len(analyses.confidences)
    cells: list[Column | bytes] = []
    for role, name in ATTRIBUTES.items():
        if column := analyses.column(role):
            starts, ends = column.spans
            is_given = (
                (ends - starts > 1) | (analyses.words.data[starts] != _NOTHING) | (role == "lemma")
            )
            opening, closing = (
                sheet.add([b"", text], 1 * is_given) for text in (f' {name}="'.encode(), b'"')
            )
            cells += [opening, column.styled(ATTRIBUTE).only(is_given), closing]
    return fit_for_xml(sheet.paste(count, [*cells, b"\n"])).split(b"\n")[:-1]


def _escaped(text: str) -> bytes:
    sheet = Sheet(b"")
    return fit_for_xml(sheet.paste(1, [sheet.add([text.encode()]).styled(ATTRIBUTE)]))
