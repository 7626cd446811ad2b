"""From the model's probabilities to confidences that come true as often as they say."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel

# For unknown and for known forms, a slope and an intercept on the log-odds.
UNCALIBRATED = np.array([[1, 0], [1, 0]], np.float32)
_SUREST = 1e-6


def _log_odds(probabilities: Array) -> Array:
    clipped = np.clip(probabilities.astype(np.float64), _SUREST, 1 - _SUREST)
    return np.log(clipped / (1 - clipped))


def _sigmoid(log_odds: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


@kernel
def calibrate(curves: Array, probabilities: Array, known: Array) -> Array:
    confidences = np.empty(len(known))
    for word in range(len(known)):
        slope, intercept = curves[int(known[word])]
        clipped = min(max(probabilities[word], _SUREST), 1 - _SUREST)
        confidences[word] = 1 / (1 + np.exp(-slope * np.log(clipped / (1 - clipped)) - intercept))
    return confidences


def fit_curves(probabilities: Array, known: Array, right: Array) -> Array:
    """Platt scaling by Newton's method, drawn toward no change where there are few words."""
    curves = UNCALIBRATED.copy()
    for group in (False, True):
        chosen = known == group
        inputs = np.stack([_log_odds(probabilities[chosen]), np.ones(chosen.sum())], 1)
        prior, pull = np.array([1.0, 0.0]), 5 * np.eye(2)
        # From zero, where the curvature is greatest, Newton's steps do not overshoot.
        weights = np.zeros(2)
        for _ in range(25):
            predicted = _sigmoid(inputs @ weights)
            gradient = inputs.T @ (predicted - right[chosen]) + pull @ (weights - prior)
            curvature = (inputs.T * predicted * (1 - predicted)) @ inputs + pull
            weights -= np.linalg.solve(curvature, gradient)
        curves[int(group)] = weights
    return curves
