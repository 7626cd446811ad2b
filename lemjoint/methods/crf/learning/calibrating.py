"""Fitting a model's curves: on dev, or else on what small trial models make of held-out data."""

import logging
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from lemjoint.base.errors import LemjointError
from lemjoint.base.progress import quietly
from lemjoint.base.sentence import Sentence, Word
from lemjoint.corpus.parts import even_runs, first_words
from lemjoint.evaluation.scores import MEASURES, Predictions, judge
from lemjoint.methods.crf.calibration import UNCALIBRATED, Curves, fit_curve
from lemjoint.methods.protocol import Job

# Curves hardly change from this size on, so the trials cost a large treebank no more.
_TRIAL_WORDS = 4000

_log = logging.getLogger("lemjoint")


def fit_curves(
    gold: Sequence[Sentence], predicted: Predictions, columns: Collection[str], measure: str
) -> Curves:
    """From uncalibrated words, where the annotation can tell whether a confidence came true."""
    rows = [row for sentence in gold for row in sentence.words]
    words = [word for sentence in predicted for word in sentence]
    claimed = np.array([[x.lemma_confidence for x in words], [x.confidence for x in words]])
    known, right = np.array([word.known for word in words]), judge(gold, predicted).right

    def fitted(inputs: slice, needed: Sequence[str], measure: str) -> np.ndarray:
        usable = np.array([all(getattr(row, name) is not None for name in needed) for row in rows])
        came_true = right[usable, MEASURES.index(measure)]
        return fit_curve(claimed[inputs, usable], known[usable], came_true)

    tags = [column for column in columns if column in ("upos", "feats")]
    of_words = fitted(slice(1, 2), tags or list(columns)[-1:], measure)
    if "lemma" not in columns:
        return Curves(of_words, UNCALIBRATED.of_lemmas)
    return Curves(of_words, fitted(slice(2), ["lemma"], "lemma_ci"))


def held_out_trials(
    job: Job, train_and_tag: Callable[[Job, Sequence[Sentence]], list[list[Word]]]
) -> tuple[list[Sentence], list[list[Word]]]:
    """A sample of the training data, each fold of it as tagged by a model of the other folds.

    The trials go without outside knowledge, which takes long to read and hardly moves the curves.
    """
    labelled = [s for s in job.train if any(x.lemma or x.upos or x.xpos for x in s.words)]
    count = min(job.settings.calibration_folds, len(labelled))
    if count < 2:
        return [], []
    _log.info("There is no dev data, so %d small trial models calibrate the confidences.", count)
    folds = [first_words(run, _TRIAL_WORDS // count) for run in even_runs(labelled, count)]
    settings = job.settings
    if not job.parent:
        settings = structs.replace(settings, lexicons=[], word_lists=[], subwords="")
    trial = Job(settings, (), seed=job.seed, device=job.device, choices=job.choices)
    trial.parent, trial.module = job.parent, job.module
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
