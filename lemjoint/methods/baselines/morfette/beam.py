"""Beam search for the likeliest ∏ p(tag | word, history) · p(edit tree | word, tag)."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import find, rows_of
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.lemmas.candidates import MOST, PAPER
from lemjoint.methods.baselines.morfette.features import (
    HISTORY,
    NO_LEMMA,
    NO_TAG,
    Text,
    describe_history,
)
from lemjoint.methods.baselines.weights import Classifier, add_row, score_classes

_TAG, _CANDIDATE, _PARENT = range(3)


class Classifiers(NamedTuple):
    tags: Classifier
    trees: Classifier
    tag_rows: Ragged  # (tags): the tree classifier's rows for each tag
    coarse: Array  # (tags,) int32
    tree_classes: int


class Path(NamedTuple):
    tags: Array  # (words,) int32
    candidates: Array  # (words,) int32, among all the text's
    probabilities: Array  # (words,): of each step, given those before it


class _Input(NamedTuple):
    text: Text
    own_for_tags: Ragged
    around: Ragged
    own_for_trees: Ragged
    masks: Array  # (constraints, tags) bool
    constraints: Array  # (words,) int32


class _Beams(NamedTuple):
    """Each word's hypotheses, best first, and scratch space."""

    scores: Array  # (words, width): the log probability so far, or -inf
    steps: Array  # (words, width, 3) int32
    history: Array  # (HISTORY,) int64
    of_word: Array  # (tags,): the scores that no history changes
    of_tags: Array  # (tags,)
    of_trees: Array  # (tree classes,)
    of_candidates: Array


def search(model: Classifiers, text: Text, width: int, masks: Array, constraints: Array) -> Path:
    """A word takes only the tags in `masks[constraints[word]]`, of which there is at least one."""
    words, tags = len(text.forms), len(model.coarse)
    tag_table, tree_table = model.tags.table, model.trees.table
    rows = (
        rows_of(tag_table, text.own),
        rows_of(tag_table, text.around),
        rows_of(tree_table, text.own),
    )
    beams = _Beams(
        np.full((words, width), -np.inf),
        np.zeros((words, width, 3), np.int32),
        np.empty(HISTORY, np.int64),
        *(np.zeros(size) for size in (tags, tags, model.tree_classes, MOST[PAPER])),
    )
    path = Path(np.empty(words, np.int32), np.empty(words, np.int32), np.empty(words))
    _search_each(model, _Input(text, *rows, masks, constraints), beams, path)
    return path


@kernel
def _search_each(model: Classifiers, given: _Input, beams: _Beams, path: Path) -> None:
    text = given.text
    for sentence in range(len(text.starts) - 1):
        first, stop = text.starts[sentence], text.starts[sentence + 1]
        for word in range(first, stop):
            _score_word(model, given, word, beams.of_word)
            for parent in range(beams.scores.shape[1] if word > first else 1):
                so_far = beams.scores[word - 1, parent] if word > first else 0.0
                if so_far <= beams.scores[word, -1]:
                    break
                _score_tags(model, text.lemma_hashes, beams, word, word - first, parent)
                _extend(model, given, beams, word, parent, so_far)
        slot = 0
        for word in range(stop - 1, first - 1, -1):
            step, score = beams.steps[word, slot], beams.scores[word, slot]
            path.tags[word], path.candidates[word], slot = (
                step[_TAG],
                step[_CANDIDATE],
                step[_PARENT],
            )
            before = beams.scores[word - 1, slot] if word > first else 0.0
            path.probabilities[word] = np.exp(score - before)


@helper
def _score_word(model: Classifiers, given: _Input, word: int, scores: Array) -> None:
    allowed = given.masks[given.constraints[word]]
    for tag in range(len(scores)):
        scores[tag] = 0.0 if allowed[tag] else -np.inf
    for row in row_at(given.own_for_tags, given.text.forms[word]):
        add_row(model.tags.weights, row, scores)
    for row in row_at(given.around, word):
        add_row(model.tags.weights, row, scores)


@helper
def _score_tags(
    model: Classifiers, lemmas: Array, beams: _Beams, word: int, place: int, parent: int
) -> None:
    """log p(tag | word, history), into `of_tags`."""
    tag, tag_before, lemma, lemma_before = NO_TAG, NO_TAG, NO_LEMMA, NO_LEMMA
    if place > 0:
        step = beams.steps[word - 1, parent]
        tag, lemma = step[_TAG], lemmas[step[_CANDIDATE]]
        if place > 1:
            step = beams.steps[word - 2, step[_PARENT]]
            tag_before, lemma_before = step[_TAG], lemmas[step[_CANDIDATE]]
    describe_history(model.coarse, tag, tag_before, lemma, lemma_before, beams.history)
    for one in range(len(beams.of_tags)):
        beams.of_tags[one] = beams.of_word[one]
    for feature in beams.history:
        row = find(model.tags.table, feature)
        if row >= 0:
            add_row(model.tags.weights, row, beams.of_tags)
    _log_softmax(beams.of_tags)


@helper
def _extend(
    model: Classifiers, given: _Input, beams: _Beams, word: int, parent: int, so_far: float
) -> None:
    """Try tags from the likeliest down, until not even a certain lemma would enter the beam."""
    form = given.text.forms[word]
    trees, first = row_at(given.text.trees, form), given.text.trees.offsets[form]
    of_tags, of_candidates = beams.of_tags, beams.of_candidates[: len(trees)]
    for _ in range(len(of_tags)):
        tag = _argmax(of_tags)
        score, of_tags[tag] = so_far + of_tags[tag], -np.inf
        if score <= beams.scores[word, -1]:
            return
        score_classes(model.trees.weights, row_at(given.own_for_trees, form), trees, beams.of_trees)
        for row in row_at(model.tag_rows, tag):
            add_row(model.trees.weights, row, beams.of_trees)
        for index in range(len(trees)):
            of_candidates[index] = beams.of_trees[trees[index]]
        _log_softmax(of_candidates)
        for index in range(len(trees)):
            _offer(beams, word, score + of_candidates[index], tag, first + index, parent)


@helper
def _offer(beams: _Beams, word: int, score: float, tag: int, candidate: int, parent: int) -> None:
    scores, steps = beams.scores[word], beams.steps[word]
    slot = len(scores) - 1
    if score <= scores[slot]:
        return
    while slot > 0 and score > scores[slot - 1]:
        scores[slot] = scores[slot - 1]
        for field in range(3):
            steps[slot, field] = steps[slot - 1, field]
        slot -= 1
    scores[slot] = score
    steps[slot, _TAG], steps[slot, _CANDIDATE], steps[slot, _PARENT] = tag, candidate, parent


@helper
def _argmax(scores: Array) -> int:
    best, highest = 0, scores[0]
    for index in range(len(scores)):
        if scores[index] > highest:
            best, highest = index, scores[index]
    return best


@helper
def _log_softmax(scores: Array) -> None:
    highest, total = scores[_argmax(scores)], 0.0
    for score in scores:
        total += np.exp(score - highest)
    log_total = highest + np.log(total)
    for index in range(len(scores)):
        scores[index] -= log_total
