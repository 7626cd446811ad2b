"""The classifier's features and its decision, shared by training and inference."""

import math
from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import hash_of, magnitude, mix, mix3, roll
from lemjoint.kernels.ragged import row_at
from lemjoint.methods.arabic.candidates import (
    BASE_HASH,
    COLUMNS,
    FILLED,
    INDEX,
    LEMMA_HASH,
    PREFIX,
    SEEN,
    SOURCE,
    SUFFIX,
    Sheet,
    Words,
    propose,
)
from lemjoint.methods.arabic.evidence import (
    BASE,
    FORM,
    FORM_CLASS,
    FORM_TAG,
    LEMMA,
    LEMMA_CLASS,
    PAIR,
    PAIR_CLASS,
    PAIR_TAG,
    SPELLED_PAIR,
    STEM_PAIR,
    TEMPLATE_CLASS,
    TEMPLATE_SHAPE,
    Evidence,
    count,
    shape_of,
)

FEATURES = 20
FEATURE_BITS = 20


class Chosen(NamedTuple):
    rows: Array  # (words, COLUMNS) int64: a row of each one's likeliest lemma
    probabilities: Array  # (words,): the sum over all rows that spell that lemma


@kernel
def describe(evidence: Evidence, words: Words, at: int, sheet: Sheet) -> int:
    """Write down a word's candidates with their features and priors; return their number."""
    size = propose(evidence, words, at, sheet)
    sheet.scores[0] = 0
    for index in range(size if size > 1 else 0):
        row = sheet.rows[index]
        if row[SOURCE] == SEEN:
            sheet.scores[index] = _seen(evidence, words, at, row, sheet.features[index])
        else:
            sheet.scores[index] = _guessed(evidence, words, at, row, sheet.features[index])
    return size


@helper
def _seen(evidence: Evidence, words: Words, at: int, row: Array, features: Array) -> float:
    forms, tags, classes, lemma = words.forms, words.tags, words.classes, row[LEMMA_HASH]
    form, tag, word_class = forms[at], tags[at], classes[at]
    spelled = hash_of(row_at(words.letters, at))
    anyhow = count(evidence, PAIR, form, lemma, 0)
    in_class = count(evidence, PAIR_CLASS, form, lemma, word_class)
    with_tag = count(evidence, PAIR_TAG, form, lemma, tag)
    as_spelled = count(evidence, SPELLED_PAIR, spelled, lemma, 0)
    class_total = count(evidence, FORM_CLASS, form, word_class, 0)
    copies = lemma == spelled
    _store(
        features,
        1,
        (
            _share(anyhow, count(evidence, FORM, form, 0, 0)),
            _share(in_class, class_total),
            _share(with_tag, count(evidence, FORM_TAG, form, tag, 0)),
            _share(as_spelled, anyhow),
            mix3(word_class, copies, 2 * (in_class > 0) + (class_total > 0)),
            mix(magnitude(count(evidence, LEMMA_CLASS, lemma, word_class, 0)), class_total > 0),
            mix(magnitude(count(evidence, LEMMA, lemma, 0, 0)), copies),
            mix(lemma, spelled),
            mix(lemma, tag),
            mix(lemma, word_class),
            mix(lemma, forms[at - 1]),
            mix(lemma, forms[at + 1]),
            mix(lemma, forms[at - 2]),
            mix(lemma, forms[at + 2]),
            mix(lemma, tags[at - 1]),
            mix(lemma, tags[at + 1]),
            mix(lemma, classes[at - 1]),
            mix(lemma, classes[at + 1]),
            mix3(lemma, classes[at - 1], classes[at - 2]),
            mix3(lemma, classes[at + 1], classes[at + 2]),
        ),
    )
    return 3 + (math.log(in_class + 0.1) + math.log(with_tag + 0.5)) / 2


@helper
def _guessed(evidence: Evidence, words: Words, at: int, row: Array, features: Array) -> float:
    tag, word_class, lemma = words.tags[at], words.classes[at], row[LEMMA_HASH]
    prefix, suffix = row[PREFIX], row[SUFFIX]
    start = len(row_at(evidence.prefixes, prefix))
    end = len(row_at(words.keys, at)) - len(row_at(evidence.suffixes, suffix))
    stem, letters = row_at(words.keys, at)[start:end], row_at(words.letters, at)[start:end]
    last = len(stem) - 1
    filled = row[SOURCE] == FILLED
    template = evidence.template_hashes[row[INDEX]] if filled else 0
    melody = evidence.melodies[row[INDEX]] if filled else 0
    shape, affixes = shape_of(stem), roll(prefix, suffix)
    used = count(evidence, TEMPLATE_CLASS, template, word_class, 0)
    used_on_shape = count(evidence, TEMPLATE_SHAPE, template, shape, word_class)
    known = magnitude(count(evidence, LEMMA, lemma, 0, 0))
    in_class = magnitude(count(evidence, LEMMA_CLASS, lemma, word_class, 0)) if known else 0
    same_stem = known > 0 and count(evidence, STEM_PAIR, hash_of(stem), lemma, 0) > 0
    related = known > 0 or count(evidence, BASE, row[BASE_HASH], 0, 0) > 0
    status = 8 * filled + 4 * same_stem + related + (known > 0) + (in_class > 0)
    _store(
        features,
        2,
        (
            mix(status, word_class),
            mix3(status, known, in_class),
            mix(status, tag),
            mix3(status, affixes, word_class),
            mix3(magnitude(used), known > 0, filled),
            mix3(magnitude(used_on_shape), magnitude(used), known > 0),
            mix3(affixes, tag, filled),
            mix(template, word_class),
            mix(template, tag),
            mix(template, affixes),
            mix3(template, suffix, word_class),
            mix(template, shape),
            mix(template, letters[0]),
            mix(template, letters[min(1, last)]),
            mix(template, letters[max(last - 1, 0)]),
            mix(template, letters[last]),
            mix3(melody, letters[0], word_class),
            mix3(shape, affixes, filled),
            mix(template, words.classes[at - 1]),
            mix(template, words.forms[at + 1]),
        ),
    )
    return (math.log(used + 0.5) + math.log(used_on_shape + 0.5)) / 4 + 2 * (known > 0)


@helper
def _share(part: int, whole: int) -> Any:
    return mix3(magnitude(part), 4 * part // max(whole, 1), magnitude(whole))


@helper
def _store(features: Array, group: int, values: tuple[Any, ...]) -> None:
    for index in range(FEATURES):
        features[index] = mix(values[index], group * FEATURES + index) & (1 << FEATURE_BITS) - 1


@kernel
def weigh(evidence: Evidence, weights: Array, words: Words, at: int, sheet: Sheet) -> int:
    """Leave each candidate's probability, p ∝ exp(prior + f · θ), in `sheet.scores`."""
    size, scores = describe(evidence, words, at, sheet), sheet.scores
    highest = np.float32(-1e30)
    for index in range(size if size > 1 else 0):
        for feature in sheet.features[index]:
            scores[index] += weights[feature]
    for index in range(size):
        highest = max(highest, scores[index])
    total = 0.0
    for index in range(size):
        scores[index] = math.exp(scores[index] - highest)
        total += scores[index]
    for index in range(size):
        scores[index] /= total
    return size


@kernel
def choose(
    evidence: Evidence, weights: Array, words: Words, places: Array, sheet: Sheet, out: Chosen
) -> None:
    rows, scores = sheet.rows, sheet.scores
    for place in range(len(places)):
        size = weigh(evidence, weights, words, places[place], sheet)
        best, most = 0, 0.0
        for index in range(size):
            # Some row of the best lemma has at least its share of the best sum so far.
            if scores[index] * size <= most:
                continue
            total = 0.0
            for other in range(size):
                if rows[other, LEMMA_HASH] == rows[index, LEMMA_HASH]:
                    total += scores[other]
            if total > most:
                best, most = index, total
        for column in range(COLUMNS):
            out.rows[place, column] = rows[best, column]
        out.probabilities[place] = min(most, 1.0)
