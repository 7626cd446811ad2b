"""What Morfette's two classifiers see of a word, of its neighbours and of earlier decisions."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import Folded
from lemjoint.kernels.hashing import find, hash_of, hashes_of, mix, mix3
from lemjoint.kernels.ragged import Ragged, offsets_of, put, row_at, trimmed, with_room
from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas.candidates import paper_search, propose
from lemjoint.lemmas.entries import FORM, TAG, USES, Entries
from lemjoint.lemmas.vocabulary import VocabularyBuilder
from lemjoint.methods.baselines.speller import Speller
from lemjoint.methods.crf.tagset import TagSet, number

_SUFFIXES, _PREFIXES = 7, 5
_OWN, _AROUND, HISTORY = 3 + _SUFFIXES + _PREFIXES, 4, 6
(_BIAS, _FORM, _SHAPE, _SUFFIX, _PREFIX, _NEIGHBOUR, _NEXT_SEEN_AS, _EARLIER) = range(8)
# The tag and the lemma before a sentence's first word.
NO_TAG, NO_LEMMA = -1, 0
# Candidates are gathered with room for the most that a form may have.
_FORMS_AT_ONCE = 256


class Text(NamedTuple):
    """Sentences, described. What depends on a form alone is there once for each distinct one."""

    starts: Array  # (sentences + 1,) int32
    forms: Array  # (words,) int32
    own: Ragged  # (forms)
    around: Ragged  # (words)
    trees: Ragged  # (forms): each candidate's class: its tree plus one, or 0 if it has none
    lemma_hashes: Array  # (candidates,) int64


class Describer:
    def __init__(self, speller: Speller, tags: TagSet, entries: Entries) -> None:
        self.speller, self.tags = speller, tags
        builder = VocabularyBuilder(entries, speller.alphabet, tags.lexical_classes)
        self.vocabulary = builder.build(entries.counts)
        self.tree_classes = len(entries.trees.offsets)
        # A form's parts of speech, as bits. One seen once counts as unseen, or training would
        # always find the right answer here.
        forms, tagged = entries.fields[:, FORM], entries.fields[:, TAG]
        self._seen_as = np.zeros(len(entries.strings.offsets) - 1, np.int64)
        bits = np.where(tagged >= 0, 1 << tags.coarse[tagged].astype(np.int64), 0)
        np.bitwise_or.at(self._seen_as, forms, bits)
        self._seen_as[np.bincount(forms, entries.counts[:, USES], len(self._seen_as)) < 2] = 0

    def describe(self, sentences: Sequence[Sequence[str]]) -> tuple[Text, list[str]]:
        """The text, which has at least one word, and its candidates' folded lemmas."""
        words = [form for sentence in sentences for form in sentence]
        distinct, forms = list(dict.fromkeys(words)), number(words)
        starts = offsets_of(list(map(len, sentences)))
        folded = self.speller.fold(distinct)
        own = with_room(len(distinct), len(distinct) * _OWN)
        _describe_forms(folded, own)
        around = with_room(len(words), len(words) * _AROUND)
        hashes = hashes_of(folded.strings)[forms]
        _describe_neighbours(Ragged(hashes, starts), self.vocabulary.table, self._seen_as, around)

        lemmas, counts, trees = [], [], []
        for first in range(0, len(distinct), _FORMS_AT_ONCE):
            some = self.speller.fold(distinct[first : first + _FORMS_AT_ONCE])
            found = propose(self.speller.alphabet, self.vocabulary, some, paper_search(some))
            lemmas += decode(found.lemmas)
            counts.append(np.diff(found.offsets))
            trees.append(found.evidence["tree"] + 1)
        classes = Ragged(np.concatenate(trees), offsets_of(np.concatenate(counts), np.int64))
        return Text(starts, forms, trimmed(own), around, classes, hashes_of(encode(lemmas))), lemmas

    def tag_bags(self) -> Ragged:
        """(tags): what the tree classifier sees of a tag: all of it, and each of its parts."""
        names = [
            [f"{upos}\t{xpos}\t{feats}", upos, *features]
            for (upos, xpos, feats), features in zip(
                self.tags.labels, self.tags.features, strict=True
            )
        ]
        hashes = hashes_of(encode([name for own in names for name in own]))
        return Ragged(hashes, offsets_of(list(map(len, names)), np.int64))


@kernel
def _describe_forms(forms: Folded, out: Ragged) -> None:
    end = 0
    for index in range(len(forms.kinds)):
        form = row_at(forms.strings, index)
        end = put(out.items, end, mix(_BIAS, 0))
        end = put(out.items, end, mix(_FORM, hash_of(form)))
        end = put(out.items, end, mix(_SHAPE, forms.shapes[index]))
        for length in range(1, min(len(form), _SUFFIXES) + 1):
            end = put(out.items, end, mix(_SUFFIX, hash_of(form[len(form) - length :])))
        for length in range(1, min(len(form), _PREFIXES) + 1):
            end = put(out.items, end, mix(_PREFIX, hash_of(form[:length])))
        out.offsets[index + 1] = end


@kernel
def _describe_neighbours(sentences: Ragged, table: Array, seen_as: Array, out: Ragged) -> None:
    (hashes, starts), end = sentences, 0
    for sentence in range(len(starts) - 1):
        first, stop = starts[sentence], starts[sentence + 1]
        for word in range(first, stop):
            for step in (-2, -1, 1):
                neighbour = hashes[word + step] if first <= word + step < stop else 0
                end = put(out.items, end, mix3(_NEIGHBOUR, step, neighbour))
            following = find(table, hashes[word + 1]) if word + 1 < stop else -1
            end = put(
                out.items, end, mix(_NEXT_SEEN_AS, seen_as[following] if following >= 0 else 0)
            )
            out.offsets[word + 1] = end


@helper
def describe_history(
    coarse: Array, tag: int, tag_before: int, lemma: Any, lemma_before: Any, out: Array
) -> None:
    """Write the HISTORY features of the last two words' tags and lemma hashes."""
    pos = coarse[tag] if tag != NO_TAG else NO_TAG
    pos_before = coarse[tag_before] if tag_before != NO_TAG else NO_TAG
    out[0], out[1] = mix3(_EARLIER, 0, tag), mix3(_EARLIER, 1, tag_before)
    out[2], out[3] = mix3(_EARLIER, 2, pos), mix(mix3(_EARLIER, 3, pos), pos_before)
    out[4], out[5] = mix3(_EARLIER, 4, lemma), mix3(_EARLIER, 5, lemma_before)


def histories(coarse: Array, starts: Array, tags: Array, lemmas: Array) -> Ragged:
    """(words): the history features of words whose int32 tags and lemma hashes are all given."""
    out = np.empty((len(tags), HISTORY), np.int64)
    _describe_histories(coarse, Ragged(tags, starts), lemmas, out)
    return Ragged(out.ravel(), np.arange(len(tags) + 1) * HISTORY)


@kernel
def _describe_histories(coarse: Array, tagged: Ragged, lemmas: Array, out: Array) -> None:
    tags, starts = tagged
    for sentence in range(len(starts) - 1):
        tag, tag_before, lemma, lemma_before = NO_TAG, NO_TAG, NO_LEMMA, NO_LEMMA
        for word in range(starts[sentence], starts[sentence + 1]):
            describe_history(coarse, tag, tag_before, lemma, lemma_before, out[word])
            tag, tag_before, lemma, lemma_before = tags[word], tag, lemmas[word], lemma
