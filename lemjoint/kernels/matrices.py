"""The arithmetic of a small neural network: matrix products, tanh and the logistic function.

NumPy has these too, but its BLAS rounds a row by how many others come with it, and starts threads.
Here a word's result depends on no other sentence, and a product may be called inside a loop.
"""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.lanes import LANES, Lanes, lanes_at, larger, put_lanes

# A panel is the weights of this many outputs, laid out so that a product reads them in order.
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
    # Six rows at a time share each weight that is read. Any rows left over go singly.
    in_sixes = len(inputs) - len(inputs) % 6
    for at, panel in enumerate(panels):
        for half in range(0, PANEL, 2 * LANES):
            for row in range(0, in_sixes, 6):
                _add_to_six(inputs[row:], panel, half, out[row:], at * PANEL + half)
        for row in range(in_sixes, len(inputs)):
            _add_to_one(inputs[row], panel, out[row][at * PANEL :])


@helper
def _add_to_six(inputs: Array, panel: Array, half: int, out: Array, column: int) -> None:
    """Add to sixteen outputs of six rows: from `half` on in the panel, and from `column` in `out`.

    That is two vectors of sums for each row, which leave four of sixteen registers free.
    """
    sums = tuple(
        (lanes_at(out[row], column), lanes_at(out[row], column + LANES))
        for row in (0, 1, 2, 3, 4, 5)
    )
    for index, weights in enumerate(panel):
        low, high = lanes_at(weights, half), lanes_at(weights, half + LANES)
        sums = tuple(
            (sums[row][0] + inputs[row, index] * low, sums[row][1] + inputs[row, index] * high)
            for row in (0, 1, 2, 3, 4, 5)
        )
    for row in range(6):
        put_lanes(out[row], column, sums[row][0])
        put_lanes(out[row], column + LANES, sums[row][1])


@helper
def _add_to_one(inputs: Array, panel: Array, out: Array) -> None:
    """Add to a whole panel's outputs of one row."""
    sums = tuple(lanes_at(out, at * LANES) for at in (0, 1, 2, 3))
    for index, weights in enumerate(panel):
        scale = inputs[index]
        sums = tuple(sums[at] + scale * lanes_at(weights, at * LANES) for at in (0, 1, 2, 3))
    for at in range(4):
        put_lanes(out, at * LANES, sums[at])


@helper
def tanh(values: Lanes) -> Lanes:
    """Within 1e-5: Lambert's continued fraction for half the angle, which is then doubled."""
    # Lanes have no minimum, but min(x, y) is -max(-x, -y).
    capped = 0 - larger(0 - values, -_SATURATED)
    half = larger(capped, -_SATURATED) * 0.5
    square = half * half
    # tanh(half) is t = above / below, and tanh of twice that is 2t / (1 + t²).
    above = half * (945 + square * (105 + square))
    below = 945 + square * (420 + square * 15)
    return 2 * above * below / (above * above + below * below)


@helper
def sigmoid(values: Lanes) -> Lanes:
    return 0.5 + 0.5 * tanh(values * 0.5)
