"""From the model's probabilities to confidences that come true as often as they say.

A *curve* is Platt's: a logistic function of the log-odds. There is one for unknown forms and one
for known forms. A lemma's curve also reads the whole analysis's odds, since a word whose tag is
unclear often has a lemma that is not among its candidates.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel

_SUREST = 1e-6
# Of the words whose analysis is wrong, about this share has a lemma that no odds can foresee, as
# when it is a typo.
_UNFORESEEN = 0.05
_OF_WORDS, _OF_LEMMAS = "calibration", "lemma_calibration"


class Curves(NamedTuple):
    of_words: Array  # (2, 2) float32: a slope and an intercept
    of_lemmas: Array  # (2, 3) float32: a slope for the lemma, one for the whole, and an intercept


UNCALIBRATED = Curves(np.array([[1, 0]] * 2, np.float32), np.array([[1, 0, 0]] * 2, np.float32))
# For models of earlier releases, which have none: the mean of four treebanks' curves on dev.
_TYPICAL_OF_LEMMAS = np.array([[0.53, 0.05, -0.07], [0.62, 0.02, -0.17]], np.float32)


class Prior(NamedTuple):
    """What a curve is drawn toward where there are few words, and how hard for each weight."""

    curve: Array
    pulls: tuple[float, ...]


def load_curves(data: ModelData) -> Curves:
    of_words = data.array(_OF_WORDS, np.float32, 2, 2)
    if _OF_LEMMAS not in data.arrays:
        return Curves(of_words, _TYPICAL_OF_LEMMAS)
    return Curves(of_words, data.array(_OF_LEMMAS, np.float32, 2, 3))


def save_curves(curves: Curves, data: ModelData) -> None:
    data.arrays |= {_OF_WORDS: curves.of_words, _OF_LEMMAS: curves.of_lemmas}


@helper
def _log_odds(probability: float) -> float:
    clipped = min(max(probability, _SUREST), 1 - _SUREST)
    return np.log(clipped / (1 - clipped))


@kernel
def calibrate(curves: Curves, probabilities: Array, known: Array) -> Array:
    """From (2, words) probabilities, of whole analyses and of lemmas, to as many confidences."""
    confidences = np.empty((2, len(known)))
    for word in range(len(known)):
        whole, lemma = _log_odds(probabilities[0, word]), _log_odds(probabilities[1, word])
        slope, intercept = curves.of_words[int(known[word])]
        confidences[0, word] = 1 / (1 + np.exp(-slope * whole - intercept))
        own_slope, slope, intercept = curves.of_lemmas[int(known[word])]
        of_lemma = 1 / (1 + np.exp(-own_slope * lemma - slope * whole - intercept))
        of_lemma *= 1 - _UNFORESEEN * (1 - confidences[0, word])
        # The two are fitted apart, but a part is never less likely than the whole.
        confidences[1, word] = max(of_lemma, confidences[0, word])
    return confidences


def fit_curve(probabilities: Array, known: Array, right: Array, prior: Prior) -> Array:
    """(2, inputs + 1) from (inputs, words), by Newton's method."""
    clipped = np.clip(probabilities.astype(np.float64), _SUREST, 1 - _SUREST)
    every = np.vstack([np.log(clipped / (1 - clipped)), np.ones(len(known))]).T
    curve, pull = np.empty_like(prior.curve), np.diag(prior.pulls)
    for group in (False, True):
        inputs, wanted = every[known == group], right[known == group]
        # From zero, where the curvature is greatest, Newton's steps do not overshoot.
        weights = np.zeros(len(pull))
        for _ in range(25):
            predicted = 0.5 + 0.5 * np.tanh(inputs @ weights / 2)
            gradient = inputs.T @ (predicted - wanted) + pull @ (weights - prior.curve[int(group)])
            curvature = (inputs.T * predicted * (1 - predicted)) @ inputs + pull
            weights -= np.linalg.solve(curvature, gradient)
        curve[int(group)] = weights
    return curve
