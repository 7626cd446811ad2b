"""Putting words' analyses into the markup that they were read from."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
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
from lemjoint.corpus.sheet import ATTRIBUTE, Column, Sheet, as_attribute, fit_for_xml

# The bytes from a start to an end, and what takes their place.
Edit = tuple[int, int, bytes]
# By a token's start in the text: for each of its words, the places of its own start tags.
Tags = dict[int, list[Sequence[int]]]

_VALUE = rb"""\s*=\s*(?:"[^"]*"|'[^']*'|[^\s"'>]+?(?=/?>|\s|$))"""
_START_TAG = re.compile(rb"<[^\s/>]++(?:\s*+[^\s=/>]++(?:%s)?)*+" % _VALUE)
_ATTRIBUTE = re.compile(rb"(?<=[\s\"'])([^\s=/>]++)(%s)" % _VALUE)
_NOTHING = ord("_")


class Stretch(NamedTuple):
    """Some whole paragraphs of a file, with all that lies between them."""

    typed: bytes
    places: Places
    # (paragraphs,) each: where it starts in the text, and whether it is an <s>.
    origins: Array
    is_sentence: Sequence[bool]
    tags: Tags
    # (2 * stretches,) the starts and ends, in bytes, of where no markup can be added.
    plain: Array
    # That of the document's own elements, with its colon.
    prefix: bytes

    def annotated(self, analyses: Analyses) -> bytes:
        return _Editor(self, analyses).edited()


class _Editor:
    def __init__(self, stretch: Stretch, analyses: Analyses) -> None:
        self._stretch, self._analyses = stretch, analyses
        self._forms = analyses.strings("form") or []
        # For each word, such as ` lemma="goose" pos="NOUN" msd="Number=Plur"`.
        self._attributes = _attributes_of(analyses)
        self._names = [name.encode() for role, name in ATTRIBUTES.items() if analyses.column(role)]
        self._elements = stretch.prefix + b"w", stretch.prefix + b"pc"

    def edited(self) -> bytes:
        """Most words are simply wrapped, by compiled code. Any other change is an Edit."""
        is_new, edits = self._fill_own()
        simple = np.empty((3, 0), np.int64)
        if is_new.any():
            self._mark_sentences()
            simple = self._wrap(np.flatnonzero(is_new), edits)
        spans = np.array([edit[:2] for edit in edits], np.int64).reshape(-1, 2).T
        rows = np.hstack([simple, np.vstack([spans, len(self._forms) + np.arange(len(edits))])])
        if not rows.size:
            return self._stretch.typed
        rows = rows[:, np.lexsort(rows[1::-1])]
        # An entity may hold words of several paragraphs, and is wrapped only once.
        is_free = np.append(True, rows[0, 1:] >= np.maximum.accumulate(rows[1, :-1]))
        starts, ends, which = rows[:, is_free]
        is_word = which < len(self._forms)
        is_sign = np.fromiter(map(is_punctuation, self._forms), np.int64, len(self._forms))
        kinds = is_word * (1 + is_sign.take(which, mode="clip"))
        sheet = Sheet(typed := self._stretch.typed)
        cells: list[Column | bytes] = [
            Column(np.stack([np.append(0, ends[:-1]), starts])),
            sheet.add([b"", *(b"<" + name for name in self._elements)], kinds),
            sheet.add([*self._attributes, *(edit[2] for edit in edits)], which),
            sheet.add([b"", b">", b">"], kinds),
            Column(np.stack([starts, ends])).only(is_word),
            sheet.add([b"", *(b"</%s>" % name for name in self._elements)], kinds),
        ]
        return sheet.paste(len(starts), cells) + typed[ends[-1] :]

    def _fill_own(self) -> tuple[Array, list[Edit]]:
        """Which words have no element yet, and the new start tags of the others."""
        tags, typed = self._stretch.tags, self._stretch.typed
        is_new, edits = np.ones(len(self._forms), bool), []
        last, rank = -1, 0
        for word, start in enumerate(self._analyses.words.starts.tolist() if tags else ()):
            rank, last = rank + 1 if start == last else 0, start
            if own := tags.get(start):
                is_new[word] = False
                for place in own[rank] if rank < len(own) else ():
                    # One inside an entity is not to be found.
                    if tag := _START_TAG.match(typed, place):
                        edits.append(
                            (place, tag.end(), self._filled(tag[0], self._attributes[word]))
                        )
        return is_new, edits

    def _filled(self, tag: bytes, attributes: bytes) -> bytes:
        """Attributes that the element has keep their places."""
        parts, ours = _ATTRIBUTE.split(tag), _by_name(attributes).copy()
        for at in range(1, len(parts), 3):
            if (name := parts[at]) in self._names:
                parts[at + 1] = ours.pop(name, b'=""')
        return b"".join(parts) + b"".join([b" %s%s" % one for one in ours.items()])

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

    def _wrap(self, chosen: Array, edits: list[Edit]) -> Array:
        """(3, words): the start, end and index of each simple one. The others add to `edits`."""
        stretch, words = self._stretch, self._analyses.words
        spans = self._own_spans(chosen, np.stack([words.starts[chosen], words.ends[chosen]]))
        starts, ends = stretch.places.in_bytes(spans)
        # Words share an element if they are not apart in the file, as in `del` or in one entity.
        last_letters = stretch.places.in_bytes(spans[1] - np.array([[1], [0]]))[0]
        is_shared = (spans[0, 1:] == spans[0, :-1]) | (starts[1:] == last_letters[:-1])
        goes_on = np.append(False, is_shared)
        firsts = np.flatnonzero(~goes_on)
        lasts = np.append(firsts[1:], len(chosen)) - 1
        parts = stretch.places.parts(np.stack([spans[0, firsts], spans[1, lasts]]))
        starts, ends = starts[firsts], ends[lasts]
        is_plain = (stretch.plain.searchsorted([starts, ends - 1], "right") % 2).any(0)
        is_simple = (firsts == lasts) & ~is_plain
        is_simple[list(parts)] = False

        for token in np.flatnonzero(~is_simple & ~is_plain).tolist():
            own = chosen[firsts[token] : lasts[token] + 1].tolist()
            edits += self._in_parts(own, parts.get(token) or [(starts[token], ends[token])])
        return np.stack([starts, ends, chosen[firsts]])[:, is_simple]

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
        name = self._elements[is_punctuation(self._forms[words[0]])]
        attributes, inner = self._attributes[words[0]], b""
        if words[1:]:
            name, attributes = self._elements[0], b""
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


@lru_cache(maxsize=1 << 12)
def _by_name(attributes: bytes) -> dict[bytes, bytes]:
    return dict(_ATTRIBUTE.findall(attributes))


def _escaped(text: str) -> bytes:
    return fit_for_xml(as_attribute(text.encode()))
