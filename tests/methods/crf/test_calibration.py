import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from support.commands import DEV, TRAIN

import lemjoint
from lemjoint.base.casing import scorer_fold
from lemjoint.corpus.annotated import read_corpus
from lemjoint.methods.crf.calibration import UNCALIBRATED, Prior, calibrate, fit_curve
from lemjoint.methods.crf.learning.calibrating import ON_DEV


def test_calibration_recovers_a_known_distortion():
    random = np.random.default_rng(0)
    truth, known = random.uniform(0.05, 0.99, 20000), random.random(20000) < 0.5
    claimed = np.where(known, truth, truth**3 / (truth**3 + (1 - truth) ** 3))
    curve = fit_curve(claimed[None], known, random.random(20000) < truth, ON_DEV)
    found = calibrate(UNCALIBRATED._replace(of_words=curve), np.stack([claimed] * 2), known)
    assert np.abs(found[0] - truth).max() < 0.03 and (found[1] >= found[0]).all()


def test_a_curve_of_two_inputs_is_scikit_learns():
    random = np.random.default_rng(0)
    claimed, known = random.uniform(0.05, 0.99, (2, 500)), np.arange(500) < 300
    right = random.random(500) < claimed.mean(0)
    curve = fit_curve(claimed, known, right, Prior(np.zeros((2, 3), np.float32), (1, 1, 1e-9)))
    odds = np.log(claimed / (1 - claimed)).T
    theirs = LogisticRegression(tol=1e-8).fit(odds[known], right[known])
    assert curve[1] == pytest.approx([*theirs.coef_[0], *theirs.intercept_], abs=1e-3)


def test_trials_change_the_confidences_and_nothing_else(trials, tmp_path):
    forms = [sentence.forms for sentence in read_corpus(DEV).sentences]
    tagged = []
    for folds in 0, 4:
        settings = {"calibration_folds": folds, "epochs": 3}
        model = lemjoint.train(TRAIN, output=tmp_path / str(folds), set=settings)
        tagged.append([word for words in model.pipe(forms) for word in words])
    first, second = ([(x.lemma, x.xpos, x.feats) for x in words] for words in tagged)
    assert first == second
    plain, calibrated = (np.mean([word.confidence for word in words]) for words in tagged)
    assert calibrated < plain - 0.01


def test_a_thousand_words_are_calibrated_without_dev(trials, shared, tmp_path):
    folder = shared / "data/own/proiel"
    model = lemjoint.train(folder / "train-1000.conllu", output=tmp_path)
    assert lemjoint.evaluate(model, folder / "dev.conllu")["ece"] < 4


def test_the_least_sure_lemmas_hold_most_lemma_errors(shared):
    gold = read_corpus(shared / "data/ud/en/dev.conllu").sentences
    rows = [row for sentence in gold for row in sentence.words]
    words = [x for words in lemjoint.load("en").pipe(one.forms for one in gold) for x in words]
    pairs = zip(rows, words, strict=True)
    wrong = np.array(
        [scorer_fold(row.lemma or x.lemma) != scorer_fold(x.lemma) for row, x in pairs]
    )
    shares = np.array([[word.lemma_confidence, word.confidence] for word in words])
    own, whole = wrong[shares.argsort(0)[: len(words) // 10]].sum(0) / wrong.sum()
    assert own > whole
    assert shares[:, 0].mean() == pytest.approx(1 - wrong.mean(), abs=0.01)
