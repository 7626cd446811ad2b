"""A network's arithmetic, against NumPy's."""

import numpy as np
import pytest

from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.lanes import LANES, lanes_at, put_lanes
from lemjoint.kernels.matrices import PANEL, add_product, in_panels, sigmoid, tanh


@pytest.mark.parametrize("rows", [0, 1, 5, 6, 14])
@pytest.mark.parametrize(("inputs", "outputs"), [(0, PANEL), (5, PANEL), (40, 3 * PANEL)])
def test_a_product_is_added_to_its_own_rows_alone(rows, inputs, outputs):
    random = np.random.default_rng(0)
    given, weights, out = (
        random.standard_normal(shape, np.float32)
        for shape in ((rows, inputs), (outputs, inputs), (rows + 2, outputs))
    )
    expected = out.copy()
    expected[:rows] += given @ weights.T
    add_product(given, in_panels(weights), out)
    np.testing.assert_allclose(out, expected, atol=1e-4)


def test_a_rows_product_is_the_same_in_any_company():
    random = np.random.default_rng(0)
    given = random.standard_normal((8, 100), np.float32)
    panels = in_panels(random.standard_normal((PANEL, 100)))
    together, alone = np.zeros((2, 8, PANEL), np.float32)
    add_product(given, panels, together)
    for row in range(8):
        add_product(given[row : row + 1], panels, alone[row:])
    assert np.array_equal(together, alone)


@kernel
def squash(values, tanhs, sigmoids):
    for at in range(0, len(values), LANES):
        put_lanes(tanhs, at, tanh(lanes_at(values, at)))
        put_lanes(sigmoids, at, sigmoid(lanes_at(values, at)))


def test_tanh_and_the_logistic_function_are_right_to_five_places():
    values = np.r_[np.linspace(-20, 20, 500 * LANES - 4), -1e30, 1e30, -np.inf, np.inf]
    tanhs, sigmoids = np.empty((2, len(values)), np.float32)
    squash(values.astype(np.float32), tanhs, sigmoids)
    np.testing.assert_allclose(tanhs, np.tanh(values), atol=1e-5)
    np.testing.assert_allclose(sigmoids, 0.5 + 0.5 * np.tanh(values / 2), atol=1e-5)
