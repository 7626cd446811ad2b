"""The arithmetic of a small neural network: matrix products, tanh and the logistic function.

NumPy has these too, but its BLAS rounds a row by how many others come with it, and starts threads.
Here a word's result depends on no other sentence, and a product may be called inside a loop.
"""

from typing import Any

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.lanes import LANES, Lanes, lanes_at, larger, put_lanes

# The columns of a panel. Three rows of them fill the processor's registers.
PANEL = 4 * LANES
# Beyond this, tanh is 1 to six digits.
_SATURATED = 7.5


def in_panels(weights: Array) -> Array:
    """(outputs, inputs) -> (outputs / PANEL, inputs, PANEL) float32, as `add_product` reads it."""
    panels = weights.reshape(len(weights) // PANEL, PANEL, weights.shape[1]).transpose(0, 2, 1)
    return np.ascontiguousarray(panels, np.float32)


@kernel
def add_product(inputs: Array, panels: Array, out: Array) -> None:
    """out += inputs @ weights.T, for (rows, inputs) and (rows or more, outputs) float32."""
    in_threes = len(inputs) - len(inputs) % 3
    for at, panel in enumerate(panels):
        for row in range(0, in_threes, 3):
            _add_to_three(inputs[row:], panel, out[row:], at * PANEL)
        for row in range(in_threes, len(inputs)):
            sums = _stretch(out[row], at * PANEL)
            for index, weights in enumerate(panel):
                sums = _plus(sums, inputs[row, index], _stretch(weights, 0))
            _put_stretch(out[row], at * PANEL, sums)


@helper
def _add_to_three(inputs: Array, panel: Array, out: Array, column: int) -> None:
    """Each weight is read once for three rows."""
    first, second = _stretch(out[0], column), _stretch(out[1], column)
    third = _stretch(out[2], column)
    for index, row in enumerate(panel):
        weights = _stretch(row, 0)
        first = _plus(first, inputs[0, index], weights)
        second = _plus(second, inputs[1, index], weights)
        third = _plus(third, inputs[2, index], weights)
    _put_stretch(out[0], column, first)
    _put_stretch(out[1], column, second)
    _put_stretch(out[2], column, third)


@helper
def _stretch(row: Array, column: int) -> tuple[Lanes, ...]:
    return tuple(lanes_at(row, column + at * LANES) for at in (0, 1, 2, 3))


@helper
def _put_stretch(row: Array, column: int, sums: tuple[Lanes, ...]) -> None:
    for at in range(4):
        put_lanes(row, column + at * LANES, sums[at])


@helper
def _plus(sums: tuple[Lanes, ...], scale: Any, weights: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    return tuple(sums[at] + scale * weights[at] for at in (0, 1, 2, 3))


@helper
def tanh(values: Lanes) -> Lanes:
    """Within 1e-5: Lambert's continued fraction for half the angle, which is then doubled."""
    below_top = 0 - larger(0 - values, -_SATURATED)
    half = larger(below_top, -_SATURATED) * 0.5
    square = half * half
    above = half * (945 + square * (105 + square))
    below = 945 + square * (420 + square * 15)
    return 2 * above * below / (above * above + below * below)


@helper
def sigmoid(values: Lanes) -> Lanes:
    return 0.5 + 0.5 * tanh(values * 0.5)
