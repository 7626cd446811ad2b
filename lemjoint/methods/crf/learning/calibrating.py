"""Fitting a model's curves: on dev, or else on what small trial models make of held-out data."""

import logging
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.progress import quietly
from lemjoint.base.sentence import Sentence, Word
from lemjoint.base.types import Array
from lemjoint.corpus.parts import even_runs, first_words
from lemjoint.evaluation.scores import MEASURES, Predictions, judge
from lemjoint.methods.crf.calibration import UNCALIBRATED, Curves, Prior, fit_curve
from lemjoint.methods.protocol import Job, Journal

# Curves hardly change from this size on, so the trials cost a large treebank no more.
_TRIAL_WORDS = 4000
ON_DEV, _OF_LEMMAS = Prior(UNCALIBRATED.of_words, (5, 5)), Prior(UNCALIBRATED.of_lemmas, (5, 5, 5))
# A small corpus's folds are more like each other than like new text, so they count for less. This
# is the mean curve of 1,000-word models of sixteen treebanks, on their dev splits.
ON_TRIALS = Prior(np.array([[0.75, -0.95], [0.5, 0.1]], np.float32), (100, 30))

_log = logging.getLogger("lemjoint")


def fit_curves(
    gold: Sequence[Sentence],
    predicted: Predictions,
    columns: Collection[str],
    measure: str,
    prior: Prior,
) -> Curves:
    """From uncalibrated words, where the annotation can tell whether a confidence came true."""
    rows = [row for sentence in gold for row in sentence.words]
    words = [word for sentence in predicted for word in sentence]
    claimed = np.array([[x.lemma_confidence for x in words], [x.confidence for x in words]])
    known, right = np.array([word.known for word in words]), judge(gold, predicted).right

    def fitted(inputs: slice, needed: Sequence[str], measure: str, prior: Prior) -> Array:
        usable = np.array([all(getattr(row, name) is not None for name in needed) for row in rows])
        came_true = right[usable, MEASURES.index(measure)]
        return fit_curve(claimed[inputs, usable], known[usable], came_true, prior)

    tags = [column for column in columns if column in ("upos", "feats")]
    of_words = fitted(slice(1, 2), tags or list(columns)[-1:], measure, prior)
    if "lemma" not in columns:
        return Curves(of_words, UNCALIBRATED.of_lemmas)
    return Curves(of_words, fitted(slice(2), ["lemma"], "lemma_ci", _OF_LEMMAS))


def held_out_trials(
    job: Job, train_and_tag: Callable[[Job, Sequence[Sentence]], list[list[Word]]]
) -> tuple[list[Sentence], list[list[Word]]]:
    """A stretch of the training data, each fold of it as tagged by a model of the other folds."""
    labelled = (
        s for s in job.train if any(x.lemma or x.upos or x.xpos or x.feats for x in s.words)
    )
    sample = first_words(labelled, _TRIAL_WORDS)
    if (count := min(job.settings.calibration_folds, len(sample))) < 2:
        return [], []
    _log.info("For want of dev data, %d small trial models calibrate the confidences.", count)
    folds = even_runs(sample, count)
    others = [first_words(other, _TRIAL_WORDS / len(job.others)) for other in job.others]
    trial = replace(job, dev=(), silver=(), others=others, journal=Journal(), scratch=None)
    gold: list[Sentence] = []
    predicted: list[list[Word]] = []
    for held in folds:
        rest = [sentence for fold in folds if fold is not held for sentence in fold]
        try:
            with quietly():
                predicted += train_and_tag(replace(trial, train=rest), held)
        except LemjointError:
            # These few sentences may lack what the whole corpus has to teach.
            continue
        gold += held
    return gold, predicted
