"""How far to trust each verdict of the dictionaries: weights that are counted, and not trained.

A treebank has few unknown words in unusual forms, and fewer still at the start of a sentence. So
each known form is hidden in turn, and is read both as it was written and as a sentence's first
word. A verdict then penalises what hardly ever went with it: some parts of speech, and the form
as its own lemma.

Gradient steps on such examples cost accuracy on the treebank's own kind of text, and teach little:
the spelling alone gets them right, so nothing makes the verdict overrule it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.forms import UNCASED_MARK
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.ragged import Ragged, to_rows
from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas.entries import FORM, INNER, INNER_CAPITALS, USES, Entries
from lemjoint.methods.crf.features.description import describe_verdicts
from lemjoint.methods.crf.features.extractor import CHUNK, Extractor
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.tagset import TagSet

# The forms are hidden in so many groups, so that the others still tell their lemmas' classes.
_GROUPS = 8
# Added to each count, so that a verdict of few forms penalises little.
_SMOOTHING = 0.5
# What is up to e² times, about 7 times, rarer than the usual goes free.
_FREE_LOG_RATIO = 2.0
# The penalty for each further factor of e. A word has two features for its tags, and a lemma one.
_TAG_PENALTY, _LEMMA_PENALTY = 1.5, 3.0


class CountedRows(NamedTuple):
    keys: Array  # (rows,) int64
    weights: Array  # (rows, the table's first columns) float32


class _Use(NamedTuple):
    tag: int
    lemma: int | None  # its hash
    times: int


def count_trust(
    entries: Entries, extractor_of: Callable[[Array], Extractor]
) -> tuple[CountedRows, CountedRows]:
    """Rows for the tagger's table and the lemmas'. `extractor_of` takes the entries' counts."""
    # For each feature of a word, the uses of each form that had it.
    of_tags: dict[int, list[list[_Use]]] = defaultdict(list)
    # For each feature of a lemma, the forms that had it, and those where it was on a right one.
    proposed, right = Counter[int](), Counter[int]()
    strings = decode(entries.strings)
    hashes = hashes_of(entries.strings).tolist()
    for group in range(_GROUPS):
        is_hidden = entries.fields[:, FORM] % _GROUPS == group
        extractor = extractor_of(entries.counts * ~is_hidden[:, None])
        hidden = entries.fields[is_hidden], entries.counts[is_hidden]
        uses = _uses_by_spelling(strings, hashes, *hidden)
        for form, tag_keys, lemma_keys in _verdicts(extractor, list(uses)):
            for key in tag_keys:
                of_tags[key].append(uses[form])
            if lemmas := {use.lemma for use in uses[form]} - {None}:
                proposed.update({key for key, _ in lemma_keys})
                right.update({key for key, lemma in lemma_keys if lemma in lemmas})
    return _tag_rows(of_tags, extractor.tags), _lemma_rows(proposed, right)


def _uses_by_spelling(
    strings: list[str], hashes: list[int], fields: Array, counts: Array
) -> dict[str, list[_Use]]:
    """Each entry as it stood inside sentences, and moved to the start of one."""
    uses = defaultdict(list)
    for (form, tag, lemma, _), count in zip(fields.tolist(), counts.tolist(), strict=True):
        small = strings[form]
        capital = small[0].title() + small[1:]
        spellings = {
            chr(UNCASED_MARK) + capital: count[USES],
            capital: count[INNER_CAPITALS],
            small: count[INNER] - count[INNER_CAPITALS],
        }
        for spelling, times in spellings.items():
            if times:
                uses[spelling].append(_Use(tag, hashes[lemma] if lemma >= 0 else None, times))
    return uses


def _verdicts(
    extractor: Extractor, forms: list[str]
) -> Iterator[tuple[str, list[int], list[tuple[int, int]]]]:
    """Each form, its features as a word, and its candidates' features with their lemmas' hashes."""
    for first in range(0, len(forms), CHUNK):
        chunk = forms[first : first + CHUNK]
        candidates, (of_words, of_lemmas, _) = describe_verdicts(extractor.knowledge, encode(chunk))
        as_word = to_rows(Ragged(of_words.items, of_words.offsets[:: len(ROLES)]))
        lemmas = np.repeat(candidates.hashes, np.diff(of_lemmas.offsets))
        pairs = list(zip(of_lemmas.items.tolist(), lemmas.tolist(), strict=True))
        bounds = pairwise(of_lemmas.offsets[candidates.offsets].tolist())
        yield from zip(chunk, as_word, (pairs[start:stop] for start, stop in bounds), strict=True)


def _tag_rows(forms_of: dict[int, list[list[_Use]]], tags: TagSet) -> CountedRows:
    """A form counts once, and is shared among its parts of speech as its uses are."""
    parts = tags.inventory.parts
    columns = {name: parts.index(name) for name in tags.inventory.parts_of_speech if name in parts}
    counts = np.zeros((len(forms_of), len(parts)))
    for row, forms in enumerate(forms_of.values()):
        for uses in forms:
            total = sum(use.times for use in uses)
            for use in uses:
                if use.tag >= 0 and tags.classes[use.tag] in columns:
                    counts[row, columns[tags.classes[use.tag]]] += use.times / total
    is_class = np.isin(np.arange(len(parts)), list(columns.values()))
    rarity = _rarity(counts, counts.max(1, keepdims=True, initial=0))
    return _nonzero(list(forms_of), -_TAG_PENALTY * rarity * is_class)


def _lemma_rows(proposed: Counter[int], right: Counter[int]) -> CountedRows:
    """The first column is a candidate's bias."""
    counts = np.array([(right[key], total) for key, total in proposed.items()]).reshape(-1, 2)
    return _nonzero(list(proposed), -_LEMMA_PENALTY * _rarity(counts[:, :1], counts[:, 1:]))


def _rarity(counts: Array, usual: Array) -> Array:
    return np.maximum(np.log((usual + _SMOOTHING) / (counts + _SMOOTHING)) - _FREE_LOG_RATIO, 0)


def _nonzero(keys: list[int], weights: Array) -> CountedRows:
    matters = weights.any(1)
    return CountedRows(np.array(keys, np.int64)[matters], weights[matters].astype(np.float32))
