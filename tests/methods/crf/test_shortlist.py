"""The blocked search for a form's tags, against sorting all the scores."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.kernels.ragged import sparse_rows
from lemjoint.methods.crf.inference import weights
from lemjoint.methods.crf.inference.constraints import penalties_of
from lemjoint.methods.crf.inference.form_tags import Forms, choose_tags
from lemjoint.methods.crf.inference.rows import Rows, sum_each
from lemjoint.methods.crf.inference.weights import TagWeights

PARTS, RANK = 6, 3


@given(
    tags=st.sampled_from([1, 3, 50, 401]),
    forms=st.sampled_from([1, 16, 21]),
    room=st.sampled_from([1, 24, 200]),
    margin=st.sampled_from([0.5, 9.5, 1500.0]),
    seed=st.integers(0, 99),
)
def test_a_shortlist_has_the_best_tags_within_the_margin(tags, forms, room, margin, seed):
    random = np.random.default_rng(seed)

    def whole(*shape):
        """So that sums are exact, and many are tied."""
        return random.integers(-3, 4, shape).astype(np.float32)

    parts = random.random((tags, PARTS)) < 0.4
    columns, learned, bias, bonuses = sparse_rows(parts), whole(tags, RANK), whole(tags), whole(2)
    # The others are foreign.
    is_own = (random.random(tags) < 0.8) | (np.arange(tags) == 0)
    own_tags, places = np.flatnonzero(is_own), np.where(is_own, is_own.cumsum() - 1, -1)
    trie, numbers = weights._trie(sparse_rows(parts[is_own])), map(np.int32, (own_tags, places))
    model = TagWeights(columns, *trie, PARTS, learned, bias, bonuses, learned, learned, *numbers)
    vectors, seen = whole(forms, PARTS + RANK), np.array([[[0, 1], [-1, 0]]] * forms, np.int32)
    allowed = (random.random((forms, tags)) < 0.8) | (np.arange(tags) == 0)
    sizes, chosen = np.empty(forms, np.int32), np.empty((forms, room), np.int32)
    kept = np.empty((forms, room), np.float32)
    choose_tags(model, Forms(vectors, seen, penalties_of(allowed)), margin, (sizes, chosen, kept))

    scores = vectors @ np.hstack([parts, learned]).T + bias + bonuses[1] * (np.arange(tags) == 0)
    for form, own in enumerate(np.where(allowed & is_own, scores, -np.inf)):
        best = np.argsort(-own, kind="stable")[:room]
        expected = np.sort(best[own[best] > own.max() - margin])
        assert chosen[form, : sizes[form]].tolist() == expected.tolist()
        assert kept[form, : sizes[form]].tolist() == own[expected].tolist()


@pytest.mark.parametrize("width", [1, 7, 8, 13, 31, 32, 70])
def test_rows_of_any_width_are_summed(width):
    random = np.random.default_rng(0)
    values, scales = random.integers(-127, 127, (9, width), np.int8), random.random(9, np.float32)
    chosen, total = np.array([[3, 8, 3]], np.int32), np.empty((1, width), np.float32)
    rows = Rows(np.empty(0, np.int64), values, scales)
    sum_each(rows, sparse_rows(chosen)._replace(items=chosen[0]), total)
    np.testing.assert_allclose(total[0], scales[chosen[0]] @ values[chosen[0]], atol=1e-3)
