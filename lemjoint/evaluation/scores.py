"""Accuracy in percent of syntactic words.

A word list is scored in the same way: each pair is a sentence of one word, and its prediction is
the model's first lemma.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lemjoint.base.casing import scorer_fold
from lemjoint.base.sentence import COLUMNS, Row, Sentence, Word
from lemjoint.base.types import Array
from lemjoint.corpus.annotation import has_any, has_features, is_annotated, label_of
from lemjoint.corpus.tags import features_of, sorted_feats

Predictions = Sequence[Sequence[Word]]

MEASURES = ("upos", "xpos", "feats", "ufeats", "tag", "lemma", "lemma_ci", "joint")
# Those of the tokenizer, from raw text.
SEGMENTS = ("sentences_f1", "tokens_f1", "words_f1")
UNKNOWN = "unk_"
ALL_COLUMNS = frozenset(COLUMNS)
LEMMATIZED = "Only the words that have a gold lemma"
# So few words without a lemma hardly flatter a score.
_NEARLY_ALL = 0.98

# The features that the CoNLL 2018 scorer looks at.
_UNIVERSAL = frozenset(
    {"PronType", "NumType", "Poss", "Reflex", "Foreign", "Abbr", "Gender", "Animacy", "Number"}
    | {"Case", "Definite", "Degree", "VerbForm", "Mood", "Tense", "Aspect", "Voice", "Evident"}
    | {"Polarity", "Person", "Polite"}
)


class Verdicts(NamedTuple):
    """Which words are right under each measure."""

    right: Array  # (words, measures) bool
    annotated: Array  # (words, measures) bool: whether the word counts towards the measure
    unknown: Array  # (words,) bool
    sentence: Array  # (words,) the index of each word's sentence

    def counted(self, among: Array | bool = True) -> Array:
        """(words, measures). Where none of these words is annotated all count, and are right."""
        chosen = np.ones_like(self.right) & np.reshape(among, (-1, 1))
        annotated = self.annotated & chosen
        return np.where(annotated.any(axis=0), annotated, chosen)

    def by_sentence(self) -> tuple[list[str], Array, Array]:
        """The keys of `score`; the right words and all words of each, both (sentences, keys)."""
        keys, counted = list(MEASURES), self.counted()
        if self.unknown.any():
            keys += [UNKNOWN + measure for measure in MEASURES]
            counted = np.hstack([counted, self.counted(self.unknown)])
        right = np.tile(self.right, len(keys) // len(MEASURES)) & counted
        starts = np.flatnonzero(np.diff(self.sentence, prepend=-1))
        sums = [np.add.reduceat(table, starts, dtype=np.int64) for table in (right, counted)]
        return keys, sums[0], sums[1]


def score(gold: Sequence[Sentence], predicted: Predictions) -> dict[str, float]:
    """`words` and each measure; and, if some words are not `known`, the same for those as unk_*."""
    verdicts = judge(gold, predicted)
    scores: dict[str, float] = {}
    for prefix, among in ("", np.ones_like(verdicts.unknown)), (UNKNOWN, verdicts.unknown):
        if among.any():
            scores[prefix + "words"] = int(among.sum())
            counted = verdicts.counted(among)
            shares = 100 * (verdicts.right & counted).sum(axis=0) / counted.sum(axis=0)
            for measure, share in zip(MEASURES, shares.tolist(), strict=True):
                scores[prefix + measure] = round(share, 2)
    return scores or {"words": 0}


def judge(gold: Sequence[Sentence], predicted: Predictions) -> Verdicts:
    right = [judge_word(row, word) for row, word in word_pairs(gold, predicted)]
    return Verdicts(
        np.array(right, bool).reshape(-1, len(MEASURES)),
        np.array([_counts(row) for s in gold for row in s.words], bool).reshape(-1, len(MEASURES)),
        np.array([not word.known for words in predicted for word in words], bool),
        np.repeat(np.arange(len(gold)), [len(sentence.words) for sentence in gold]),
    )


def word_pairs(gold: Sequence[Sentence], predicted: Predictions) -> Iterator[tuple[Row, Word]]:
    for sentence, words in zip(gold, predicted, strict=True):
        yield from zip(sentence.words, words, strict=True)


def judge_word(row: Row, word: Word) -> tuple[bool, ...]:
    """One verdict for each of MEASURES. Nothing is wrong where the gold has nothing."""
    upos = row.upos in (None, word.upos)
    xpos = row.xpos in (None, word.xpos)
    feats = row.feats is None or feature_set(row.feats) == feature_set(word.feats)
    ufeats = feats or _universal(row.feats) == _universal(word.feats)
    lemma = row.lemma in (None, "_", word.lemma)
    lemma_ci = lemma or scorer_fold(row.lemma or "") == scorer_fold(word.lemma)
    tag = upos and feats
    return upos, xpos, feats, ufeats, tag, lemma, lemma_ci, tag and lemma_ci


def _counts(row: Row) -> tuple[bool, ...]:
    """For each of MEASURES. A word without a lemma does count, as in the CoNLL 2018 scorer."""
    upos, xpos, feats = (label is not None for label in (row.upos, row.xpos, row.feats))
    return upos, xpos, feats, feats, upos or feats, True, True, upos or feats


def lemmatized_table(
    gold: Sequence[Sentence], predicted: Predictions, measures: Collection[str]
) -> dict[str, dict[str, float]]:
    """Scores that do not count a word without a gold lemma as right, if there are many such."""
    kept = [pair for pair in word_pairs(gold, predicted) if label_of(pair[0], "lemma")]
    if "lemma" not in measures or len(kept) >= _NEARLY_ALL * sum(map(len, predicted)):
        return {}
    rows, words = map(list, zip(*kept, strict=True))
    scores = score([Sentence(rows)], [words])
    shown = ["words", *(key for key in ("lemma", "lemma_ci", "joint") if key in measures)]
    return {LEMMATIZED: {key: scores[key] for key in shown}}


def scorable_columns(columns: Collection[str], gold: Sequence[Sentence]) -> list[str]:
    """Those of the columns of which the gold has more than next to nothing."""
    annotated = (column for column in columns if is_annotated(gold, column))
    return [column for column in annotated if column != "feats" or has_features(gold)]


@lru_cache(maxsize=8192)
def feature_set(feats: str | None) -> frozenset[str]:
    return frozenset(features_of(sorted_feats(feats or "")))


def _universal(feats: str | None) -> set[str]:
    return {feat for feat in feature_set(feats) if feat.partition("=")[0] in _UNIVERSAL}


def measures_of(columns: Collection[str], gold: Sequence[Sentence]) -> list[str]:
    """The measures that say something about a model that fills these columns, on this data."""
    if gold:
        columns = scorable_columns(columns, gold)
    tags = "upos" in columns or "feats" in columns
    applies = {
        "ufeats": "feats" in columns
        and any(_universal(row.feats) for s in gold for row in s.words),
        "tag": tags,
        "lemma_ci": "lemma" in columns,
        "joint": tags and "lemma" in columns,
    }
    return [measure for measure in MEASURES if applies.get(measure, measure in columns)]


def without_unannotated(
    scores: Mapping[str, float], columns: Collection[str], gold: Sequence[Sentence]
) -> dict[str, float]:
    """Less the scores of tags that the model predicts and the gold lacks, which would be 100."""
    lacking = {column for column in columns if column != "lemma" and not has_any(gold, column)}
    void = lacking | ({"ufeats"} if "feats" in lacking else set())
    if (tags := {"upos", "feats"}.intersection(columns)) and tags <= lacking:
        void |= {"tag", "joint"}
    return only_scores_of(scores, set(MEASURES) - void)


def only_scores_of(scores: Mapping[str, float], measures: Collection[str]) -> dict[str, float]:
    wanted = {"words", *SEGMENTS, *measures}
    return {key: value for key, value in scores.items() if key.removeprefix(UNKNOWN) in wanted}


def format_scores(
    scores: Mapping[str, float],
    measures: Sequence[str] = MEASURES,
    beside: Mapping[str, Mapping[str, float]] | None = None,
) -> str:
    """A text table of the measures, for all and unknown words. Each has the columns `beside` it."""
    columns = [
        (title, prefix, figures)
        for prefix, name in (("", "all"), (UNKNOWN, "unknown"))
        if prefix + "words" in scores
        for title, figures in ((name, scores), *(beside or {}).items())
    ]
    rows = [["", *(title for title, _, _ in columns)]]
    for name in ["words", *SEGMENTS, *measures, "ece"]:
        if name in scores:
            style = ",.0f" if name == "words" else ".2f"
            found = (figures.get(prefix + name) for _, prefix, figures in columns)
            rows.append([name, *("" if x is None else format(x, style) for x in found)])
    return align_table(rows)


def align_table(rows: Sequence[Sequence[str]], names: int = 1) -> str:
    """So many columns of names to the left, then figures to the right. No line feed ends it."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [f"{'<' if at < names else '>'}{width}" for at, width in enumerate(widths)]
    lines = ("  ".join(map(format, row, sides)) for row in rows)
    return "\n".join(line.rstrip() for line in lines)
