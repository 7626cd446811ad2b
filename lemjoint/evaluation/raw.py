"""F1 scores of a system that has found its own sentences and words in the gold file's text."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.base.types import Array
from lemjoint.corpus.annotation import has_any
from lemjoint.evaluation.alignment import Span, align, lay_out, refuse_other_text
from lemjoint.evaluation.scores import MEASURES, UNKNOWN, Predictions, judge_word
from lemjoint.evaluation.significance import Difference, randomization_test


class Output(NamedTuple):
    """A system's sentences, and its analyses of their words."""

    name: str
    sentences: Sequence[Sentence]
    words: Predictions


class Matches(NamedTuple):
    """What a system got right in each gold sentence. F1 is twice `right` over `sizes`."""

    keys: list[str]
    right: Array  # (sentences, keys)
    sizes: Array  # (sentences, keys): the gold's things and the system's together
    # The words that are paired, in the gold's sentences.
    gold: list[Sentence]
    predicted: list[list[Word]]

    def scores(self) -> dict[str, float]:
        shares = 100 * (2 * self.right.sum(0) / self.sizes.sum(0))
        return {key: round(share, 2) for key, share in zip(self.keys, shares.tolist(), strict=True)}


def match(gold: Sequence[Sentence], known: Sequence[bool], output: Output) -> Matches:
    """`known` is for each gold word."""
    ours, theirs = lay_out(gold), lay_out(output.sentences)
    refuse_other_text(ours, theirs, output.name)
    rows, words = [row for one in gold for row in one.words], list(chain(*output.words))
    pairs = list(align(ours.words, theirs.words))
    firsts = np.array([start for start, _ in ours.sentences])

    def owners(spans: Sequence[Span]) -> Array:
        return firsts.searchsorted([span[0] for span in spans], "right") - 1

    def counted(sentences: Array, weights: Array | None = None) -> Array:
        return np.bincount(sentences, weights, len(gold))

    of_gold, of_system = (owners([word[:2] for word in side.words]) for side in (ours, theirs))
    left, right = np.array(pairs, int).reshape(-1, 2).T
    size = counted(of_gold) + counted(of_system)
    tallies = {"words_f1": (counted(of_gold[left]), size)}
    for key, own, other in (
        ("tokens_f1", ours.tokens, theirs.tokens),
        ("sentences_f1", ours.sentences, theirs.sentences),
    ):
        shared = owners([*set(own).intersection(other)])
        tallies[key] = counted(shared), counted(owners(own)) + counted(owners(other))
    blanks = [column for column in ("upos", "xpos", "feats") if has_any(gold, column)]
    verdicts = np.array([judge_word(_strict(rows[a], blanks), words[b]) for a, b in pairs], bool)
    verdicts = verdicts.reshape(-1, len(MEASURES))
    unknown = ~np.array(known, bool), ~np.array([word.known for word in words], bool)
    groups = {"": (np.ones(len(pairs), bool), size)}
    if unknown[0].any():
        unknown_size = counted(of_gold, unknown[0]) + counted(of_system, unknown[1])
        groups[UNKNOWN] = unknown[0][left] & unknown[1][right], unknown_size
    for prefix, (among, both) in groups.items():
        for measure, is_right in zip(MEASURES, verdicts.T, strict=True):
            tallies[prefix + measure] = counted(of_gold[left], is_right & among), both
    by_sentence = [list(own) for _, own in groupby(pairs, lambda pair: of_gold[pair[0]])]
    tables = (np.stack(columns, 1) for columns in zip(*tallies.values(), strict=True))
    return Matches(
        list(tallies),
        next(tables),
        next(tables),
        [
            Sentence([rows[a] for a, _ in own], file=gold[of_gold[own[0][0]]].file)
            for own in by_sentence
        ],
        [[words[b] for _, b in own] for own in by_sentence],
    )


def _strict(row: Row, columns: list[str]) -> Row:
    """To the scorer, "_" among tags is a tag like any other."""
    blanks = {name: "_" for name in columns if getattr(row, name) is None}
    return replace(row, **blanks) if blanks else row  # type: ignore[arg-type]


def compare_f1(ours: Matches, theirs: Matches) -> dict[str, Difference]:
    """A swap of a sentence moves F1 by what it adds to `right`, less F1 times half its words."""
    shared = (ours.right + theirs.right).sum(0) / (ours.sizes + theirs.sizes).sum(0)
    p_values = randomization_test(ours.right - theirs.right - shared * (ours.sizes - theirs.sizes))
    own, other = (200 * side.right.sum(0) / side.sizes.sum(0) for side in (ours, theirs))
    own_scores, other_scores = ours.scores(), theirs.scores()
    leads = zip(ours.keys, (own - other).tolist(), p_values.tolist(), strict=True)
    return {k: Difference(own_scores[k], other_scores[k], round(x, 2), p) for k, x, p in leads}
