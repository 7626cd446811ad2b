"""Whether a model is right as often as its confidence says."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Sentence
from lemjoint.evaluation.scores import ALL_COLUMNS, MEASURES, Predictions, judge, measures_of

BINS = 10


class Bin(NamedTuple):
    """The words in one tenth of the confidence scale. Both figures are in percent."""

    words: int
    confidence: float
    accuracy: float


def claimed_measure(columns: Collection[str]) -> str:
    """What a confidence is the probability of: tag and lemma, or the one that the model gives."""
    measures = measures_of(columns, gold=())
    return next((name for name in ("joint", "tag") if name in measures), "lemma_ci")


def reliability(
    gold: Sequence[Sentence], predicted: Predictions, columns: Collection[str] = ALL_COLUMNS
) -> list[Bin]:
    """The bins that hold a word, least confident first."""
    verdicts, measure = judge(gold, predicted), MEASURES.index(claimed_measure(columns))
    counted = verdicts.counted()[:, measure]
    right = verdicts.right[counted, measure]
    confidence = np.array([word.confidence for words in predicted for word in words])[counted]
    places = np.clip((confidence * BINS).astype(int), 0, BINS - 1)
    members = (places == place for place in np.unique(places))
    return [
        Bin(int(held.sum()), 100 * float(confidence[held].mean()), 100 * float(right[held].mean()))
        for held in members
    ]


def expected_calibration_error(
    gold: Sequence[Sentence], predicted: Predictions, columns: Collection[str] = ALL_COLUMNS
) -> float:
    """The gap between confidence and accuracy in percent, averaged over bins by their words."""
    bins = reliability(gold, predicted, columns)
    gaps = sum(words * abs(confidence - accuracy) for words, confidence, accuracy in bins)
    return round(gaps / max(1, sum(held.words for held in bins)), 2)
