import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.kernels import ragged
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import put

ROWS = st.lists(st.lists(st.integers(-9, 9), max_size=4), min_size=1, max_size=6)


def listed(rows):
    return [part.tolist() for part in np.split(rows.items, rows.offsets[1:-1])][: len(rows[1]) - 1]


@given(ROWS, st.data(), st.sampled_from([np.int32, np.int64]))
def test_ragged_rows_behave_as_lists_of_lists_and_keep_their_offsets_type(lists, data, dtype):
    rows = ragged.from_rows(lists, dtype)
    chosen = data.draw(st.lists(st.integers(0, len(lists) - 1)))
    first = data.draw(st.integers(0, len(lists)))
    results = [
        (ragged.take(rows, np.array(chosen, int)), [lists[row] for row in chosen]),
        (ragged.sliced(rows, slice(first, len(lists))), lists[first:]),
        (ragged.concatenate([rows, rows]), lists + lists),
    ]
    for result, expected in results:
        assert listed(result) == expected and result.offsets.dtype == dtype
    assert listed(ragged.group(ragged.owners_of(rows.offsets), rows.items, len(lists))) == lists


@kernel
def put_five(out):
    end = 0
    for item in range(5):
        end = put(out.items, end, item)
    out.offsets[1] = end


def test_a_kernel_that_outgrows_its_room_is_an_error_and_writes_nothing_past_it():
    memory = np.full(8, -1)
    out = ragged.with_room(1, 3)._replace(items=memory[:3])
    put_five(out)
    assert memory.tolist() == [0, 1, 2, -1, -1, -1, -1, -1]
    with pytest.raises(IndexError, match="more items were put"):
        ragged.trimmed(out)
